import { setTimeout as sleep } from "node:timers/promises";
import {
  MAX_ANSWER_BYTES,
  type RemoteAgent,
  type RemoteArtifact,
  type RemoteEvent,
  type RemotePart,
  type RemoteStatus,
} from "../../connectors/a2a/agent.ts";
import { AttacheError } from "../../support/errors.ts";
import { ENDED_STATES, WAITING_STATES } from "../../tasks/states.ts";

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

export function requireWithinLimit(bytes: number): void {
  if (bytes > MAX_ANSWER_BYTES)
    throw new AttacheError("limit_exceeded", `The agent's answer is over the limit of ${MAX_ANSWER_BYTES} bytes.`);
}

/** Follows a remote task until it ends or asks. A snapshot replaces the chunks before it, so none is doubled. */
export async function follow({ agent, id, signal, opening, answered, progress }: Following): Promise<Settled> {
  let artifacts = new Map<string | undefined, RemoteArtifact>();
  let [said, count, errors] = ["", 0, 0];
  const began = Date.now();

  /** The stored task has the last word, since 0.3 over REST loses `append`. Some agents keep no task once it has ended. */
  async function whole(): Promise<RemoteArtifact[]> {
    const stored = await agent.get(id, signal).catch((error: unknown) => {
      if (error instanceof AttacheError && error.code === "invalid_request") return undefined;
      throw error;
    });
    return stored?.artifacts.length ? stored.artifacts : [...artifacts.values()];
  }

  async function take({ task, statusUpdate, artifactUpdate, message }: RemoteEvent): Promise<Settled | undefined> {
    if (task) artifacts = new Map(task.artifacts.map((one, at) => [one.artifactId ?? `${at}`, one]));
    if (artifactUpdate) {
      const { artifact, append } = artifactUpdate;
      const earlier = append ? artifacts.get(artifact.artifactId) : undefined;
      if (earlier) for (const part of artifact.parts) earlier.parts.push(part);
      else artifacts.set(artifact.artifactId, artifact);
    }
    const status = (task ?? statusUpdate)?.status ?? (message && { state: "TASK_STATE_COMPLETED", message });
    if (!status || (task && isSameStatus(status, answered) && Date.now() - began < MAX_STALE_MS)) return undefined;
    if (SETTLED.includes(status.state)) return { status, artifacts: task ? task.artifacts : await whole() };
    const words = wordsIn(status.message?.parts);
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
      if (!(error instanceof AttacheError) || error.code === "limit_exceeded") throw error;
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
      if (isPassing(error) ? Date.now() - heardAt > MAX_OUTAGE_MS : ++errors > MAX_ERRORS) throw error;
    }
    if (!settled) await sleep(pause, undefined, { signal });
  }
  requireWithinLimit(Buffer.byteLength(JSON.stringify(settled)));
  return settled;
}
