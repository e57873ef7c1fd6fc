import { LLMock } from "@copilotkit/aimock";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { passagesOf } from "../../src/context/search/text/passages.ts";
import { type CommonRecord, mappedRecordSchema } from "../../src/records/schemas.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";
import { openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

const turn = (speaker: string, side: string, startMs: number, text: string) => ({
  speaker,
  side,
  startMs,
  endMs: startMs + 9000,
  topic: "Terms",
  text,
});
const RECORDS: Fields[] = [
  { kind: "account", id: "a", name: "Acme" },
  {
    kind: "call",
    id: "call",
    url: "https://us-1.app.gong.io/call?id=7",
    startedAt: "2026-03-01T10:00:00Z",
    account: { ids: ["a"] },
    turns: [
      turn("Ann", "internal", 0, "Shall we go over the discount?"),
      turn("Bob", "external", 61_500, "Your pricing is too high without a discount."),
    ],
  },
  {
    kind: "ticket",
    id: "ticket",
    subject: "Café export fails",
    comments: [{ internal: true, text: "価格が高い \0 Prices were wrong." }],
  },
  { kind: "message", id: "note", type: "note", text: "They find it expensive." },
];

test("a long turn is cut only between sentences, with overlap and nothing lost", () => {
  const lengths = fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1, maxLength: 30 });
  const property = fc.property(lengths, (sizes) => {
    const sentences = sizes.map((size, at) => `S${at} Dr. ${"x".repeat(size)}.`);
    const call = mappedRecordSchema.parse({
      kind: "call",
      id: "c",
      turns: [turn("Ann", "internal", 5000, sentences.join(" "))],
    });
    const passages = passagesOf(call as CommonRecord);
    const pieces = passages.map(({ text }) => text.split(/ (?=S\d)/));
    expect([...new Set(pieces.flat())]).toEqual(sentences);
    for (const [at, piece] of pieces.entries()) {
      if (pieces[at - 1]?.length > 1) expect(piece[0]).toBe(pieces[at - 1].at(-1));
      expect(piece.length <= 2 || passages[at].text.length <= 800).toBe(true);
      expect(passages[at].startMs).toBeGreaterThanOrEqual(passages[at - 1]?.startMs ?? 5000);
    }
  });
  fc.assert(property, { seed: 5 });
});

describe.each(DIALECTS)("text search on %s", (dialect) => {
  test("ranks passages, which say who spoke and open the call at that moment", async () => {
    const crm = new MemoryConnection("crm", RECORDS);
    const { as, sync } = await openStore(await testStorage(dialect), [crm]).start();
    const found = async (text: string, more = {}) =>
      (await as().searchText({ text, ...more })).hits.map(({ record, speaker }) => speaker ?? record.id);

    const [best] = (await as().searchText({ text: "what about price and discounts?" })).hits;
    expect(best).toMatchObject({
      speaker: "Bob",
      side: "external",
      startMs: 61_500,
      topic: "Terms",
      record: { accounts: [{ name: "Acme" }] },
    });
    expect(new URL(best.url ?? "").searchParams.get("highlights")).toBe('[{"type":"SHARE","from":61,"to":71}]');
    expect(await found("price discount", { match: "all" })).toEqual(["Bob"]);
    expect(await found("discount", { side: "internal" })).toEqual(["Ann"]);
    expect(await found("price", { account: { name: "Acme" } })).toEqual(["Bob"]);
    expect(await found("price", { filter: { gte: { startedAt: "2026" } } })).toEqual(["Bob"]);
    expect(await found("CAFE")).toEqual(["ticket"]);
    expect(await found("価格")).toEqual(["ticket"]);
    expect(await found('"export fails"')).toEqual(["ticket"]);
    expect(await found('"fails export"')).toEqual([]);
    expect(await found('NEAR( * " & !:\0')).toEqual([]);

    crm.put({ kind: "ticket", id: "ticket", subject: "Solved" });
    await sync("crm");
    expect(await found("cafe")).toEqual([]);
    expect(await found("solved")).toEqual(["ticket"]);
  });

  test("ranks the 2,000 newest matches, however far back they reach", async () => {
    // Every fifth of these turns matches, so the first of them is the oldest that is ranked.
    const length = 10_000;
    const call = (id: string, texts: string[]) => ({
      kind: "call" as const,
      id,
      turns: texts.map((text, at) => ({ speaker: `S${at % 2}`, side: "external", text })),
    });
    const textAt = (at: number) =>
      at === 0 ? "renewal renewal" : at % 5 === 0 ? "renewal of one more thing" : "other";
    const calls = [
      call("too old", ["renewal renewal renewal", "zebra"]),
      ...Array.from({ length: length / 100 }, (_, place) =>
        call(
          `call ${place}`,
          Array.from({ length: 100 }, (__, at) => textAt(place * 100 + at)),
        ),
      ),
    ];
    const { as } = await openStore(await testStorage(dialect), [new MemoryConnection("calls", calls)]).start();
    const found = async (text: string) =>
      (await as().searchText({ text, limit: 2 })).hits.map(({ record }) => record.id);
    expect(await found("renewal")).toEqual(["call 0", "call 99"]);
    expect(await found("zebra")).toEqual(["too old"]);
  });

  test("fuses vector ranks with text ranks, and goes on without them when the model fails", async () => {
    const model = new LLMock({ port: 0, host: "127.0.0.1" });
    model.onEmbedding(/expensive|costly/, { embedding: [1, 0, 0] }).onEmbedding(/./, { embedding: [0, 1, 0] });
    await model.start();
    onTestFinished(() => model.stop());
    // The stand-in gives one vector to a whole request, so each text goes in a connection of its own.
    const connections = [new MemoryConnection("notes", [RECORDS[3]]), new MemoryConnection("calls", [RECORDS[1]])];
    const config = {
      model: { baseUrl: `${model.url}/v1`, apiKey: "fictional-key", embedding: "text-embedding-3-small" },
    };
    const { as } = await openStore(await testStorage(dialect), connections, config).start();
    const search = () => as().searchText({ text: "costly pricing" });
    await eventually(async () =>
      expect((await search()).hits.map(({ record }) => record.id).sort()).toEqual(["call", "note"]),
    );

    await eventually(async () => {
      model.nextRequestError(401, { message: "Bad key fictional-key" });
      const degraded = await search();
      expect(degraded).toMatchObject({
        hits: [{ speaker: "Bob" }],
        coverage: [{ status: "partial" }, { status: "partial" }],
      });
      expect(JSON.stringify(degraded)).not.toContain("fictional-key");
    });
  });
});
