import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { route } from "../api.ts";
import { useList, useRefresh } from "../loading.ts";
import type { Destination } from "../shapes.ts";
import { Icon } from "../ui/icon.tsx";
import { Ago, PageHead } from "../ui/layout.tsx";
import { Empty } from "../ui/states.tsx";
import { type Column, ListTable } from "../ui/table.tsx";
import { MODES, RunBadge, TYPES } from "./labels.tsx";
import { NewDestination } from "./new-destination.tsx";

const REFRESH_SECONDS = 5;
const PAGE_SIZE = 100;

const COLUMNS: Column<Destination>[] = [
  [
    "Destination",
    ({ name, type, location, problem }) => (
      <>
        <a class="row-link" href={route`#/destinations/${name}`}>
          {name}
        </a>
        <small>{problem ?? [TYPES[type ?? ""] ?? type, location].filter(Boolean).join(" · ")}</small>
      </>
    ),
    "wide",
  ],
  ["Holds", ({ mode }) => MODES[mode ?? ""]],
  [
    "Last run",
    ({ lastRun }) =>
      lastRun ? (
        <>
          <RunBadge run={lastRun} />
          <small>
            <Ago time={lastRun.endedAt ?? lastRun.createdAt} />
          </small>
        </>
      ) : (
        "Never"
      ),
  ],
  ["Next run", ({ nextRunAt }) => nextRunAt && <Ago time={nextRunAt} />, "number"],
];

export function DestinationsPage(): JSX.Element {
  const list = useList<Destination>("/destinations", {}, PAGE_SIZE);
  const [isAdding, setAdding] = useState(false);
  useRefresh(list.reload, REFRESH_SECONDS);
  const empty = (
    <Empty icon="download" title="No destinations yet">
      Add one to keep files, a database or an Iceberg lake up to date.
    </Empty>
  );
  return (
    <>
      <PageHead title="Destinations" lead="Where the linked accounts, findings and signals are delivered.">
        <button type="button" class="primary" onClick={() => setAdding(true)}>
          <Icon name="plus" />
          Add a destination
        </button>
      </PageHead>
      <ListTable label="Destinations" list={list} columns={COLUMNS} keyOf={({ name }) => name} empty={empty} />
      {isAdding && <NewDestination onClose={() => setAdding(false)} />}
    </>
  );
}
