import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** The journal is outside the database, so it shows which process ran what even when that process has died. */
function journal(entry) {
  appendFileSync("journal", `${JSON.stringify({ ...entry, pid: process.pid, at: Date.now() })}\n`);
}

export default async function run(task) {
  const { name, pauses, writes } = task.message.data;
  const writer = randomUUID();
  journal({ task: task.id, writer, is: "start" });
  task.signal.addEventListener("abort", () => journal({ task: task.id, writer, is: "end" }));
  for (const [index, pause] of pauses.entries()) {
    // It ignores its signal, as a careless skill would, which leaves only the fence to stop it.
    await task.step(`pause ${index}`, () => sleep(pause));
    await task.artifact({ id: "out", parts: [{ text: `chunk ${index}`, metadata: { writer } }], append: index > 0 });
  }
  if (!writes) return "done";
  return (await task.write({ connection: "vendor", entity: "notes", action: "create", params: { name } })).status;
}
