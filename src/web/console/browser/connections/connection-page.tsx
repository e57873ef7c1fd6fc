import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route, withQuery } from "../api.ts";
import { ProblemList } from "../files/file-panel.tsx";
import { FilesCard } from "../files/files-card.tsx";
import { takesUploads } from "../files/reading.ts";
import { count } from "../format.ts";
import { useAction, useGet, useRefresh } from "../loading.ts";
import { RecordCount } from "../records/record-count.tsx";
import { useSession } from "../session.ts";
import type { Connection } from "../shapes.ts";
import { Confirm } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Ago, Card, Codes, Facts, Figures, PageHead } from "../ui/layout.tsx";
import { Await, Notice, Problem } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { ConnectButton } from "./connect-button.tsx";
import { gapsOf, HealthBadge, healthFigures, syncErrorsOf } from "./health.tsx";
import { SyncHistory } from "./sync-history.tsx";
import { WebhookCard } from "./webhook-card.tsx";

const REFRESH_SECONDS = { usual: 5, syncing: 1 };

interface Check {
  status: "ok" | "failed" | "unknown";
  detail: string;
}

function Errors({ connection }: { connection: Connection }): JSX.Element {
  const calls = connection.health?.recentErrors ?? [];
  const syncs = syncErrorsOf(connection);
  return (
    <Card title="Recent errors">
      {calls.length + syncs.length === 0 && <p class="soft">None since the server started.</p>}
      <ul class="thread">
        {syncs.map((error) => (
          <li key={error}>
            <strong>Last sync</strong>
            <p>{error}</p>
          </li>
        ))}
        {calls.map(({ at, code, message }) => (
          <li>
            <code>{code}</code>{" "}
            <small>
              <Ago time={at} />
            </small>
            <p>{message}</p>
          </li>
        ))}
      </ul>
    </Card>
  );
}

function Status({ connection, reload }: { connection: Connection; reload: () => void }): JSX.Element {
  const { may } = useSession();
  const { name, connector, catalog, source, writes, whoMayRead, health, sync } = connection;
  const showsFiles = connector === "files" && may("read");
  const gaps = gapsOf(connection);
  // A folder has every entity, whatever its files hold.
  const copied = (sync?.entities ?? []).filter(({ records, error }) => connector !== "files" || records > 0 || error);
  const listed = Array.isArray(writes) && writes.length > 0 && <Codes values={writes} />;
  return (
    <>
      {health && <Figures figures={healthFigures(connection)} />}
      {showsFiles && <FilesCard connection={connection} onChange={reload} />}
      {!showsFiles && gaps.length > 0 && (
        <Card title="Not read or not understood">
          <ProblemList problems={gaps} />
        </Card>
      )}
      <div class="pair">
        <Card title="Settings">
          <div class="stack">
            <Facts
              facts={[
                ["Connector", [connector, catalog?.version].filter(Boolean).join(" ")],
                ["Set up in", source === "config" ? "The configuration file" : "The console or the API"],
                ["Who may read", whoMayRead],
                ["Writes", listed || (writes === true ? "All are on" : "Off")],
                ["Audit", may("manage") && <a href={withQuery("#/audit", { connection: name })}>Who used it</a>],
              ]}
            />
            {source === "api" && connector !== "files" && may("connect", "manage") && (
              <ConnectButton label="Reconnect" target={{ name }} />
            )}
          </div>
        </Card>
        {health && <Errors connection={connection} />}
      </div>
      {copied.length > 0 && (
        <section class="card flush">
          <h2>Copied records</h2>
          <Table
            label="Copied records"
            rows={copied}
            keyOf={({ entity }) => entity}
            columns={[
              [
                "Entity",
                (one) => [
                  one.entity,
                  <small>{one.error ?? (one.gaps.length > 0 && count(one.gaps.length, "problem"))}</small>,
                ],
                "wide",
              ],
              ["Records", (one) => <RecordCount connection={connection.name} {...one} />, "number"],
              ["Synced", ({ syncedAt }) => (syncedAt ? <Ago time={syncedAt} /> : "Never"), "number"],
            ]}
          />
        </section>
      )}
      {sync?.replicated && <SyncHistory connection={name} pending={sync.pending} />}
      {connection.webhook && !takesUploads(connection) && <WebhookCard webhook={connection.webhook} />}
    </>
  );
}

export function ConnectionPage({ name }: { name: string }): JSX.Element {
  const { may } = useSession();
  const path = route`/connections/${name}`;
  const loaded = useGet<Connection>(path);
  useRefresh(loaded.reload, REFRESH_SECONDS[loaded.data?.sync?.pending ? "syncing" : "usual"]);
  const { busy, error, run } = useAction();
  const [outcome, setOutcome] = useState<Check>();
  const [removing, setRemoving] = useState(false);
  const { data } = loaded;

  function act(work: () => Promise<Check>): void {
    setOutcome(undefined);
    run(() => work().then(setOutcome).finally(loaded.reload));
  }
  const sync = (): Promise<Check> =>
    api("POST", `${path}/sync`).then(() => ({ status: "ok", detail: "A sync is queued." }));
  const remove = (): Promise<unknown> => api("DELETE", path).then(() => (location.hash = "#/connections"));
  return (
    <>
      <PageHead title={name} back={["Connections", "#/connections"]} lead={data && <HealthBadge connection={data} />}>
        {data && may("connect", "manage") && (
          <button type="button" aria-disabled={busy} onClick={() => act(() => api("POST", `${path}/check`))}>
            <Icon name="check" />
            Check
          </button>
        )}
        {data?.sync?.replicated && (
          <button type="button" aria-disabled={busy} onClick={() => act(sync)}>
            <Icon name="refresh" />
            Sync now
          </button>
        )}
        {data?.source === "api" && may("manage") && (
          <button type="button" onClick={() => setRemoving(true)}>
            Remove
          </button>
        )}
      </PageHead>
      <div class="stack">
        <Problem>{error ?? (outcome?.status === "failed" && outcome.detail)}</Problem>
        {outcome && outcome.status !== "failed" && (
          <Notice tone={outcome.status === "ok" ? "good" : "warn"}>{outcome.detail}</Notice>
        )}
        <Await loaded={loaded}>{(connection) => <Status connection={connection} reload={loaded.reload} />}</Await>
      </div>
      {removing && (
        <Confirm title={`Remove ${name}?`} verb="Remove" act={remove} onClose={() => setRemoving(false)}>
          <p>
            {data && takesUploads(data)
              ? "Its uploaded files and their records are deleted."
              : "Its credentials and its copied records are deleted. Nothing changes at the vendor."}
          </p>
        </Confirm>
      )}
    </>
  );
}
