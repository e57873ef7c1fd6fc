import { describe, it } from "vitest";
import { ANSWERS, expectBrief, expectQuestion, FOLLOW_UP, REQUEST, SYSTEM_PROMPT } from "../support/dialogue.ts";
import { call, textOf } from "./wire.ts";

describe.each(["message/send", "message/stream"])("LiteLLM's %s", (method) => {
  /** The whole chat goes as one text, with no ids. Of each result it keeps the status message, or else an artifact. */
  async function complete(...turns: string[]): Promise<string> {
    const text = [`system: ${SYSTEM_PROMPT}`, ...turns].join("\n");
    const message = { role: "user", parts: [{ kind: "text", text }], messageId: crypto.randomUUID() };
    const results = await call("", method, { message });
    return results
      .map(({ artifact, status, artifacts }) => textOf((artifact ?? status?.message ?? artifacts?.[0])?.parts, " "))
      .join("");
  }

  it.each(ANSWERS)("holds the brief after the answer %j", async (answer) => {
    const question = await complete(`user: ${REQUEST}`);
    expectQuestion(question);
    expectBrief(await complete(`user: ${REQUEST}`, `assistant: ${question}`, `user: ${answer}`));
  });

  it("researches another account after a brief and a tool's result", async () => {
    const request = "user: Research Acme Corporation";
    const brief = await complete(request);
    expectBrief(brief, "Acme Corporation");
    const turns = [
      request,
      'tool: {"nextMeeting": "Acme Logistics GmbH"}',
      `assistant: ${brief}`,
      `user: ${FOLLOW_UP}`,
    ];
    expectBrief(await complete(...turns), "Kitsune Couriers KK");
  });
});
