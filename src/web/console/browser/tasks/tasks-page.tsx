import type { JSX } from "preact";
import { listSkills } from "../a2a.ts";
import { formatDuration, groupDigits, labelOf } from "../format.ts";
import { useList, useLoad, useRefresh } from "../loading.ts";
import { setQuery } from "../place.ts";
import { useSession } from "../session.ts";
import type { TaskSummary } from "../shapes.ts";
import { type Choice, Select } from "../ui/fields.tsx";
import { Ago, PageHead } from "../ui/layout.tsx";
import { Empty } from "../ui/states.tsx";
import { type Column, ListTable } from "../ui/table.tsx";
import { callerOf, hasEnded, STATES, StateBadge, TaskLink, usageOf } from "./task-labels.tsx";

const REFRESH_SECONDS = 5;

function tookOf({ state, createdAt, updatedAt }: TaskSummary): string | false {
  return hasEnded(state) && formatDuration(Date.parse(updatedAt) - Date.parse(createdAt));
}

const COLUMNS: Column<TaskSummary>[] = [
  [
    "Request",
    (task) => (
      <>
        <TaskLink task={task} />
        <small>
          {labelOf(task.skill)} · {callerOf(task)}
        </small>
      </>
    ),
    "wide",
  ],
  ["State", ({ state }) => <StateBadge state={state} />],
  ["Took", tookOf, "number"],
  ["Tokens", (task) => groupDigits(usageOf(task, "totalTokens") ?? 0), "number"],
  ["Changed", ({ updatedAt }) => <Ago time={updatedAt} />, "number"],
];

export function TasksPage({ query: { state, skill, caller } }: { query: Record<string, string> }): JSX.Element {
  const session = useSession();
  const list = useList<TaskSummary>("/tasks", { state, skill, caller });
  useRefresh(list.reload, REFRESH_SECONDS);
  const skills = (useLoad("skills", listSkills).data ?? []).map(({ id, name }): Choice => [id, name]);
  const states = Object.entries(STATES).map(([value, [title]]): Choice => [value, title]);
  const callers = new Map([
    ["", "Everyone"],
    ...(list.data ?? []).map((task): Choice => [task.caller, callerOf(task)]),
  ]);
  const all = session.may("manage");
  const empty =
    state || skill || caller ? (
      <Empty icon="search" title="No task fits these filters">
        <a href="#/tasks">Show all tasks</a>
      </Empty>
    ) : (
      <Empty icon="list" title="No tasks yet">
        Work that is delegated here or over A2A is listed on this page.{" "}
        {session.may("tasks") && <a href="#/">Delegate a task</a>}
      </Empty>
    );
  return (
    <>
      <PageHead
        title="Tasks"
        lead={all ? "Everything that was delegated in this workspace." : "What you have delegated."}
      />
      <div class="filters">
        <Select
          label="State"
          value={state}
          onChange={(to) => setQuery({ state: to })}
          choices={[["", "Any state"], ...states]}
        />
        <Select
          label="Skill"
          value={skill}
          onChange={(to) => setQuery({ skill: to })}
          choices={[["", "Any skill"], ...skills]}
        />
        {all && (
          <Select
            label="Caller"
            value={caller}
            onChange={(to) => setQuery({ caller: to })}
            choices={[...callers.set(session.caller, "Me")]}
          />
        )}
      </div>
      <ListTable label="Tasks" list={list} columns={COLUMNS} keyOf={({ id }) => id} empty={empty} />
    </>
  );
}
