import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { formatDuration, formatInstant, groupDigits, labelOf } from "../format.ts";
import { useAction, useGet, useList, useRefresh } from "../loading.ts";
import type { Destination, DestinationRun } from "../shapes.ts";
import { Confirm } from "../ui/dialog.tsx";
import { Ago, Card, Codes, Facts, PageHead } from "../ui/layout.tsx";
import { Await, Notice, Problem } from "../ui/states.tsx";
import { type Column, More, Table } from "../ui/table.tsx";
import { MODES, RunBadge, TYPES } from "./labels.tsx";

type TableReport = DestinationRun["tables"][number];

const COUNTS = ["inserted", "updated", "deleted"] as const;

const TABLE_COLUMNS: Column<TableReport>[] = [
  ["Table", ({ table }) => <code>{table}</code>, "wide"],
  [
    "State",
    ({ state, reloaded, read }) =>
      state === "running" ? `${groupDigits(read)} read` : labelOf(reloaded && state === "written" ? "reloaded" : state),
  ],
  ...COUNTS.map((name): Column<TableReport> => [labelOf(name), (one) => groupDigits(one[name]), "number"]),
  ["Records", ({ rows }) => rows !== null && groupDigits(rows), "number"],
];

const RUN_COLUMNS: Column<DestinationRun>[] = [
  [
    "Run",
    ({ createdAt, cause, error, notes }) => (
      <>
        {formatInstant(createdAt)}
        <small>{[cause === "schedule" ? "On schedule." : "On demand.", error, ...notes].join(" ")}</small>
      </>
    ),
    "wide",
  ],
  ["State", (run) => <RunBadge run={run} />],
  [
    "Changes",
    ({ tables }) => groupDigits(tables.reduce((sum, one) => sum + one.inserted + one.updated + one.deleted, 0)),
    "number",
  ],
  [
    "Took",
    ({ startedAt, endedAt }) => startedAt && endedAt && formatDuration(Date.parse(endedAt) - Date.parse(startedAt)),
    "number",
  ],
];

function LatestRun({ run }: { run: DestinationRun }): JSX.Element {
  return (
    <Card title="Latest run">
      <div class="stack">
        <p role="status">
          <RunBadge run={run} /> <Ago time={run.endedAt ?? run.createdAt} />
        </p>
        <Problem>{run.error}</Problem>
        {run.notes.map((note) => (
          <Notice key={note} tone="info">
            {note}
          </Notice>
        ))}
        {run.coverage.map(({ connection, detail }) => (
          <Notice key={connection + detail} tone="warn">
            <strong>{connection}:</strong> {detail}
          </Notice>
        ))}
        {run.tables.length > 0 && (
          <Table label="Tables" columns={TABLE_COLUMNS} rows={run.tables} keyOf={({ table }) => table} />
        )}
      </div>
    </Card>
  );
}

function Settings({ of: one }: { of: Destination }): JSX.Element {
  const schedule = one.cron ?? (one.everySeconds ? `Every ${formatDuration(one.everySeconds * 1000)}` : "On demand");
  return (
    <Card title="Settings">
      <Facts
        facts={[
          ["Type", TYPES[one.type ?? ""] ?? one.type],
          ["Place", one.location],
          ["Holds", MODES[one.mode ?? ""]],
          ["Reads as", one.user ?? "Nobody, so only what is open to the whole workspace"],
          ["Runs", schedule],
          ["Next run", one.nextRunAt && <Ago time={one.nextRunAt} />],
          ["Tables", <Codes key="tables" values={one.tables} />],
          ["Set in", one.configured && "The configuration file"],
        ]}
      />
    </Card>
  );
}

export function DestinationPage({ name }: { name: string }): JSX.Element {
  const path = route`/destinations/${name}`;
  const [shown, runs] = [useGet<Destination>(path), useList<DestinationRun>(`${path}/runs`, {}, 10)];
  const [checked, setChecked] = useState<{ status: string; detail: string }>();
  const [isRemoving, setRemoving] = useState(false);
  const { busy, error, run } = useAction();
  const isActive = shown.data?.lastRun?.endedAt === null;
  function reload(): void {
    shown.reload();
    runs.reload();
  }
  useRefresh(reload, isActive ? 1 : 10);
  const remove = (): Promise<unknown> => api("DELETE", path).then(() => (location.hash = "#/destinations"));
  return (
    <>
      <PageHead title={name} back={["Destinations", "#/destinations"]}>
        <button
          type="button"
          aria-disabled={busy}
          onClick={() => run(async () => setChecked(await api("POST", `${path}/check`, {})))}
        >
          Check
        </button>
        {shown.data && (!shown.data.configured || shown.data.problem) && (
          <button type="button" onClick={() => setRemoving(true)}>
            Remove
          </button>
        )}
        <button
          type="button"
          class={isActive ? undefined : "primary"}
          aria-disabled={busy}
          onClick={() => run(() => api("POST", `${path}/${isActive ? "cancel" : "run"}`, {}).then(reload))}
        >
          {isActive ? "Cancel the run" : "Run now"}
        </button>
      </PageHead>
      <Problem>{error ?? (checked?.status === "failed" && checked.detail)}</Problem>
      {checked?.status === "ok" && <Notice tone="good">{checked.detail}</Notice>}
      <Await loaded={shown}>
        {(one) => (
          <div class="stack">
            {one.problem ? <Problem>{one.problem}</Problem> : <Settings of={one} />}
            {one.lastRun && <LatestRun run={one.lastRun} />}
            <Problem retry={runs.reload}>{runs.error}</Problem>
            {runs.data && runs.data.length > 1 && (
              <Card title="History">
                <Table label="Runs" columns={RUN_COLUMNS} rows={runs.data} keyOf={({ id }) => id} />
                <More list={runs} />
              </Card>
            )}
          </div>
        )}
      </Await>
      {isRemoving && (
        <Confirm title={`Remove ${name}?`} verb="Remove" act={remove} onClose={() => setRemoving(false)}>
          <p>Its settings and history go. What it has written stays where it is.</p>
        </Confirm>
      )}
    </>
  );
}
