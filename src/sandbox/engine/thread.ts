// The thread in which programs run, one at a time. Each gets an interpreter and a file system of its own.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../support/errors.ts";
import type { FromSandbox, Job, ToSandbox } from "../protocol.ts";
import { setClock } from "./clock.ts";
import { Host } from "./host.ts";

const ENGINES = {
  javascript: () => import("./javascript.ts"),
  bash: () => import("./bash/patch.ts").then(() => import("./bash/bash.ts")),
};

const send = (message: FromSandbox): void => parentPort?.postMessage(message);
let current: Host | undefined;

async function runJob(job: Job): Promise<FromSandbox> {
  const host = (current = new Host(job, workerData as Int32Array, send));
  try {
    const { run } = await ENGINES[job.language]();
    send("started");
    return { ending: await run(host) };
  } catch (error) {
    return { ending: host.fail({ message: messageOf(error), line: host.line }), isSpent: true };
  } finally {
    host.close();
    setClock(undefined);
    current = undefined;
  }
}

parentPort?.on("message", (message: Exclude<ToSandbox, "stop">) =>
  "job" in message ? void runJob(message.job).then(send) : current?.answer(message.id, message.reply),
);
