import type { JSX } from "preact";
import { count, labelOf } from "../format.ts";
import { useList, useRefresh } from "../loading.ts";
import { setQuery } from "../place.ts";
import type { Connection } from "../shapes.ts";
import { Input } from "../ui/fields.tsx";
import { Badge } from "../ui/layout.tsx";
import { Await, Empty } from "../ui/states.tsx";
import { More } from "../ui/table.tsx";
import { CATALOG, ConnectionsHead, Monogram } from "./connections-head.tsx";
import { type CatalogEntry, ConnectorPanel, LevelBadge } from "./connector-panel.tsx";

const PAGE_SIZE = 1000;
const REFRESH_SECONDS = 15;

function jobOf({ job = "other" }: CatalogEntry): string {
  return job;
}

function fits(catalogEntry: CatalogEntry, search: string, job: string): boolean {
  const known = [catalogEntry.name, catalogEntry.title, catalogEntry.description, catalogEntry.job]
    .join(" ")
    .toLowerCase();
  const words = search.toLowerCase().split(/\s+/);
  return (job === "" || job === jobOf(catalogEntry)) && words.every((word) => known.includes(word));
}

function CatalogEntryCard({
  catalogEntry,
  connected,
}: {
  catalogEntry: CatalogEntry;
  connected: boolean;
}): JSX.Element {
  const { name, title = name, description } = catalogEntry;
  return (
    <li class="card">
      <div class="titled">
        <Monogram name={title} />
        <div>
          <h2>
            <button type="button" class="covering" onClick={() => setQuery({ connector: name })}>
              {title}
            </button>
          </h2>
          <small>{labelOf(jobOf(catalogEntry))}</small>
        </div>
        {connected && <Badge tone="good">Connected</Badge>}
        <LevelBadge catalogEntry={catalogEntry} />
      </div>
      <p class="soft">{description}</p>
    </li>
  );
}

export function CatalogPage({
  query: { search = "", job = "", connector },
}: {
  query: Record<string, string>;
}): JSX.Element {
  const list = useList<CatalogEntry>("/catalog", {}, PAGE_SIZE);
  const connections = useList<Connection>("/connections", {}, PAGE_SIZE);
  useRefresh(connections.reload, REFRESH_SECONDS);
  const inUse = new Set(connections.data?.map((connection) => connection.connector));
  const all = list.data ?? [];
  const shown = all.filter((catalogEntry) => fits(catalogEntry, search, job));
  const opened = all.find(({ name }) => name === connector);
  return (
    <>
      <ConnectionsHead inCatalog />
      <div class="filters">
        <Input
          label="Search"
          type="search"
          placeholder="A name, or what it holds"
          value={search}
          onChange={(to) => setQuery({ search: to })}
        />
        <div class="chips" role="group" aria-label="Job">
          {["", ...new Set(all.map(jobOf).sort())].map((one) => (
            <button key={one} type="button" aria-pressed={one === job} onClick={() => setQuery({ job: one })}>
              {labelOf(one) || "All"}
            </button>
          ))}
        </div>
      </div>
      <Await loaded={list}>
        {() => (
          <>
            <p class="unseen" role="status">
              {count(shown.length, "connector")}
            </p>
            {shown.length === 0 && (
              <Empty icon="search" title="No connector fits">
                A connector file or an MCP server can add any other system. <a href={CATALOG}>Show all connectors</a>
              </Empty>
            )}
            <ul class="catalog">
              {shown.map((catalogEntry) => (
                <CatalogEntryCard
                  key={catalogEntry.name}
                  catalogEntry={catalogEntry}
                  connected={inUse.has(catalogEntry.name)}
                />
              ))}
            </ul>
          </>
        )}
      </Await>
      <More list={list} />
      {opened && <ConnectorPanel catalogEntry={opened} onClose={() => setQuery({ connector: "" })} />}
    </>
  );
}
