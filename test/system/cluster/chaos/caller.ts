import { setTimeout as sleep } from "node:timers/promises";
import { Agent } from "undici";
import { type Random, randomFrom } from "./random.ts";
import type { Site } from "./site.ts";

/** A frozen node accepts connections and says nothing. */
const SILENCE_MS = 4000;
const RETRY_MS = 100;
export const ENDINGS = /COMPLETED|CANCELED|FAILED|REJECTED/;

/** What one caller meant to do, and what it saw. */
export interface Errand {
  name: string;
  pauses: number[];
  writes: boolean;
  /** When to cancel: as the question is answered, or this long after the send. */
  cancel: "at the question" | number | undefined;
  /** Sent at once to different nodes. Equal texts are one message and its retry. */
  answers: string[];
  taskIds: Set<string>;
  streamed: { id: number; json: any }[];
  accepted: Set<string>;
  canceled: boolean;
  resumes: number;
}

function plan(name: string, random: Random): Errand {
  const pauses = Array.from({ length: 1 + random.below(3) }, () => random.below(random.chance(0.3) ? 1500 : 30));
  const writes = random.chance(0.3);
  // Around the moment at which it would complete.
  const nearTheEnd = Math.max(0, pauses.reduce((sum, pause) => sum + pause) - 200 + random.below(300));
  const cancel = random.chance(0.25) ? (writes ? "at the question" : nearTheEnd) : undefined;
  const answers = ["yes", random.chance(0.5) ? "yes" : "no"];
  const seen = { taskIds: new Set<string>(), streamed: [], accepted: new Set<string>(), canceled: false, resumes: 0 };
  return { name, pauses, writes, cancel, answers, ...seen };
}

async function* serverSentEvents(body: AsyncIterable<Buffer>) {
  let pending = "";
  for await (const chunk of body) {
    const frames = (pending + chunk.toString()).split("\n\n");
    pending = frames.pop() ?? "";
    for (const frame of frames) {
      const data = /^data: (.*)$/m.exec(frame)?.[1];
      if (data) yield { id: Number(/^id: (\d+)$/m.exec(frame)?.[1]), json: JSON.parse(data).result };
    }
  }
}

/** Callers behind a round-robin balancer. Each retries whatever fails on the next node, as a real one would. */
export class Callers {
  readonly errands: Errand[] = [];
  readonly #site: Site;
  readonly #seed: string;
  readonly #agent = new Agent({ headersTimeout: SILENCE_MS, bodyTimeout: SILENCE_MS });
  #turn = 0;
  #closed = false;

  constructor(site: Site, seed: string) {
    this.#site = site;
    this.#seed = seed;
  }

  /** Sends one more task, and follows it to its end. */
  async next() {
    const name = `errand-${this.errands.length}`;
    const errand = plan(name, randomFrom(`${this.#seed} ${name}`));
    this.errands.push(errand);
    const races: Promise<unknown>[] = [];
    for await (const { json } of this.#follow(errand)) {
      const { cancel, answers } = errand;
      if (json.task && races.length === 0 && typeof cancel === "number") {
        races.push(sleep(cancel).then(() => this.#cancel(errand)));
      }
      if (json.statusUpdate?.status.state !== "TASK_STATE_INPUT_REQUIRED") continue;
      races.push(...answers.map((text) => this.#answer(errand, text)));
      if (cancel) races.push(sleep(answers[1] === "yes" ? 40 : 0).then(() => this.#cancel(errand)));
    }
    await Promise.all(races);
  }

  close() {
    this.#closed = true;
    return this.#agent.destroy();
  }

  /** One stream, resumed on another node from its last event id whenever it breaks. */
  async *#follow(errand: Errand) {
    const { name, pauses, writes, taskIds, streamed } = errand;
    const send = {
      message: { messageId: name, role: "ROLE_USER", parts: [{ data: { name, pauses, writes } }] },
      configuration: { taskPushNotificationConfig: { url: `${this.#site.receiver.url}/hook` } },
    };
    for (; !this.#closed; errand.resumes++) {
      const [id] = taskIds;
      const after = { "last-event-id": String(streamed.at(-1)?.id ?? 1) };
      try {
        const { body } = await this.#post(id ? "SubscribeToTask" : "SendStreamingMessage", id ? { id } : send, after);
        for await (const event of serverSentEvents(body)) {
          if (!event.json) break;
          if (event.json.task) taskIds.add(event.json.task.id);
          else streamed.push(event);
          yield event;
        }
      } catch {
        await sleep(RETRY_MS);
      }
      if (streamed.some(({ json }) => ENDINGS.test(json.statusUpdate?.status.state))) return;
      await sleep(RETRY_MS / 10);
    }
  }

  async #answer({ name, taskIds: [taskId], accepted }: Errand, text: string) {
    const message = { messageId: `${name} ${text}`, role: "ROLE_USER", taskId, parts: [{ text }] };
    if (await this.#call("SendMessage", { message, configuration: { returnImmediately: true } })) accepted.add(text);
  }

  async #cancel(errand: Errand) {
    const [id] = errand.taskIds;
    errand.canceled = await this.#call("CancelTask", { id });
  }

  /** Gives false when it is refused because of the task's state. */
  async #call(method: string, params: object) {
    while (!this.#closed) {
      const reply: any = await this.#post(method, params)
        .then(({ body }) => body.json())
        .catch(() => ({}));
      if (reply.result) return true;
      // TaskNotCancelable and UnsupportedOperation.
      if ([-32002, -32004].includes(reply.error?.code)) return false;
      await sleep(RETRY_MS);
    }
    return false;
  }

  #post(method: string, params: object, more = {}) {
    const { nodes, key } = this.#site;
    const serving = nodes.filter(({ role }) => role !== "worker");
    return this.#agent.request({
      origin: serving[this.#turn++ % serving.length]!.url,
      path: "/a2a",
      method: "POST",
      headers: { "content-type": "application/json", "a2a-version": "1.0", authorization: `Bearer ${key}`, ...more },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
    });
  }
}
