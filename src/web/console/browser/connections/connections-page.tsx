import type { JSX } from "preact";
import { api, route } from "../api.ts";
import { useList, useLoad, useRefresh } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Connection } from "../shapes.ts";
import { Figures } from "../ui/layout.tsx";
import { Await, Empty, Problem } from "../ui/states.tsx";
import { More } from "../ui/table.tsx";
import { CATALOG, ConnectionsHead, Monogram } from "./connections-head.tsx";
import { HealthBadge, healthFigures } from "./health.tsx";

const REFRESH_SECONDS = 15;

function ConnectionCard({ listed }: { listed: Connection }): JSX.Element {
  const { may } = useSession();
  const { name, connector, writes, whoMayRead } = listed;
  const status = useLoad(name, async () =>
    may("manage") ? api<Connection>("GET", route`/connections/${name}`) : listed,
  );
  useRefresh(status.reload, REFRESH_SECONDS);
  const connection = { ...status.data, ...listed };
  const figures = healthFigures(connection);
  const writable = writes === true || (writes !== false && writes.length > 0);
  return (
    <li class="card connection">
      <div class="titled">
        <Monogram name={name} />
        <div>
          <h2>{may("read", "manage") ? <a href={route`#/connections/${name}`}>{name}</a> : name}</h2>
          <small>
            {connector} · {writable ? "reads and writes" : "read only"}
          </small>
        </div>
        <HealthBadge connection={connection} />
      </div>
      {figures.length > 0 && <Figures figures={figures} />}
      <small>{whoMayRead}</small>
      <Problem retry={status.reload}>{status.error}</Problem>
    </li>
  );
}

export function ConnectionsPage(): JSX.Element {
  const list = useList<Connection>("/connections", {});
  useRefresh(list.reload, REFRESH_SECONDS);
  return (
    <>
      <ConnectionsHead inCatalog={false} />
      <Await loaded={list}>
        {(connections) =>
          connections.length === 0 ? (
            <Empty icon="plug" title="Nothing is connected yet">
              Attaché reads a CRM, calls, tickets and billing. <a href={CATALOG}>Browse the catalog</a>
            </Empty>
          ) : (
            <ul class="stack">
              {connections.map((connection) => (
                <ConnectionCard key={connection.name} listed={connection} />
              ))}
            </ul>
          )
        }
      </Await>
      <More list={list} />
    </>
  );
}
