import type { JSX } from "preact";
import { route } from "../api.ts";
import { isObject } from "../format.ts";
import type { TaskSummary } from "../shapes.ts";
import { Badge, type Tone } from "../ui/layout.tsx";

export const STATES: Record<string, [title: string, tone: Tone]> = {
  submitted: ["Queued", "info"],
  working: ["Working", "info"],
  "input-required": ["Needs an answer", "warn"],
  "auth-required": ["Needs a connection", "warn"],
  completed: ["Completed", "good"],
  failed: ["Failed", "bad"],
  rejected: ["Rejected", "plain"],
  canceled: ["Canceled", "plain"],
};

export function isActive(state: string): boolean {
  return state === "submitted" || state === "working";
}

export function isWaiting(state: string): boolean {
  return state === "input-required" || state === "auth-required";
}

export function hasEnded(state: string): boolean {
  return !isActive(state) && !isWaiting(state);
}

export function StateBadge({ state }: { state: string }): JSX.Element {
  const [title, tone] = STATES[state] ?? [state, "plain"];
  return <Badge tone={tone}>{title}</Badge>;
}

/** A request that was sent as data reads better as a title without its punctuation. It may be cut, so it is not parsed. */
export function requestOf({ request }: TaskSummary): string {
  const title = request.startsWith('{"')
    ? request.replace(/":/g, ": ").replace(/,"/g, ", ").replace(/["{}]/g, "")
    : request;
  return title.trim() || "A request with no text";
}

export function TaskLink({ task }: { task: TaskSummary }): JSX.Element {
  return (
    <a class="row-link" href={route`#/tasks/${task.id}`}>
      {requestOf(task)}
    </a>
  );
}

export function callerOf({ user, name, caller }: Pick<TaskSummary, "user" | "name" | "caller">): string {
  return user ?? name ?? caller;
}

/** A skill can write any metadata, so each figure is checked. Undefined when no model was used. */
export function usageOf({ metadata: { usage } }: TaskSummary, figure: string): number | undefined {
  const value = isObject(usage) ? usage[figure] : undefined;
  return typeof value === "number" ? value : undefined;
}
