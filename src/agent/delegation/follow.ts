import { setTimeout as sleep } from "node:timers/promises";
import {
  MAX_ANSWER_BYTES,
  type RemoteAgent,
  type RemoteArtifact,
  type RemoteEvent,
  type RemotePart,
  type RemoteStatus,
} from "../../connectors/a2a/agent.ts";
import { pauseIfDue } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import { ACTIVE_STATES, ENDED_STATES, WAITING_STATES } from "../../tasks/states.ts";
import type { Screen } from "./screen.ts";

const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 5000;
const MAX_OUTAGE_MS = 120_000;
/** How long a task may go on showing the question that it was just sent the answer to. */
const MAX_STALE_MS = 30_000;
const MAX_ERRORS = 2;
const MAX_PROGRESS = 500;
const SETTLED: readonly string[] = [...ENDED_STATES, ...WAITING_STATES];

export interface Settled {
  status: RemoteStatus;
  artifacts: RemoteArtifact[];
}

interface Following {
  agent: RemoteAgent;
  screen: Screen;
  id: string;
  signal: AbortSignal;
  /** The reply to the send and the rest of its stream, if this run made it. */
  opening: AsyncIterable<RemoteEvent> | undefined;
  /** The question that the send answered. */
  answered: RemoteStatus | undefined;
  progress: (text: string) => Promise<void>;
}

export function wordsIn(parts: RemotePart[] = []): string {
  return parts.flatMap(({ text }) => text ?? []).join("\n");
}

export function isSameStatus(one: RemoteStatus, other: RemoteStatus | undefined): boolean {
  return one.state === other?.state && JSON.stringify(one.message) === JSON.stringify(other.message);
}

export function isPassing(error: unknown): boolean {
  return error instanceof AttacheError && error.code === "unavailable";
}

function isOverLimit(error: unknown): boolean {
  return error instanceof AttacheError && error.code === "limit_exceeded";
}

function bytesOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

function requireWithinLimit(bytes: number): void {
  if (bytes > MAX_ANSWER_BYTES)
    throw new AttacheError("limit_exceeded", `The agent's answer is over the limit of ${MAX_ANSWER_BYTES} bytes.`);
}

/** What an agent ended or paused with, once it is within the limit and screened. */
export async function settle(screen: Screen, status: RemoteStatus, artifacts: RemoteArtifact[]): Promise<Settled> {
  await pauseIfDue();
  requireWithinLimit(bytesOf([status, artifacts]));
  const settled = { status: await screen.status(status), artifacts: await screen.artifacts(artifacts) };
  await pauseIfDue();
  return settled;
}

/** A task's artifacts as they grow. Adding to them throws once they are over the limit. */
class Gathered {
  readonly #held = new Map<string | undefined, { artifact: RemoteArtifact; bytes: number }>();
  #bytes = 0;

  constructor(snapshot: RemoteArtifact[] = []) {
    for (const [at, one] of snapshot.entries()) this.add({ ...one, artifactId: one.artifactId ?? `${at}` }, false);
  }

  get all(): RemoteArtifact[] {
    return [...this.#held.values()].map(({ artifact }) => artifact);
  }

  add(artifact: RemoteArtifact, append: boolean | undefined): void {
    const earlier = this.#held.get(artifact.artifactId);
    const bytes = bytesOf(append && earlier ? artifact.parts : artifact);
    if (append && earlier) {
      for (const part of artifact.parts) earlier.artifact.parts.push(part);
      earlier.bytes += bytes;
    } else {
      this.#bytes -= earlier?.bytes ?? 0;
      this.#held.set(artifact.artifactId, { artifact, bytes });
    }
    requireWithinLimit((this.#bytes += bytes));
  }
}

/** Follows a remote task until it ends or asks. A snapshot replaces the chunks before it, so none is doubled. */
export async function follow({ agent, screen, id, signal, opening, answered, progress }: Following): Promise<Settled> {
  let gathered = new Gathered();
  let [said, count, errors] = ["", 0, 0];
  const began = Date.now();

  /** The stored task has the last word, since 0.3 over REST loses `append`. Some agents keep no task once it has ended. */
  async function whole(): Promise<RemoteArtifact[]> {
    const stored = await agent.get(id, signal).catch((error: unknown) => {
      if (error instanceof AttacheError && error.code === "invalid_request") return undefined;
      throw error;
    });
    return stored?.artifacts.length ? stored.artifacts : gathered.all;
  }

  async function take({ task, statusUpdate, artifactUpdate, message }: RemoteEvent): Promise<Settled | undefined> {
    await pauseIfDue();
    if (task) gathered = new Gathered(task.artifacts);
    if (artifactUpdate) gathered.add(artifactUpdate.artifact, artifactUpdate.append);
    const status = (task ?? statusUpdate)?.status ?? (message && { state: "TASK_STATE_COMPLETED", message });
    if (!status) return undefined;
    const mayBeStale = task && answered && Date.now() - began < MAX_STALE_MS;
    if (mayBeStale && isSameStatus(await screen.status(status), answered)) return undefined;
    if (SETTLED.includes(status.state)) return settle(screen, status, task ? task.artifacts : await whole());
    if (!ACTIVE_STATES.includes(status.state))
      throw new AttacheError("invalid_request", "The agent gave its task a state that A2A does not have.");
    const words = wordsIn((await screen.status(status)).message?.parts);
    if (words && words !== said && count++ < MAX_PROGRESS) await progress((said = words));
    return undefined;
  }

  async function drain(events: AsyncIterable<RemoteEvent>): Promise<Settled | undefined> {
    try {
      for await (const event of events) {
        const settled = await take(event);
        if (settled) return settled;
      }
    } catch (error) {
      // A stream may drop or be refused. The poll that comes next tells whether the task is lost too.
      if (!(error instanceof AttacheError) || isOverLimit(error)) throw error;
    }
    return undefined;
  }

  let settled = opening && (await drain(opening));
  for (let pause = FIRST_PAUSE_MS, heardAt = Date.now(); !settled; pause = Math.min(pause * 1.5, MAX_PAUSE_MS)) {
    try {
      const task = await agent.get(id, signal);
      settled = await take({ task });
      if (!settled && !SETTLED.includes(task.status.state)) settled = await drain(agent.subscribe(id, signal));
      [heardAt, errors] = [Date.now(), 0];
    } catch (error) {
      if (isOverLimit(error)) throw error;
      if (isPassing(error) ? Date.now() - heardAt > MAX_OUTAGE_MS : ++errors > MAX_ERRORS) throw error;
    }
    if (!settled) await sleep(pause, undefined, { signal });
  }
  return settled;
}
