import { useEffect, useState } from "preact/hooks";
import { type StreamEvent, subscribe } from "../a2a.ts";
import { ApiError, api, messageOf, route } from "../api.ts";
import type { Loaded } from "../loading.ts";
import type { Status, TaskDetail } from "../shapes.ts";
import { hasEnded } from "./task-labels.tsx";

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 5000;

interface Watcher {
  caller: string | undefined;
  signal: AbortSignal;
  show: (task: TaskDetail) => void;
  /** Shows a problem with the connection or, with no message, clears it. */
  trouble: (message?: string) => void;
}

function withStatus(task: TaskDetail, status: Status): TaskDetail {
  const state = status.state.replace("TASK_STATE_", "").toLowerCase().replace("_", "-");
  return { ...task, status, state, updatedAt: status.timestamp };
}

function applied(task: TaskDetail, { task: whole, statusUpdate, artifactUpdate }: StreamEvent): TaskDetail {
  if (whole)
    return { ...withStatus(task, whole.status), history: whole.history ?? [], artifacts: whole.artifacts ?? [] };
  if (statusUpdate) {
    const { status } = statusUpdate;
    return { ...withStatus(task, status), history: task.history.concat(status.message ?? []) };
  }
  if (!artifactUpdate) return task;
  const { artifact, append } = artifactUpdate;
  const earlier = task.artifacts.find(({ artifactId }) => artifactId === artifact.artifactId);
  if (!earlier) return { ...task, artifacts: [...task.artifacts, artifact] };
  const next = append ? { ...earlier, parts: [...earlier.parts, ...artifact.parts] } : artifact;
  return { ...task, artifacts: task.artifacts.map((one) => (one === earlier ? next : one)) };
}

/** Every round starts from the stored task, so a broken stream or a restart of the server loses nothing. */
async function watch(id: string, { caller, signal, show, trouble }: Watcher): Promise<void> {
  for (let wait = FIRST_RETRY_MS; !signal.aborted; wait = Math.min(wait * 2, MAX_RETRY_MS)) {
    let task: TaskDetail | undefined;
    try {
      task = await api<TaskDetail>("GET", route`/tasks/${id}`);
      if (signal.aborted) return;
      show(task);
      trouble();
      // Only its caller can subscribe to a task.
      if (hasEnded(task.state) || task.caller !== caller) return;
      for await (const event of subscribe(id, signal)) {
        show((task = applied(task, event)));
        wait = FIRST_RETRY_MS;
      }
    } catch (error) {
      if (signal.aborted) return;
      const refused = error instanceof ApiError && error.status >= 400 && error.status < 500 && error.status !== 429;
      if (refused && !task) return trouble(messageOf(error));
      // A subscription is refused when the task has just ended, which the next round shows.
      if (!refused) trouble("The server cannot be reached. The task is safe, and this page keeps trying.");
    }
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

/** `caller` is who the viewer is to A2A, if anyone. */
export function useLiveTask(id: string, caller: string | undefined): Loaded<TaskDetail> {
  const [data, show] = useState<TaskDetail>();
  const [error, setError] = useState<string>();
  const [round, setRound] = useState(0);
  const reload = (): void => setRound((last) => last + 1);
  useEffect(() => {
    const stop = new AbortController();
    // A browser gives a server six connections, so a tab that is out of view holds no stream.
    void watch(id, { caller: document.hidden ? undefined : caller, signal: stop.signal, show, trouble: setError });
    document.addEventListener("visibilitychange", reload, stop);
    return () => stop.abort();
  }, [id, round]);
  return { data, error, reload };
}
