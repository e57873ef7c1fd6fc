import type { ComponentChildren, JSX } from "preact";
import { withQuery } from "../api.ts";
import { count, formatDuration, formatInstant, groupDigits, isObject } from "../format.ts";
import { useSession } from "../session.ts";
import type { TaskDetail } from "../shapes.ts";
import { Card, Facts, type Figure, Figures } from "../ui/layout.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Table } from "../ui/table.tsx";
import { Activity } from "./activity.tsx";
import { callerOf, isWaiting, STATES, usageOf } from "./task-labels.tsx";

interface Span {
  name: ComponentChildren;
  /** Milliseconds since the task was made. */
  startMs: number;
  /** Undefined for a change of status, which is a moment. */
  ms?: number;
}

function spansOf({ steps, changes, createdAt }: TaskDetail): Span[] {
  const since = (time: string): number => Math.max(0, Date.parse(time) - Date.parse(createdAt));
  const spans: Span[] = [
    ...changes.map(({ at, state, text }) => ({
      name: state === "working" && text ? <Markdown inline text={text} /> : (STATES[state]?.[0] ?? state),
      startMs: since(at),
    })),
    ...steps.map(({ name, startedAt, ms }) => ({
      name: <code>{name.replace(/#1$/, "")}</code>,
      startMs: since(startedAt),
      ms,
    })),
  ];
  return spans.sort((left, right) => left.startMs - right.startMs);
}

function waitedMs({ changes }: TaskDetail): number {
  return changes.reduce((sum, { at, state }, index) => {
    const next = changes[index + 1];
    return next && isWaiting(state) ? sum + Date.parse(next.at) - Date.parse(at) : sum;
  }, 0);
}

function figuresOf(task: TaskDetail, totalMs: number): Figure[] {
  const waited = waitedMs(task);
  const used = (figure: string): number => usageOf(task, figure) ?? 0;
  const times: Figure[] = [
    ["Time at work", formatDuration(totalMs - waited), waited > 0 && `and ${formatDuration(waited)} waiting`],
    ["Steps", task.steps.length],
  ];
  if (usageOf(task, "totalTokens") === undefined) return [...times, ["Tokens", 0, "No model was used"]];
  const split = `${groupDigits(used("inputTokens"))} in, ${groupDigits(used("outputTokens"))} out`;
  return [
    ...times,
    ["Tokens", groupDigits(used("totalTokens")), split],
    ["Model calls", used("modelCalls"), count(used("toolCalls"), "tool call")],
  ];
}

function Bar({ span: { startMs, ms }, totalMs }: { span: Span; totalMs: number }): JSX.Element {
  const share = (part: number): string => `${Math.min(100, (100 * part) / Math.max(1, totalMs))}%`;
  return (
    <svg class="span" aria-hidden="true">
      <line x1="0" x2="100%" y1="50%" y2="50%" class="track" />
      <line
        x1={share(startMs)}
        x2={share(startMs + (ms ?? 0))}
        y1="50%"
        y2="50%"
        class={ms === undefined ? "moment" : "step"}
      />
    </svg>
  );
}

export function TaskDetails({ task }: { task: TaskDetail }): JSX.Element {
  const { may } = useSession();
  const totalMs = Date.parse(task.updatedAt) - Date.parse(task.createdAt);
  const { usage } = task.metadata;
  return (
    <div class="stack">
      <Figures figures={figuresOf(task, totalMs)} />
      <section class="card flush">
        <h2>Steps</h2>
        <Table
          label="Steps"
          rows={spansOf(task)}
          keyOf={(_, at) => at}
          columns={[
            ["Step or event", ({ name }) => name, "wide"],
            ["At", ({ startMs }) => formatDuration(startMs), "number"],
            ["Took", ({ ms }) => ms !== undefined && formatDuration(ms), "number"],
            ["When", (span) => <Bar span={span} totalMs={totalMs} />],
          ]}
        />
      </section>
      <div class="pair">
        <Card title="Activity">
          <Activity messages={task.history} working={false} />
        </Card>
        <Card title="About this task">
          <Facts
            facts={[
              ["Task", <code>{task.id}</code>],
              ["Conversation", <code>{task.contextId}</code>],
              ["Skill", task.skill],
              ["Caller", callerOf(task)],
              ["Model", isObject(usage) && typeof usage.model === "string" && usage.model],
              ["Started", formatInstant(task.createdAt)],
              ["Last change", formatInstant(task.updatedAt)],
              ["Audit", may("manage") && <a href={withQuery("#/audit", { task: task.id })}>What it read and wrote</a>],
            ]}
          />
        </Card>
      </div>
    </div>
  );
}
