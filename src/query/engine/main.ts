// The entry of an engine's process. DuckDB works in its own threads, so this one is free to hear an interrupt.
import { AttacheError, messageOf } from "../../support/errors.ts";
import { MAX_PROCESS_MB } from "../limits.ts";
import type { FromEngine, ToEngine } from "../protocol.ts";
import type { Engine } from "./engine.ts";

const WATCH_MS = 25;

// An ordinary exit would wait for a running statement.
const die = (): void => void process.kill(process.pid, "SIGKILL");
const send = (message: FromEngine): void => void process.send?.(message, (error: Error | null) => error && die());

let opened: Promise<Engine> | undefined;
let engine: Engine | undefined;

async function answer({ method, input }: Exclude<ToEngine, "interrupt">): Promise<FromEngine> {
  const watch = setInterval(() => {
    if (process.memoryUsage.rss() > MAX_PROCESS_MB * 2 ** 20)
      process.send?.({ isOutOfMemory: true } satisfies FromEngine, die);
  }, WATCH_MS);
  try {
    engine = await (opened ??= import("./engine.ts").then(({ Engine }) => Engine.open()));
    return { result: await Reflect.apply(Reflect.get(engine, method), engine, input) };
  } catch (error) {
    if (!(error instanceof AttacheError)) return { fault: messageOf(error) };
    return { refusal: { code: error.code, message: error.message, details: error.details } };
  } finally {
    clearInterval(watch);
  }
}

process.on("message", (message: ToEngine) =>
  message === "interrupt" ? engine?.interrupt() : void answer(message).then(send),
);
process.on("disconnect", die);
// A signal to the whole process group is the server's to act on: it lets running queries end first.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
if (!process.connected) die();
