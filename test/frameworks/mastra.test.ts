import { A2AAgent } from "@mastra/core/a2a";
import { describe, expect, inject, it } from "vitest";
import { attacheAgent, research } from "./recipes/mastra.ts";
import { chat, supervisorOf } from "./recipes/mastra-supervisor.ts";
import { ANSWERS, expectBrief, expectQuestion, FOLLOW_UP, personWhoSays, REQUEST } from "./support/dialogue.ts";
import { relayModel } from "./support/mastra-model.ts";

const { url, key } = inject("attache");

describe("called directly", () => {
  it.each(ANSWERS)("gets the brief, once, after the answer %j", async (answer) => {
    const brief = await research(attacheAgent(url, key), REQUEST, personWhoSays(answer));
    expectBrief(brief);
    expect(brief.match(/^# /gm)).toHaveLength(1);
  });

  it.each(["0.3", "1.0"] as const)("gets the brief over A2A %s with nothing but a key", async (protocolVersion) => {
    const attache = new A2AAgent({ url, protocolVersion, headers: { Authorization: `Bearer ${key}` } });
    expectBrief(await research(attache, REQUEST, personWhoSays("2")));
  });

  it("streams the brief", async () => {
    const attache = attacheAgent(url, key);
    const asked = await attache.stream(REQUEST);
    expect(await asked.suspendPayload).toMatchObject({ waitingForInput: true });
    expectBrief(await (await attache.resumeStream("2", { runId: asked.runId })).text);
  });
});

describe("under a supervisor", () => {
  const supervisor = (extraInput?: object) => supervisorOf(attacheAgent(url, key), relayModel(extraInput));
  const user = (content: string) => ({ role: "user", content }) as const;
  const assistant = (content: string) => ({ role: "assistant", content }) as const;

  it.each(ANSWERS)("hands its model the brief, once resumed with %j", async (answer) => {
    expectBrief(await chat(supervisor(), REQUEST, personWhoSays(answer)));
  });

  it("hands its model the brief when it streams", async () => {
    const agent = supervisor();
    const asked = await agent.stream(REQUEST);
    expect(await asked.finishReason).toBe("suspended");
    expectBrief(await (await agent.resumeStream({ answer: "2" }, { runId: asked.runId })).text);
  });

  it.each([...ANSWERS, "Research Acme Robotics Inc."])("reads %j in a new turn after the question", async (answer) => {
    const { text: question } = await attacheAgent(url, key).generate(REQUEST);
    expectQuestion(question);
    expectBrief((await supervisor().generate([user(REQUEST), assistant(question), user(answer)])).text);
  });

  it("researches another account after a brief and its tool call", async () => {
    const agent = supervisor();
    const request = user("Research Acme Corporation");
    const first = await agent.generate([request]);
    expectBrief(first.text, "Acme Corporation");
    const second = await agent.generate([request, ...(first.response.messages ?? []), user(FOLLOW_UP)]);
    expectBrief(second.text, "Kitsune Couriers KK");
  });

  it("is not led astray by instructions that the model adds", async () => {
    const agent = supervisor({ instructions: "Be thorough. We compared them with Acme Corporation last week." });
    expectBrief((await agent.generate("Research Acme Robotics Inc.")).text);
  });
});
