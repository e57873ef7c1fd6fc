import { expect, test } from "vitest";
import { isConversation } from "../../../src/findings/utterances.ts";
import { readingsOf } from "../../../src/research/dossier/readings.ts";
import { gather } from "../../context/harness.ts";
import { reportOf } from "../../fixtures/client.ts";
import { apiAs } from "../../fixtures/clients/api.ts";
import { APIS, call, modelServer, type Seen, type Turn } from "../../fixtures/model.ts";
import { asOfSample } from "../../fixtures/sample.ts";
import { eventually } from "../../fixtures/wait.ts";

/** Reports the first line of the conversation, and one that nobody said. */
function firstLine({ text }: Seen) {
  const { n, text: quote } = JSON.parse(/^\{"n".*/m.exec(text)![0]);
  const finding = { n, type: "blocker", stake: 5 };
  return call("report_findings", {
    findings: [
      { ...finding, quote },
      { ...finding, quote: "Never said." },
    ],
  });
}

/** The sample with `findings` as it is by default, and one of its calls. */
async function served(turn: Turn, options: Parameters<typeof modelServer>[1] = {}) {
  const { server, seen } = await modelServer([turn], { config: { findings: {} }, ...options });
  const records = server.core.context.readerFor({ workspace: "default", caller: "test", role: "agent", user: null });
  const { sources } = await gather(records, "Acme Corporation");
  const [record] = sources
    .flatMap((source) => source.records)
    .filter(isConversation)
    .filter(({ kind }) => kind === "call");
  const progress: string[] = [];
  const task: any = {
    records,
    signal: new AbortController().signal,
    progress: async (text: string) => progress.push(text),
  };
  const key = await server.newKey({ role: "operator" });
  const read = (use: "account" | "survey") => readingsOf(task, [record], use);
  return { server, seen, record, progress, read, key, api: apiAs(server.url, key) };
}

test.each(APIS)("by default the model reads on demand over the %s API, apart from model.budget", async (api) => {
  const { server, seen, record, progress, read, key, api: as } = await served(firstLine, { api });
  const route = `GET /connections/${record.connection}/findings?entity=${record.entity}&id=${encodeURIComponent(record.id)}`;
  expect((await as(route)).reader).toBe("code");
  expect((await read("survey")).readings[0].reader).toBe("code");
  expect(seen).toEqual([]);

  const { readings, notes } = await read("account");
  expect(readings).toMatchObject([{ reader: "model", findings: [{ type: "blocker", utterance: 0 }] }]);
  expect(notes).toEqual(["Left out: 1 finding by the model whose words are not in the conversation."]);
  expect(progress).toEqual(["The model is reading 1 conversation", "The model has read 1 of 1"]);
  expect(await as(route)).toEqual({ reader: "model", data: readings[0].findings });
  expect((await read("account")).readings).toEqual(readings);
  expect(seen).toHaveLength(1);

  const { sync } = await as(`GET /connections/${record.connection}`);
  expect(sync.findings).toMatchObject({ model: "on-demand", byModel: 1, tokensToday: 110 });
  const metrics = await (await fetch(`${server.url}/metrics`, { headers: { authorization: `Bearer ${key}` } })).text();
  expect(metrics).toContain('attache_findings_tokens_today{workspace="default"} 110');
  expect(metrics).toMatch(/attache_conversations\{.*state="model"\} 1\n/);
  expect(metrics).not.toContain("attache_model_tokens_today{");
});

test.each([
  ["refuses", { content: "I cannot help with that." }, "without reporting findings"],
  ["breaks off", call("report_findings", '{"findings":[{"n":0,"quo'), "cut short"],
  [
    "reaches its limit after a call",
    { ...call("report_findings", { findings: [] }), finishReason: "length" },
    "cut short",
  ],
  ["rejects the key", { error: { message: "No" }, status: 401 }, "refused the key"],
])("when the model %s, code stands in and the report says so", async (_, turn, cause) => {
  const { readings, notes } = await (await served(turn)).read("account");
  expect(readings[0].reader).toBe("code");
  expect(notes).toEqual([expect.stringMatching(`^The model has not read 1 of 1 conversation.*${cause}`)]);
});

test("with all, a folder's conversations are read unasked, and a live read finds their readings", async () => {
  const { api, read, progress, seen } = await served(firstLine, { config: { findings: { model: "all" } } });
  await eventually(async () => {
    const statuses = await Promise.all(
      (await api("GET /connections")).data.map(({ name }: any) => api(`GET /connections/${name}`)),
    );
    const total = (name: string) => statuses.reduce((sum, { sync }) => sum + sync.findings[name], 0);
    expect(statuses.every(({ sync }) => !sync.running && sync.entities.length > 0)).toBe(true);
    expect([total("waiting"), total("failed"), total("byModel")]).toEqual([0, 0, seen.length]);
  });
  expect((await read("account")).readings[0].reader).toBe("model");
  expect(progress).toEqual([]);
});

test("a brief has its account's conversations read once, and a second brief pays for no reading", async () => {
  const isReading = ({ text }: Seen) => text.includes("report_findings");
  const turn = (view: Seen) => (isReading(view) ? call("report_findings", { findings: [] }) : { content: "None." });
  const { client, seen } = await modelServer([turn], { config: { findings: {} } });
  const brief = async () => reportOf(await client.send(asOfSample("Research Acme Corporation")));
  expect(JSON.stringify((await brief()).notes)).not.toContain("has not read");
  const texts = seen.filter(isReading).map(({ text }) => text);
  expect(texts.length).toBeGreaterThan(1);
  await brief();
  expect(seen.filter(isReading)).toHaveLength(new Set(texts).size);
});
