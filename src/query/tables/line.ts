import type { MessagePort } from "node:worker_threads";
import { AttacheError } from "../../support/errors.ts";

type Methods<Side> = { [Name in keyof Side]: (...input: never[]) => unknown };
type Message =
  { id: number; method: string; input: never[] } | { id: number; result: unknown } | { id: number; error: unknown };

/** One end of a channel between threads, over which each end calls the other's methods until either closes it. */
export class Line<Far extends Methods<Far>> {
  readonly #port: MessagePort;
  readonly #waiting = new Map<number, PromiseWithResolvers<unknown>>();
  #calls = 0;
  #closed: Error | undefined;

  constructor(port: MessagePort, own: Record<string, (...input: never[]) => unknown>) {
    this.#port = port;
    port.on("message", (message: Message) => {
      if ("method" in message) return void this.#answer(message.id, () => own[message.method]?.(...message.input));
      const waiting = this.#waiting.get(message.id);
      this.#waiting.delete(message.id);
      if ("result" in message) waiting?.resolve(message.result);
      else waiting?.reject(message.error);
    });
    port.on("close", () => this.close());
  }

  call<Name extends keyof Far>(method: Name, ...input: Parameters<Far[Name]>): Promise<Awaited<ReturnType<Far[Name]>>> {
    const reply = Promise.withResolvers<unknown>();
    // A call that is made ahead of need may fail before anything waits for it, or with nothing left that will.
    reply.promise.catch(() => {});
    if (this.#closed) reply.reject(this.#closed);
    else {
      this.#waiting.set(++this.#calls, reply);
      this.#port.postMessage({ id: this.#calls, method, input });
    }
    return reply.promise as Promise<Awaited<ReturnType<Far[Name]>>>;
  }

  close(why: Error = new AttacheError("unavailable", "The reading of a table was cut off. Try again.")): void {
    this.#closed ??= why;
    for (const { reject } of this.#waiting.values()) reject(this.#closed);
    this.#waiting.clear();
    this.#port.close();
  }

  async #answer(id: number, work: () => unknown): Promise<void> {
    try {
      this.#port.postMessage({ id, result: await work() });
    } catch (error) {
      this.#port.postMessage({ id, error });
    }
  }
}
