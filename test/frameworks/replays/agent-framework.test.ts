import { describe, expect, it } from "vitest";
import { ANSWERS, expectBrief, expectQuestion, FOLLOW_UP, REQUEST } from "../support/dialogue.ts";
import { call, type Part, type Result } from "./wire.ts";

type Item = Partial<Record<"task" | "statusUpdate" | "artifactUpdate", Result>>;

const WAITING = "TASK_STATE_INPUT_REQUIRED";
const COMPLETED = "TASK_STATE_COMPLETED";

/** It keeps artifacts and, from a stream only, the question or the closing message. */
function keptOf({ task, statusUpdate, artifactUpdate }: Item): Part[] {
  if (task?.status?.state === COMPLETED) return (task.artifacts ?? []).flatMap(({ parts }) => parts);
  const { state = "", message } = statusUpdate?.status ?? {};
  return ([WAITING, COMPLETED].includes(state) ? message : artifactUpdate?.artifact)?.parts ?? [];
}

/** A session sends only the latest message. It continues a task that waits, and refers to one that has ended. */
function session(method: string) {
  let ids = {};
  return async (text: string) => {
    const message = {
      messageId: crypto.randomUUID(),
      role: "ROLE_USER",
      parts: [{ text, metadata: {} }],
      metadata: {},
    };
    const items = await call<Item>("/a2a", method, { message: { ...message, ...ids }, configuration: {} }, "1.0");
    const { id, taskId = id, contextId, status } = items.at(-1)?.task ?? items.at(-1)?.statusUpdate ?? {};
    ids = { contextId, ...(status?.state === WAITING ? { taskId } : { referenceTaskIds: [taskId] }) };
    const kept = items.flatMap(keptOf).map((part) => part.text ?? JSON.stringify(part.data, null, 2));
    return { state: status?.state, text: kept.join("\n") };
  };
}

describe.each(["SendMessage", "SendStreamingMessage"])("Microsoft Agent Framework's %s", (method) => {
  it.each(ANSWERS)("holds the brief after the answer %j, and then another account's", async (answer) => {
    const run = session(method);
    expect((await run(REQUEST)).state).toBe(WAITING);
    expectBrief((await run(answer)).text);
    expectBrief((await run(FOLLOW_UP)).text, "Kitsune Couriers KK");
  });
});

it("shows Microsoft Agent Framework the question when it streams", async () => {
  expectQuestion((await session("SendStreamingMessage")(REQUEST)).text);
});
