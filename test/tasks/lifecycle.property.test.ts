import fc from "fast-check";
import { expect, it } from "vitest";
import { script, textOf } from "../fixtures/client.ts";
import { probeServer } from "../fixtures/server.ts";
import { DIALECTS, testLocation } from "../fixtures/storage.ts";

type Action = "progress" | "step" | "ask" | "reject" | "throw";

/** What a task should look like, worked out with no log, replay or database. */
class ModelTask {
  state = "";
  history: string[] = [""];
  private at = 0;
  private readonly actions: Action[];

  constructor(actions: Action[]) {
    this.actions = actions;
    this.run();
  }

  get waiting() {
    return this.state === "INPUT_REQUIRED";
  }

  answer(text: string) {
    this.history.push(text, `heard ${text}`);
    this.run();
  }

  private run() {
    const endings = {
      ask: ["INPUT_REQUIRED", "?"],
      reject: ["REJECTED", "no"],
      throw: ["FAILED", "failed"],
      end: ["COMPLETED", "done"],
    };
    for (;;) {
      const action = this.actions[this.at++] ?? "end";
      if (action === "progress" || action === "step") {
        this.history.push("tick");
      } else {
        this.state = endings[action][0]!;
        this.history.push(endings[action][1]!);
        return;
      }
    }
  }
}

const SCRIPTS = {
  progress: { progress: "tick" },
  step: { step: { name: "same", actions: [{ progress: "tick" }] } },
  ask: { ask: "?" },
  reject: { reject: "no" },
  throw: { throw: "broken" },
};
const action = fc.constantFrom<Action>("progress", "progress", "step", "step", "ask", "ask", "ask", "reject", "throw");
const command = fc.oneof(
  { weight: 3, arbitrary: fc.record({ kind: fc.constant("send"), actions: fc.array(action, { maxLength: 7 }) }) },
  {
    weight: 8,
    arbitrary: fc.record({ kind: fc.constantFrom("answer", "answer", "answer", "cancel", "retry"), pick: fc.nat() }),
  },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant("restart") }) },
);

it.each(DIALECTS)(
  "behaves on %s as a simple model says, through answers, cancels, retries and restarts",
  async (dialect) => {
    const location = await testLocation(dialect);
    let server = await probeServer({}, { location });
    const property = fc.asyncProperty(fc.array(command, { minLength: 5, maxLength: 20 }), async (commands) => {
      const key = await server.newKey();
      let client = await server.connect("JSONRPC", key);
      const tasks: { id: string; model: ModelTask; last: object }[] = [];
      for (const [index, step] of commands.entries()) {
        const messageId = `m${index}`;
        const task = "pick" in step ? tasks[step.pick % tasks.length] : undefined;
        if ("actions" in step) {
          const last = { messageId, ...script(...step.actions.map((name) => SCRIPTS[name])) };
          tasks.push({ id: (await client.send(last)).id, model: new ModelTask(step.actions), last });
        } else if (step.kind === "restart") {
          await server.close();
          server = await probeServer({}, { location });
          client = await server.connect("JSONRPC", key);
        } else if (task && step.kind === "retry") {
          expect((await client.send(task.last)).id).toBe(task.id);
        } else if (task && step.kind === "cancel") {
          const allowed = task.model.waiting || task.model.state === "CANCELED";
          expect(
            await client.cancel(task.id).then(
              () => true,
              () => false,
            ),
          ).toBe(allowed);
          if (allowed) task.model.state = "CANCELED";
        } else if (task) {
          const answer = { messageId, taskId: task.id, parts: [{ text: messageId }] };
          expect(
            await client.send(answer).then(
              () => true,
              () => false,
            ),
          ).toBe(task.model.waiting);
          if (task.model.waiting) Object.assign(task, { last: answer }).model.answer(messageId);
        }
      }
      for (const { id, model } of tasks) {
        const { status, history } = await client.get(id);
        const texts = history.map(textOf).map((text: string) => (text.startsWith("The task failed") ? "failed" : text));
        expect(status.state).toBe(`TASK_STATE_${model.state}`);
        expect(texts).toEqual(model.history);
      }
      const waiting = tasks.filter(({ model }) => model.waiting).length;
      expect((await client.list()).totalSize).toEqual(tasks.length);
      expect((await client.list({ status: "TASK_STATE_INPUT_REQUIRED" })).totalSize).toEqual(waiting);
    });
    await fc.assert(property, { seed: 20_261, numRuns: 20 });
  },
);
