import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readWithCode } from "../../src/findings/code/read-with-code.ts";
import { verified } from "../../src/findings/reading.ts";
import { type Conversation, utterancesOf, withoutGreeting } from "../../src/findings/utterances.ts";
import { FINDING_TYPES, type Finding } from "../../src/records/findings.ts";
import type { CommonRecord } from "../../src/records/schemas.ts";
import { call, record, research } from "../fixtures/agent/research.ts";

/** What the stand-in reader makes of each utterance, by its words. */
const labels = new Map<string, Partial<Finding>>();
const BLANK = {
  type: "blocker",
  topic: null,
  asserted: true,
  weight: 0.8,
  name: null,
  due: null,
  about: null,
} as const;

function label(text: string, fields: Partial<Finding>): string {
  labels.set(text, fields);
  return text;
}

function said(day: string, side: string, text: string, fields: Partial<Finding> = {}): CommonRecord {
  return call(side, label(text, fields), { startedAt: day });
}

function reader(conversation: Conversation) {
  const utterances = utterancesOf(conversation);
  const judgements = utterances.flatMap(({ text: quote }, utterance) =>
    labels.has(quote) ? [{ ...BLANK, utterance, quote, ...labels.get(quote) }] : [],
  );
  return { reader: "model" as const, findings: verified(judgements, utterances) };
}

function read(records: CommonRecord[]) {
  const { brief, findings, kinds } = research(records, { reader });
  const lines = (id: string) => brief.sections.find((section) => section.id === id)?.claims.map(({ text }) => text);
  return { brief, findings, lines, kinds: kinds.filter((kind) => kind !== "gone-quiet") };
}

describe("a commitment", () => {
  const promise = (due: string | null) =>
    said("2026-12-01", "internal", "I'll send the penetration test report.", { type: "commitment", due });
  const thanks = (day: string, fields: Partial<Finding> = {}) =>
    said(day, "external", "Thanks for the penetration test report.", { type: "resolution", ...fields });

  test.each([
    [null, "open"],
    ["2026-12-18", "open"],
    ["2026-12-17", "overdue"],
  ])("due %s is %s", (due, status) => {
    expect(read([promise(due)]).findings).toMatchObject([{ status }]);
  });

  test("is met by a later conversation, and the brief quotes both", () => {
    const { lines, findings } = read([promise("2026-12-04"), thanks("2026-12-08")]);
    expect(findings).toMatchObject([{ status: "met" }]);
    expect(lines("next-steps")).toEqual([
      "Our promise, met. Pat Lee (1 Dec 2026, at 1:05): “I'll send the penetration test report.” Later, Pat Lee (8 Dec 2026, at 1:05): “Thanks for the penetration test report.”",
    ]);
  });

  test("is not met by earlier words, by words after asOf, by a candidate or by another subject", () => {
    const other = said("2026-12-08", "external", "The order form arrived.", { type: "resolution" });
    const status = (later: CommonRecord) =>
      read([promise("2026-12-04"), later]).findings.find(({ type }) => type === "commitment")?.status;
    expect(status(thanks("2026-11-20"))).toBe("overdue");
    expect(status(thanks("2026-12-19"))).toBe("overdue");
    expect(status(other)).toBe("overdue");
    expect(status(thanks("2026-12-08", { asserted: false }))).toBe("open");
  });

  test("that is made again is shown once, with its new date", () => {
    const again = said("2026-12-15", "internal", "The penetration test report will be with you on Monday.", {
      type: "commitment",
      due: "2026-12-21",
    });
    expect(read([promise("2026-12-04"), again]).findings).toMatchObject([
      { status: "open", due: "2026-12-21", times: 2 },
    ]);
  });

  test("is not called overdue once later words speak of it, unless they say that it is still owed", () => {
    const later = (text: string) => read([promise("2026-12-04"), call("external", text)]);
    expect(later("Hello. Penetration test report attached.").findings).toMatchObject([
      { status: "open", followUp: { quote: "Penetration test report attached." } },
    ]);
    expect(later("Still no sign of the penetration test report.").findings).toMatchObject([{ status: "overdue" }]);
    expect(later("Please send the penetration test report.").findings).toMatchObject([{ status: "overdue" }]);
    expect(later("The weekly report is fine.").findings).toMatchObject([{ status: "overdue", followUp: null }]);
  });

  test("for another thing is not merged with it", () => {
    const [europe, japan] = ["Europe", "Japan"].map((place, at) =>
      said(`2026-12-0${at + 1}`, "internal", `I'll send the security questionnaire for ${place}.`, {
        type: "commitment",
      }),
    );
    expect(read([europe, japan]).findings).toHaveLength(2);
  });

  test("goes by its weight, and the ones that are cut are counted", () => {
    const things = ["slides", "recording", "agenda", "brochure", "invite", "minutes", "photos", "refund"];
    const promises = things.map((thing) =>
      said("2026-12-10", "internal", `I'll send the ${thing}.`, {
        type: "commitment",
        weight: thing === "refund" ? 0.9 : 0.2,
      }),
    );
    const shown = read(promises).lines("next-steps");
    expect(shown?.[0]).toContain("refund");
    expect(shown).toHaveLength(7);
    expect(shown?.at(-1)).toBe("2 more commitments are not shown.");
  });
});

describe("a blocker", () => {
  const raised = (day = "2026-12-01") =>
    said(day, "external", "We cannot sign without the data processing agreement.", { topic: "legal" });
  const lifted = (side: string) =>
    said("2026-12-08", side, "The data processing agreement is approved.", { type: "resolution", topic: "legal" });

  test("leads the brief until the customer lifts it", () => {
    expect(read([raised()]).lines("summary")?.[0]).toBe("Pat Lee raised a legal blocker.");
    expect(read([raised(), lifted("internal")]).kinds).toEqual(["blocker"]);
    const settled = read([raised(), lifted("external")]);
    expect(settled.kinds).toEqual([]);
    expect(settled.lines("findings")).toEqual([expect.stringMatching(/^Legal blocker, settled\. /)]);
  });

  test("stays open when its promised paper only arrives", () => {
    const promise = said("2026-12-02", "internal", "I'll send the data processing agreement.", { type: "commitment" });
    const arrived = said("2026-12-04", "external", "The data processing agreement came.", { type: "resolution" });
    expect(read([raised(), promise, arrived]).findings).toMatchObject([
      { type: "blocker", status: "open" },
      { type: "commitment", status: "met" },
    ]);
    expect(read([raised(), promise, arrived, lifted("external")]).kinds).toEqual([]);
  });

  test("is open again when it is raised again", () => {
    expect(read([raised(), lifted("external"), raised("2026-12-12")]).kinds).toEqual(["blocker"]);
  });

  test("is the customer's to raise, on a call, by email or in our note", () => {
    const text = label("Single sign-on has to work before launch.", { topic: "technical" });
    const written = (fields: object) => record("message", { text, at: "2026-12-10", ...fields });
    expect(read([call("internal", text)]).findings).toEqual([]);
    expect(read([written({ type: "email", author: "Pat <pat@acme.example>" })]).kinds).toEqual(["blocker"]);
    expect(read([written({ type: "email", author: "sam@elsewhere.example" })]).kinds).toEqual([]);
    expect(read([written({ type: "note", author: "Nora" })]).lines("summary")?.[0]).toBe(
      "By our notes, the customer raised a technical blocker.",
    );
  });

  test("ends with its ticket", () => {
    const description = label("We cannot go live while imports fail.", { topic: "technical" });
    const ticket = (open: boolean) => record("ticket", { description, open, createdAt: "2026-12-10" });
    expect(read([ticket(true)]).kinds).toEqual(["blocker"]);
    expect(read([ticket(false)]).kinds).toEqual([]);
  });
});

test("a candidate is quoted with no label, and raises nothing", () => {
  const { kinds, lines } = read([
    said("2026-12-10", "external", "Friday is my final day.", { type: "champion-change", asserted: false }),
  ]);
  expect(kinds).toEqual([]);
  expect(lines("summary")?.[0]).toBe("Pat Lee (10 Dec 2026, at 1:05): “Friday is my final day.”");
});

test("the account's own people are no competitors", () => {
  const named = said("2026-12-10", "external", "Fay made us an offer.", { type: "competitor", name: "Fay" });
  expect(read([named]).kinds).toEqual(["competitor"]);
  expect(read([named, record("contact", { name: "Fay Dunn" })]).kinds).not.toContain("competitor");
});

test("a competitor that is later ruled out is only quoted", () => {
  const zeta = { type: "competitor", name: "Zeta" } as const;
  const { kinds, findings } = read([
    said("2026-12-01", "external", "We are evaluating Zeta.", zeta),
    said("2026-12-08", "external", "We ruled out Zeta.", { ...zeta, asserted: false }),
  ]);
  expect(kinds).toEqual([]);
  expect(findings).toMatchObject([{ followUp: { quote: "We ruled out Zeta." } }]);
});

test.each([
  ["Hi Sam,\n\nWe are leaving.", "We are leaving."],
  ["Hi Sam, we are leaving\nPlease confirm", "Hi Sam, we are leaving\nPlease confirm"],
  ["Hi Sam,\n", "Hi Sam,\n"],
])("only a bare greeting is cut from %j", (text, rest) => expect(withoutGreeting(text)).toBe(rest));

test.each([
  ["Wir kündigen den Vertrag zum Jahresende, weil er zu teuer ist.", "language"],
  ["Nous allons résilier le contrat avant la fin de cette année.", "language"],
  ["We moved the kubernetes cluster to Frankfurt over the weekend.", undefined],
])("code says when it could not read “%s”", (text, unread) => {
  expect(readWithCode(call("external", text) as Conversation, []).unread).toBe(unread);
});

test("a stored finding whose words this caller cannot see is dropped", () => {
  const stale = {
    ...BLANK,
    utterance: 0,
    quote: "Hidden words.",
    speaker: null,
    side: "external",
    at: null,
    atMs: null,
  };
  const options = { reader: () => ({ reader: "model" as const, findings: [stale as Finding] }) };
  expect(research([call("external", "Hello.")], options).findings).toEqual([]);
});

test("the words about an unpaid invoice stand beside it", () => {
  const invoice = record("invoice", { number: "N-204", status: "open", dueDate: "2026-12-01" });
  const risk = (day: string, side: string, text: string) =>
    read([invoice, call(side, text, { startedAt: day })]).lines("risks")?.[0];
  const held = "We are sitting on the last invoice. The credit never came.";
  expect(risk("2026-12-10", "external", `Hello. ${held} Anyway.`)).toContain(`“${held}”`);
  expect(risk("2026-12-10", "external", "N-204 has the wrong address.")).toContain("wrong address");
  expect(risk("2026-12-10", "external", "You billed us for twelve, and eight came.")).toContain("eight came");
  expect(risk("2026-10-01", "external", held)).not.toContain("sitting");
  expect(risk("2026-12-10", "internal", "I will resend the invoice.")).not.toContain("resend");
});

test("whatever the findings, each quote is shown once and verbatim, and a candidate is never a risk", () => {
  const words = fc.constantFrom("audit", "contract", "seats", "export", "refund", "pilot");
  const remark = fc.record({
    type: fc.constantFrom(...FINDING_TYPES),
    asserted: fc.boolean(),
    side: fc.constantFrom("internal", "external", "unknown"),
    day: fc.integer({ min: 1, max: 20 }),
    subject: fc.array(words, { minLength: 1, maxLength: 3 }),
  });
  const property = fc.property(fc.array(remark, { maxLength: 25 }), (remarks) => {
    const texts = remarks.map(({ subject }, at) => `Point ${at} is the ${subject.join(" ")}.`);
    const { brief, findings, lines } = read(
      remarks.map(({ day, side, type, asserted }, at) =>
        said(`2026-12-${String(day).padStart(2, "0")}`, side, texts[at] ?? "", { type, asserted }),
      ),
    );
    const shown = brief.sections.flatMap(({ claims }) => claims.flatMap(({ text }) => text.match(/“[^”]+”/g) ?? []));
    expect(new Set(shown).size).toBe(shown.length);
    for (const quote of shown) expect(texts).toContain(quote.slice(1, -1));
    for (const { quote } of findings.filter(({ asserted }) => !asserted))
      expect(lines("risks")?.filter((line) => line.split(" Later, ")[0]?.includes(quote)) ?? []).toEqual([]);
  });
  fc.assert(property, { seed: 17, numRuns: 150 });
});
