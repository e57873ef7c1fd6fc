import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { RequestComposer } from "../delegate/composer.tsx";
import { useDraft } from "../delegate/draft.ts";
import { groupDigits } from "../format.ts";
import { useList, useLoad, useRefresh } from "../loading.ts";
import { ArtifactView } from "../report/artifact-view.tsx";
import { useSession } from "../session.ts";
import type { Artifact, Schedule, TaskDetail, TaskSummary } from "../shapes.ts";
import { callerOf, requestOf, TaskLink } from "../tasks/task-labels.tsx";
import { Confirm } from "../ui/dialog.tsx";
import { Ago, PageHead, Tabs } from "../ui/layout.tsx";
import { Await, Empty } from "../ui/states.tsx";
import { type Column, ListTable } from "../ui/table.tsx";

const REFRESH_SECONDS = 5;
const PAGE_SIZE = 50;
/** The alerts page has the latest alert of this many watches. Each watch's own page has the rest. */
const WATCHES_SHOWN = 10;
const STANDING = { skill: "watch", state: "working" };

const alertsOf = ({ metadata: { alerts } }: TaskSummary): number => (typeof alerts === "number" ? alerts : 0);

function Stop({ what, id, onStopped }: { what: string; id: string; onStopped: () => void }): JSX.Element {
  const [isAsking, setAsking] = useState(false);
  const stop = (): Promise<void> => api("POST", route`/tasks/${id}/cancel`).then(onStopped);
  return (
    <>
      <button type="button" aria-label={`Stop ${what}`} onClick={() => setAsking(true)}>
        Stop
      </button>
      {isAsking && (
        <Confirm title="Stop this?" verb="Stop it" act={stop} onClose={() => setAsking(false)}>
          <p>{what}</p>
          <p>What it has sent so far stays with its task.</p>
        </Confirm>
      )}
    </>
  );
}

function Watches(): JSX.Element {
  const list = useList<TaskSummary>("/tasks", STANDING, PAGE_SIZE);
  useRefresh(list.reload, REFRESH_SECONDS);
  const columns: Column<TaskSummary>[] = [
    [
      "Watch",
      (task) => (
        <>
          <TaskLink task={task} />
          <small>{callerOf(task)}</small>
        </>
      ),
      "wide",
    ],
    ["Alerts", (task) => groupDigits(alertsOf(task)), "number"],
    ["Changed", ({ updatedAt }) => <Ago time={updatedAt} />, "number"],
    ["Actions", (task) => <Stop what={requestOf(task)} id={task.id} onStopped={list.reload} />, "number"],
  ];
  const empty = (
    <Empty icon="bell" title="Nothing is watched yet">
      Name an account or an owner, and get a cited alert when something that matters changes.
    </Empty>
  );
  // The request that sets a watch is a task of the same skill, for a moment.
  const standing = { ...list, data: list.data?.filter(({ metadata }) => metadata.standing === true) };
  return <ListTable label="Watches" list={standing} columns={columns} keyOf={({ id }) => id} empty={empty} />;
}

/** Only the viewer's own, since each look at another caller's task is an entry in the audit. */
function Alerts(): JSX.Element {
  const { caller } = useSession();
  const list = useList<TaskSummary>("/tasks", { ...STANDING, caller }, PAGE_SIZE);
  useRefresh(list.reload, REFRESH_SECONDS);
  const alerted = list.data?.filter((task) => alertsOf(task) > 0).slice(0, WATCHES_SHOWN);
  const latest = useLoad(JSON.stringify(alerted?.map((task) => [task.id, alertsOf(task)]) ?? null), async () => {
    if (!alerted) return undefined;
    const tasks = await Promise.all(alerted.map(({ id }) => api<TaskDetail>("GET", route`/tasks/${id}`)));
    return tasks.flatMap((task) => task.artifacts.slice(-1).map((alert): [TaskDetail, Artifact] => [task, alert]));
  });
  return (
    <Await loaded={list.error ? { ...list, data: undefined } : latest}>
      {(alerts) =>
        alerts?.length ? (
          <div class="stack">
            {alerts.map(([task, alert]) => (
              <div key={task.id} class="stack">
                <p>
                  <a href={route`#/tasks/${task.id}`}>{requestOf(task)}</a> · <Ago time={task.updatedAt} />
                </p>
                <ArtifactView artifact={alert} />
              </div>
            ))}
          </div>
        ) : (
          <Empty icon="bell" title="No alerts yet">
            The latest alert of each of your watches appears here.
          </Empty>
        )
      }
    </Await>
  );
}

function Schedules(): JSX.Element {
  const list = useList<Schedule>("/schedules", {}, PAGE_SIZE);
  useRefresh(list.reload, REFRESH_SECONDS);
  const columns: Column<Schedule>[] = [
    ["Schedule", ({ id, understood }) => <a href={route`#/tasks/${id}`}>{understood}</a>, "wide"],
    ["Fired", ({ fired }) => groupDigits(fired), "number"],
    ["Next", ({ nextAt }) => (nextAt ? <Ago time={nextAt} /> : "On a change"), "number"],
    ["Actions", ({ id, understood }) => <Stop what={understood} id={id} onStopped={list.reload} />, "number"],
  ];
  const empty = (
    <Empty icon="bell" title="Nothing is scheduled yet">
      Say what to do and when, such as a deal risk report every Monday at 8:00.
    </Empty>
  );
  return <ListTable label="Schedules" list={list} columns={columns} keyOf={({ id }) => id} empty={empty} />;
}

export function WatchesPage({ view }: { view: string | undefined }): JSX.Element {
  const { may } = useSession();
  const isSchedules = view === "schedules";
  const [skill, label, placeholder] = isSchedules
    ? ["schedule", "Schedule", "Every Monday at 8:00 UTC, show my deals at risk"]
    : ["watch", "Watch", "Watch my accounts and tell me when one is at risk"];
  const drafts = { watch: useDraft("watch"), schedule: useDraft("schedule") };
  return (
    <>
      <PageHead title="Watches" lead="Standing requests, which go on until they are stopped." />
      <Tabs
        tabs={[
          ["Watches", "#/watches", view !== "alerts" && !isSchedules],
          ["Alerts", "#/watches?view=alerts", view === "alerts"],
          ["Schedules", "#/watches?view=schedules", isSchedules],
        ]}
      />
      <div class="stack">
        {may("tasks") && view !== "alerts" && (
          <RequestComposer
            label={`What to ${skill}`}
            placeholder={placeholder}
            verb={label}
            draft={drafts[isSchedules ? "schedule" : "watch"]}
            about={{ metadata: { skill } }}
          />
        )}
        {view === "alerts" ? <Alerts /> : isSchedules ? <Schedules /> : <Watches />}
      </div>
    </>
  );
}
