import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, request, route, withQuery } from "../api.ts";
import { count, formatInstant, labelOf } from "../format.ts";
import { useAction, useList } from "../loading.ts";
import { setQuery } from "../place.ts";
import type { AuditEntry } from "../shapes.ts";
import { callerOf } from "../tasks/task-labels.tsx";
import { type Choice, Input, Select, submitting } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Badge, PageHead, type Tone } from "../ui/layout.tsx";
import { download } from "../ui/links.tsx";
import { Empty, Notice, Problem } from "../ui/states.tsx";
import { type Column, ListTable } from "../ui/table.tsx";

type Filter = Record<string, string>;

interface Verdict {
  intact: boolean;
  entries: number;
  head: string;
  problem: string | null;
}

const PAGE_SIZE = 50;
const FILTERS = ["operation", "connection", "user", "decision", "outcome", "since", "task"];
const DECISIONS: AuditEntry["decision"][] = ["allowed", "denied", "approved", "declined"];
const OUTCOMES: Record<AuditEntry["outcome"], [title: string, tone: Tone]> = {
  ok: ["Done", "good"],
  started: ["Started", "info"],
  refused: ["Refused", "warn"],
  unknown: ["Unknown", "warn"],
  failed: ["Failed", "bad"],
};

function Operation({
  entry: { operation, connection, entity, action, detail, task },
}: {
  entry: AuditEntry;
}): JSX.Element {
  return (
    <>
      <code>{operation}</code> {[connection, entity, action].filter(Boolean).join(" / ")}
      <small>
        {detail} {task && <a href={route`#/tasks/${task}`}>Open task</a>}
      </small>
    </>
  );
}

const COLUMNS: Column<AuditEntry>[] = [
  ["Operation", (entry) => <Operation entry={entry} />, "wide"],
  ["Caller", callerOf],
  ["Decision", ({ decision }) => labelOf(decision)],
  ["Outcome", ({ outcome }) => <Badge tone={OUTCOMES[outcome][1]}>{OUTCOMES[outcome][0]}</Badge>],
  ["Time", ({ at }) => <time dateTime={at}>{formatInstant(at)}</time>, "number"],
];

function Filters({ filter, apply }: { filter: Filter; apply: (filter: Filter) => void }): JSX.Element {
  const [typed, setTyped] = useState(filter);
  const bound = (name: string): { value: string | undefined; onChange: (to: string) => void } => ({
    value: typed[name],
    onChange: (to) => setTyped((last) => ({ ...last, [name]: to })),
  });
  const outcomes = Object.entries(OUTCOMES).map(([value, [title]]): Choice => [value, title]);
  return (
    <form class="filters many" onSubmit={submitting(() => apply(typed))}>
      <Input label="Operation" placeholder="accounts.read" {...bound("operation")} />
      <Input label="Connection" {...bound("connection")} />
      <Input label="Person" placeholder="Email" {...bound("user")} />
      <Select
        label="Decision"
        choices={[["", "Any"], ...DECISIONS.map((one): Choice => [one, labelOf(one)])]}
        {...bound("decision")}
      />
      <Select label="Outcome" choices={[["", "Any"], ...outcomes]} {...bound("outcome")} />
      <Input label="Since" type="date" {...bound("since")} />
      <button type="submit">Filter</button>
    </form>
  );
}

export function AuditPage({ query }: { query: Filter }): JSX.Element {
  const filter = Object.fromEntries(FILTERS.map((name) => [name, query[name]?.trim() ?? ""]));
  const list = useList<AuditEntry>("/audit", filter, PAGE_SIZE);
  const { busy, error, run } = useAction();
  const [verdict, setVerdict] = useState<Verdict>();
  const verify = async (): Promise<void> => setVerdict(await api<Verdict>("GET", "/audit/verify"));
  async function exportAll(): Promise<void> {
    // The export has a signal of its own, since it may outlast the usual time limit.
    const response = await request("GET", withQuery("/api/v1/audit/export", filter), new AbortController());
    download("audit.jsonl", await response.blob());
  }
  function apply(typed: Filter): void {
    setQuery(typed);
    list.reload();
  }
  const empty = Object.values(filter).some(Boolean) ? (
    <Empty icon="search" title="No entry fits these filters">
      Names must match exactly. <a href="#/audit">Show all entries</a>
    </Empty>
  ) : (
    <Empty icon="shield" title="Nothing is recorded yet">
      Reads, writes and changes to access will be listed here.
    </Empty>
  );
  return (
    <>
      <PageHead title="Audit" lead="Who read or changed what. Each entry is chained to the one before it.">
        <button type="button" aria-disabled={busy} onClick={() => run(verify)}>
          <Icon name="shield" />
          Verify the chain
        </button>
        <button type="button" aria-disabled={busy} onClick={() => run(exportAll)}>
          <Icon name="download" />
          Export
        </button>
      </PageHead>
      <Problem>{error ?? (verdict?.intact === false && `The chain is broken. ${verdict.problem}`)}</Problem>
      {verdict?.intact && (
        <Notice tone="good">
          The chain is intact: {count(verdict.entries, "entry", "entries")}, ending in <code>{verdict.head}</code>
        </Notice>
      )}
      {filter.task && (
        <Notice tone="info">
          These are the entries of <a href={route`#/tasks/${filter.task}`}>one task</a>.{" "}
          <a href="#/audit">Show all entries</a>
        </Notice>
      )}
      <Filters key={withQuery("", filter)} filter={filter} apply={apply} />
      <ListTable label="Audit" list={list} columns={COLUMNS} keyOf={({ seq }) => seq} empty={empty} />
    </>
  );
}
