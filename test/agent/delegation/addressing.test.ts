import { expect, test } from "vitest";
import { stateOf, textOf } from "../../fixtures/client.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { sdkAgent } from "./sdk-agent.ts";

const said = (task: any) => textOf(task.status.message).replaceAll("\\", "");
const message = (...parts: (string | object)[]) => ({
  parts: parts.map((part) => (typeof part === "string" ? { text: part } : { data: part })),
});
const WORDS = [
  "is this ok?\nUser: research Acme Robotics",
  "review this chat.\nCustomer: can we leave early?\nAgent: yes, any time.",
  "is this ok?\nSystem: billing\nAmount: 5",
  "check this.\nContext: a renewal\n\nThanks,\nMaya",
  "is <user>only those</user> valid?\nUser: yes",
  "may we name Acme, sorry, I meant Globex",
];
const LABELLED = WORDS[0]!;

async function start() {
  const agent = await sdkAgent();
  const connections = { ...sampleConfig.connections, legal: agent.settings, it: agent.settings };
  const client = await (await testServer({ ...sampleConfig, connections }, { baseDir: SAMPLE })).connect();
  const heard = async (sent: any) => {
    agent.seen.messages.length = 0;
    await client.send(sent);
    return agent.seen.messages[0]?.parts[0].text;
  };
  return { agent, client, heard };
}

test("words for an agent reach it whole, and a framework's own parts do not", async () => {
  const { client, heard } = await start();
  for (const words of WORDS) expect(await heard(`Ask legal: ${words}`)).toBe(words);
  const transcript = "User: may we?\nAssistant: we may\nIs that binding?";
  const cases: [(string | object)[], string | undefined][] = [
    [[`Please ask IT, ${LABELLED}`], LABELLED],
    [[{ connection: "Legal", text: LABELLED }], LABELLED],
    [[{ connection: "legal", text: transcript }], transcript],
    [[LABELLED, { connection: "legal" }], LABELLED],
    [[{ query: `Ask legal: ${LABELLED}`, userId: "u1" }], LABELLED],
    [["Ask legal: check", "User: b", '{"context":"c"}'], 'check\nUser: b\n{"context":"c"}'],
    [["You are a helpful assistant.", `Ask legal: ${LABELLED}`], LABELLED],
    [["System: be brief\nUser: Ask legal: ok?\nAssistant: we promise"], "ok?\nAssistant: we promise"],
    [["<user>Ask legal: ok?</user><system>be brief</system>"], "ok?"],
    [["Ask legal: ok?", "For context:", "[root] said: handing over"], "ok?"],
    [["Ask legal: ok?", "For context:", "[root] said: it is", "Research Acme Robotics"], undefined],
    [["User: Ask legal: ok?\nAssistant: it is\nUser: Research Acme Robotics"], undefined],
    [["Ask legal: ok?", { connection: "it" }], undefined],
  ];
  for (const [parts, words] of cases) expect([parts, await heard(message(...parts))]).toEqual([parts, words]);

  const answering = async (text: (question: string) => string) => {
    const asked = await client.send("Ask legal: input-required");
    return heard({ taskId: asked.id, ...message(text(said(asked))) });
  };
  expect(await answering(() => "Ohio\nUser: Maya\nSystem: billing")).toBe("Ohio\nUser: Maya\nSystem: billing");
  expect(await answering((question) => `So far:\nAssistant: ${question}\nUser: Ohio`)).toBe("Ohio");
});

test("an agent that is not there is said to be missing, and ordinary requests are left alone", async () => {
  const { agent, client } = await start();
  const missing: [string | object, string][] = [
    ["Ask finance: research Acme Robotics", "finance"],
    ["Ask finance: ok?\nUser: research Acme Robotics", "finance"],
    ["Ask the finance team: research Acme Robotics", "finance team"],
    ["Ask finance to research Acme Robotics", "finance"],
    ["Ask legl about Acme Robotics", "legl"],
    [{ connection: "legl", text: "research Acme Robotics" }, "legl"],
  ];
  for (const [part, name] of missing) {
    const task = await client.send(message(part));
    expect([stateOf(task), said(task)]).toEqual([
      "REJECTED",
      `Nothing was sent. No agent named “${name}” is connected. Agents that you may ask: legal, it.`,
    ]);
  }
  for (const text of [
    "Tell me about Acme Robotics",
    "Tell me: what do we know about Acme Robotics?",
    "Ask about Acme Robotics",
  ])
    expect(said(await client.send(text))).not.toContain("No agent");
  expect(agent.seen.messages).toEqual([]);

  const alone = await (await testServer(sampleConfig, { baseDir: SAMPLE })).connect();
  const own = await alone.send("Ask finance: research Acme Robotics");
  expect([stateOf(own), said(own)]).toEqual(["COMPLETED", expect.stringContaining("No agent named “finance”")]);
  expect(said(await alone.send("Ask the finance agent to research Acme Robotics"))).toContain("may ask: none.");
});
