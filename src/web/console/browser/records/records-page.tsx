import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { AccountLink } from "../accounts/account-link.tsx";
import { LinkDialog } from "../accounts/link-dialog.tsx";
import { api, route } from "../api.ts";
import { formatDay, labelOf } from "../format.ts";
import { useGet, useList, useLoad } from "../loading.ts";
import { setQuery } from "../place.ts";
import { Citations, SourceButton } from "../report/citation.tsx";
import { Gaps } from "../report/coverage.tsx";
import { lineOf } from "../report/opened-total.tsx";
import { useSession } from "../session.ts";
import type { Brief, Connection, FoundRecord } from "../shapes.ts";
import { SearchField, Select } from "../ui/fields.tsx";
import { PageHead } from "../ui/layout.tsx";
import { Await, Empty } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";

type Kind = FoundRecord["kind"];
type Query = Record<string, string>;

const PAGE_SIZE = 25;
const MAX_CONNECTIONS = 1000;
/** The field that a search looks in, besides the id. */
const SEARCHED: Record<Kind, string> = {
  account: "name",
  contact: "name",
  deal: "name",
  call: "title",
  message: "subject",
  ticket: "subject",
  issue: "title",
  invoice: "number",
  subscription: "plan",
  usage: "metric",
  chat: "text",
  document: "title",
};

interface Found {
  data: FoundRecord[];
  meta: { cursor: string | null; coverage?: Brief["coverage"][number] };
}

function Rows({
  connection,
  entity,
  kind,
  search,
}: {
  connection: string;
  entity: string;
  kind: Kind;
  search: string;
}): JSX.Element {
  const mayChange = useSession().may("manage");
  // The cursor of each page after the first, up to the one that is shown.
  const [cursors, setCursors] = useState<string[]>([]);
  const [moved, setMoved] = useState<FoundRecord>();
  const filter = search ? { or: [{ contains: { [SEARCHED[kind]]: search } }, { eq: { id: search } }] } : undefined;
  const body = { entity, action: "search", params: { query: { filter }, limit: PAGE_SIZE, cursor: cursors.at(-1) } };
  const loaded = useLoad(JSON.stringify(body), () =>
    api<Found>("POST", route`/connections/${connection}/execute`, body),
  );
  const columns: Column<FoundRecord>[] = [
    [
      labelOf(kind),
      (record) => (
        <SourceButton
          source={{ connection, entity, recordId: record.id, url: record.url, fetchedAt: record.fetchedAt }}
        >
          {lineOf({ ...record })}
        </SourceButton>
      ),
      "wide",
    ],
    [
      kind === "account" ? "Its page" : "Account",
      ({ accounts }) =>
        accounts.length === 0 ? (
          <span class="soft">Not linked</span>
        ) : (
          accounts.map(
            ({ name, sources: [lead] }) =>
              lead && <AccountLink id={`${lead.connection}:${lead.id}`}>{name}</AccountLink>,
          )
        ),
      "wide",
    ],
    ["Id", ({ id }) => <code>{id}</code>],
    ["Created", ({ createdAt }) => (createdAt ? formatDay(createdAt) : "—")],
  ];
  if (mayChange && kind !== "account") {
    columns.push([
      "Link",
      (record) => (
        <button
          type="button"
          class="link"
          aria-label={`Correct the link of ${record.id}`}
          onClick={() => setMoved(record)}
        >
          Correct
        </button>
      ),
    ]);
  }
  return (
    <Citations>
      <Await loaded={loaded}>
        {({ data, meta: { cursor, coverage } }) => (
          <div class="stack">
            <Gaps coverage={coverage ? [coverage] : []} />
            {data.length === 0 ? (
              <Empty icon="search" title="No record that you may read fits">
                {coverage?.detail}
              </Empty>
            ) : (
              <div class="card flush">
                <Table label="Records" rows={data} keyOf={({ id }) => id} columns={columns} />
              </div>
            )}
            <div class="actions end">
              {cursors.length > 0 && (
                <button type="button" onClick={() => setCursors(cursors.slice(0, -1))}>
                  Previous
                </button>
              )}
              {cursor && (
                <button type="button" onClick={() => setCursors([...cursors, cursor])}>
                  Next
                </button>
              )}
            </div>
          </div>
        )}
      </Await>
      {moved && (
        <LinkDialog
          title={lineOf({ ...moved })}
          record={{ connection, entity, id: moved.id }}
          from={moved.accounts.flatMap(({ sources }) => sources.slice(0, 1))}
          onClose={() => setMoved(undefined)}
          onDone={() => {
            setMoved(undefined);
            loaded.reload();
          }}
        />
      )}
    </Citations>
  );
}

function Browser({ names, connection, query }: { names: string[]; connection: string; query: Query }): JSX.Element {
  const described = useGet<{ entities: { name: string; kind: Kind | null }[] }>(
    route`/connections/${connection}/describe`,
  );
  const entities = described.data?.entities.flatMap(({ name, kind }) => (kind ? { name, kind } : [])) ?? [];
  const entity = query.entity ?? entities[0]?.name;
  const kind = entities.find(({ name }) => name === entity)?.kind;
  const search = (query.q ?? "").trim();
  return (
    <>
      <div class="filters">
        <Select
          label="Connection"
          value={connection}
          onChange={(name) => setQuery({ connection: name, entity: "" })}
          choices={names.map((name) => [name, name])}
        />
        <Select
          label="Records"
          value={entity}
          onChange={(name) => setQuery({ entity: name })}
          choices={entities.map(({ name }) => [name, labelOf(name)])}
        />
        <SearchField
          label="Search"
          placeholder={kind ? `${labelOf(SEARCHED[kind])} or id` : ""}
          value={query.q ?? ""}
          onSearch={(q) => setQuery({ q })}
        />
      </div>
      <Await loaded={described}>
        {() =>
          entity && kind ? (
            <Rows key={JSON.stringify([connection, entity, search])} {...{ connection, entity, kind, search }} />
          ) : (
            <Empty icon="search" title="No such records">
              This connection has none that you may read.
            </Empty>
          )
        }
      </Await>
    </>
  );
}

export function RecordsPage({ query }: { query: Query }): JSX.Element {
  const connections = useList<Connection>("/connections", {}, MAX_CONNECTIONS);
  return (
    <>
      <PageHead title="Records" lead="What each connection holds, and the account that each record is linked to." />
      <Await loaded={connections}>
        {(all) =>
          all[0] ? (
            <Browser names={all.map(({ name }) => name)} connection={query.connection ?? all[0].name} query={query} />
          ) : (
            <Empty icon="plug" title="Nothing is connected yet">
              Records appear here once a connection has been read.
            </Empty>
          )
        }
      </Await>
    </>
  );
}
