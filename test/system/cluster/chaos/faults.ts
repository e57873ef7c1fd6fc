import { setTimeout as sleep } from "node:timers/promises";
import type { Random } from "./random.ts";
import type { JournalEntry, Node, Site } from "./site.ts";

/** Past a job's lease, and past the ten seconds after which a node gives up on a query. */
const SILENCE_MS = 13_000;

export interface Fault {
  kind: "SIGKILL" | "freeze" | "cut off" | "SIGTERM" | "database restart";
  /** The fault that struck another node at the same time. */
  beside?: Fault["kind"] | undefined;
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

async function strike(site: Site, node: Node, kind: Fault["kind"], beside?: Fault["kind"]): Promise<Fault> {
  const fault: Fault = { kind, beside, runs: await freezeWhileBusy(site, node), at: Date.now() };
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

/** Every kind of fault, two at a time, and a SIGTERM alone, on workers that the seed picks. One worker is always left. */
export async function roundOfFaults(site: Site, random: Random): Promise<Fault[]> {
  const faults: Fault[] = [];
  const workers = site.nodes.filter(({ role }) => role !== "api");
  const turns: Fault["kind"][][] = [["SIGTERM"], ["freeze", "SIGKILL"], ["cut off", "SIGTERM"]];
  for (const kinds of turns) {
    const victims = random.shuffled(workers);
    await sleep(random.below(1000));
    const strikes = kinds.map((kind, place) => strike(site, victims[place]!, kind, kinds[1 - place]));
    faults.push(...(await Promise.all(strikes)));
  }
  await sleep(random.below(1000));
  faults.push({ kind: "database restart", at: Date.now(), runs: workers.flatMap((node) => runsOf(site, node)) });
  await site.postgres.restart();
  return faults;
}
