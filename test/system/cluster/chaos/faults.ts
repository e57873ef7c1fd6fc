import { setTimeout as sleep } from "node:timers/promises";
import type { Random } from "./random.ts";
import type { JournalEntry, Node, Site } from "./site.ts";

/** Past the ten-second lease, and the two seconds that it can take to notice. */
const SILENCE_MS = 13_000;

export interface Fault {
  kind: "SIGKILL" | "freeze" | "cut off" | "SIGTERM" | "database restart";
  at: number;
  /** The runs that the node held. */
  runs: JournalEntry[];
  exitCode?: unknown;
}

function runsOf(site: Site, { child }: Node) {
  const entries = site.journal().filter(({ pid }) => pid === child.pid);
  const ended = new Set(entries.filter(({ is }) => is === "end").map(({ writer }) => writer));
  return entries.filter(({ writer }) => !ended.has(writer));
}

/** Stops the process at a moment when it holds runs, since a fault that hits an idle node shows nothing. */
async function freezeWhileBusy(site: Site, node: Node) {
  for (let tries = 0; ; tries++) {
    node.child.kill("SIGSTOP");
    const runs = runsOf(site, node);
    if (runs.length > 1 || tries >= 100) return runs;
    node.child.kill("SIGCONT");
    await sleep(100);
  }
}

async function strike(site: Site, node: Node, kind: Fault["kind"]): Promise<Fault> {
  const fault: Fault = { kind, runs: await freezeWhileBusy(site, node), at: Date.now() };
  if (kind === "cut off") node.proxy.cut();
  if (kind === "freeze") await sleep(SILENCE_MS);
  if (kind !== "SIGKILL") node.child.kill("SIGCONT");
  if (kind === "cut off") await sleep(SILENCE_MS).then(() => node.proxy.heal());
  if (kind === "SIGKILL" || kind === "SIGTERM") {
    [fault.exitCode] = await node.stop(kind);
    await node.start();
  }
  return fault;
}

/** Every kind of fault once, two at a time, on workers that the seed picks. One worker is always left. */
export async function roundOfFaults(site: Site, random: Random): Promise<Fault[]> {
  const faults: Fault[] = [];
  const workers = site.nodes.filter(({ role }) => role !== "api");
  for (const kinds of [["freeze", "SIGKILL"] as const, ["cut off", "SIGTERM"] as const]) {
    const victims = random.shuffled(workers);
    await sleep(random.below(1000));
    faults.push(...(await Promise.all(kinds.map((kind, place) => strike(site, victims[place]!, kind)))));
  }
  await sleep(random.below(1000));
  faults.push({ kind: "database restart", at: Date.now(), runs: [] });
  await site.postgres.restart();
  return faults;
}

/** How long each of the fault's runs waited for another process. One that had just ended needs none. */
export function takeoverTimes({ at, runs }: Fault, journal: JournalEntry[]): number[] {
  return runs.flatMap(({ task, pid }) => {
    const next = journal.find((entry) => entry.task === task && entry.is === "start" && entry.at >= at);
    return next && next.pid !== pid ? [next.at - at] : [];
  });
}
