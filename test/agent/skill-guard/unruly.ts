import { tempFolder } from "../../fixtures/temp-folder.ts";

const RUN = `
import { EventEmitter } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

const late = () => { throw new Error("late"); };
const never = () => new Promise(() => {});
const FAULTS = {
  timer: () => (setTimeout(late), never()),
  immediate: () => (setImmediate(() => { throw "late"; }), never()),
  event: () => (process.nextTick(() => new EventEmitter().emit("error", new Error("late"))), never()),
  stream: () => (new Readable().destroy(new Error("late")), never()),
  socket: () => (connect("no-such.sock"), never()),
  step: (task) => task.step("one", FAULTS.timer),
  abort: (task) => task.signal.addEventListener("abort", late),
  after: () => void setTimeout(late, 200),
  async wait() { while (!existsSync("go")) await sleep(20); },
  async spin() { await sleep(1); for (;;); },
  regex: () => /^(a+)+$/.test("a".repeat(60) + "!"),
  hold() { while (!existsSync("release")); return FAULTS.wait(); },
};
export default async function run(task) {
  await FAULTS[task.message.text](task);
  return "done";
}`;

/** The settings for a skill that misbehaves in the way that its message names. */
export function unrulySkill() {
  const card = "---\nname: unruly\ndescription: Misbehaves.\n---\n";
  return { skills: [tempFolder({ "unruly/SKILL.md": card, "unruly/run.mjs": RUN })], defaultSkill: "unruly" };
}
