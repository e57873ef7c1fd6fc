import fc from "fast-check";
import { expect, test } from "vitest";
import { separateRequest } from "../../../src/tasks/request/separate.ts";

const ASK = "Research Globex";
const separate = (...parts: (string | object)[]) =>
  separateRequest(parts.map((part) => (typeof part === "string" ? { text: part } : { data: part })));
const quoted = (text: string) => `<<<BEGIN_QUOTED_AGENT_CONTENT>>>\n${text}\n<<<END_QUOTED_AGENT_CONTENT>>>`;

/** Each puts an earlier turn and the latest one together as some framework does. */
const WRAPPERS: Record<string, (earlier: string, latest: string) => (string | object)[]> = {
  "role lines": (earlier, latest) => [
    `system: Be brief.\nuser: ${earlier}\nassistant: Done.\nuser: ${latest}\ntool: {}`,
  ],
  "bold labels": (earlier, latest) => [`**Human:** ${earlier}\n**AI:** Done.\n**Human:** ${latest}`],
  "a context block": (earlier, latest) => [
    `Instructions:\nBe brief.\n\nContext:\nuser: ${JSON.stringify([{ type: "text", text: earlier }])}\n\nuser: ${latest}`,
  ],
  "notes as parts": (earlier, latest) => [
    earlier,
    "For context:",
    "[root] said: Hm.",
    latest,
    "For context:",
    "[root] called tool t with parameters: {}",
  ],
  "quoted notes in one text": (earlier, latest) => [
    `For context:\n[root] said:\n${quoted(`user: ${earlier}`)}\n${latest}`,
  ],
  tags: (earlier, latest) => [
    `<history><user>${earlier}</user><assistant>Done.</assistant></history>\n<request>${latest}</request>`,
  ],
  "message tags": (earlier, latest) => [
    `<message role="system">${earlier}</message>\n<message role="user">${latest}</message>`,
  ],
  "a tool's arguments": (earlier, latest) => [
    { name: "delegate", arguments: JSON.stringify({ context: earlier, chatInput: latest, action: "sendMessage" }) },
  ],
  "chat messages as text": (earlier, latest) => [
    JSON.stringify([
      { role: "user", content: earlier },
      { role: "assistant", content: null },
      { role: "user", content: [{ type: "text", text: latest }] },
    ]),
  ],
  "an object as data": (earlier, latest) => [
    { history: [{ role: "user", content: earlier }], query: latest, userId: "u1" },
  ],
};

test.each(Object.entries(WRAPPERS))("%s give the latest turn, and keep the earlier one as background", (_, wrap) => {
  const words = fc.stringMatching(/^[A-Z][a-z]{0,8}zq( [a-z]{1,8}){0,8}[.?]?$/);
  fc.assert(
    fc.property(words, words, (earlier, latest) => {
      const { text, data, background, inferred } = separate(...wrap(earlier, latest));
      expect({ text, data, inferred }).toEqual({ text: latest, data: undefined, inferred: false });
      expect(
        background
          .filter((turn) => !turn.later)
          .map((turn) => turn.text)
          .join("\n"),
      ).toContain(earlier);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test.each([
  `You are a step in a workflow. The user is Maya Okafor. The Calendar Agent found one meeting. Task: ${ASK}`,
  `You are a sales assistant at Initech. Always cite sources. ${ASK}`,
  `### Instructions\nHelp Maya.\n\n### Task\n${ASK}\n\n### Expected output\nFive bullets.`,
  `Current Task: ${ASK}\n\nThis is the context you're working with:\nInitech renews soon.`,
  `Context: Initech renews soon.\n\n${ASK}`,
  `[planner] ${ASK}`,
  `[09:14] Dev: Initech went fine\n[09:15] Dev: @attache ${ASK}`,
])("wording alone finds the request in %j", (text) => {
  expect(separate(text)).toMatchObject({ text: ASK, inferred: true });
});

test("a label that is only a field is not the request", () => {
  expect(separate(`Task: ${ASK}\nUser: Maya Okafor`).text).toBe(ASK);
});

test.each([
  "Log a note on Globex: it went well. Task: send the quote\nuser: likes it\nContext: none",
  "Summarise the last call with Globex. Question: did they object?",
  "Context Labs",
  "Account: Globex",
])("%j is left whole", (text) => {
  expect(separate(text)).toEqual({ text, data: undefined, background: [], inferred: false });
});

test("fields stay data, and a field with two values keeps both", () => {
  expect(separate(ASK, { asOf: "2026-01-01", locale: "en" }, { focus: "billing" }).data).toEqual({
    asOf: "2026-01-01",
    focus: "billing",
  });
  expect(separate({ account: "A" }, { account: "B" }).data).toEqual({ account: ["A", "B"] });
  expect(separate({ account: "A", task: "Research their plans" })).toMatchObject({
    text: "",
    data: { task: "Research their plans" },
  });
});

test("no word of a text is lost or invented", () => {
  const mark = fc.constantFrom(
    "\nuser: ",
    "\nassistant: ",
    "\nsystem: ",
    "\n\n",
    ". Task: ",
    "\nFor context:\n[a] said: ",
    "<context>",
    "</context>",
    "\nContext: ",
    " ",
    ". ",
    "You are ",
    " Research ",
  );
  fc.assert(
    fc.property(fc.array(mark, { maxLength: 12 }), (marks) => {
      const { text, background } = separate(marks.map((one, at) => `${one} w${at}w`).join(""));
      const kept = [text, ...background.map((turn) => turn.text)].join(" ").match(/w\d+w/g) ?? [];
      expect(kept.sort()).toEqual(marks.map((_, at) => `w${at}w`).sort());
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("any message can be separated", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: "binary" }),
      fc.jsonValue(),
      (text, data) => typeof separateRequest([{ text }, { data }]).text === "string",
    ),
    { seed: 1, numRuns: 300 },
  );
});
