import { BaseLlm, InMemoryRunner, type LlmAgent, type LlmRequest, type LlmResponse } from "@google/adk";
import { describe, inject, it } from "vitest";
import { attacheAgent, withSubAgent, withTool } from "./recipes/adk.ts";
import { ANSWERS, expectBrief, expectQuestion, FOLLOW_UP, REQUEST } from "./support/dialogue.ts";

const { url, key } = inject("attache");
const SMALL_TALK = "Good morning. I saw Acme Corporation yesterday.";

/** Hands the person's latest words to Attaché, in whichever way it is offered, and repeats a tool's result. */
class RelayModel extends BaseLlm {
  constructor() {
    super({ model: "relay" });
  }

  async *generateContentAsync({ contents, toolsDict }: LlmRequest): AsyncGenerator<LlmResponse, void> {
    const { text, functionResponse } = contents.at(-1)?.parts?.[0] ?? {};
    const functionCall = toolsDict.attache
      ? { name: "attache", args: { request: text } }
      : { name: "transfer_to_agent", args: { agentName: "attache" } };
    let parts: object[] = [{ text: "Let me see." }, { functionCall }];
    if (functionResponse) parts = [{ text: functionResponse.response?.result }];
    if (text === SMALL_TALK) parts = [{ text: "Good morning. Shall I look at Acme Corporation?" }];
    yield { content: { role: "model", parts } };
  }

  connect(): never {
    throw new Error("This model has no live mode.");
  }
}

/** Opens a session, and gives a function that takes a turn in it and returns the text of its last event. */
async function sessionWith(agent: LlmAgent) {
  const runner = new InMemoryRunner({ agent, appName: "sales" });
  const { id: sessionId, userId } = await runner.sessionService.createSession({ appName: "sales", userId: "ann" });
  return async (text: string) => {
    const newMessage = { role: "user", parts: [{ text }] };
    let last = "";
    for await (const { content, errorMessage } of runner.runAsync({ userId, sessionId, newMessage })) {
      last = errorMessage ?? (content?.parts ?? []).flatMap((part) => part.text ?? []).join("\n");
    }
    return last;
  };
}

describe.each([
  ["as a sub-agent", withSubAgent],
  ["as an AgentTool", withTool],
])("%s", (_name, parentOf) => {
  const open = () => sessionWith(parentOf(attacheAgent(url, key), new RelayModel()));

  it.each(ANSWERS)("gives the brief after the answer %j", async (answer) => {
    const say = await open();
    expectQuestion(await say(REQUEST));
    expectBrief(await say(answer));
  });

  it("reads each request apart from the turns before it", async () => {
    const say = await open();
    await say(SMALL_TALK);
    expectBrief(await say("Research Acme Robotics Inc."));
    expectBrief(await say(FOLLOW_UP), "Kitsune Couriers KK");
  });
});
