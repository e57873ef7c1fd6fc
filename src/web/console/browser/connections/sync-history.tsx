import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { formatDuration, groupDigits, labelOf } from "../format.ts";
import { useList, useRefresh } from "../loading.ts";
import type { SyncJob } from "../shapes.ts";
import { Ago, Badge, type Tone } from "../ui/layout.tsx";
import { Problem } from "../ui/states.tsx";
import { More, Table } from "../ui/table.tsx";

const REFRESH_SECONDS = 5;
const JOBS_AT_ONCE = 5;
const TONES: Record<SyncJob["state"], Tone> = { queued: "plain", running: "info", succeeded: "good", failed: "bad" };
const REASONS: Record<string, string> = {
  first: "The first sync",
  schedule: "Scheduled",
  retry: "After a failure",
  manual: "Asked for",
  freshness: "To pick up changes",
  settings: "After a correction or new settings",
};

function timeTaken({ attempts }: SyncJob): string {
  const last = attempts.at(-1);
  return last?.endedAt ? formatDuration(Date.parse(last.endedAt) - Date.parse(last.startedAt)) : "–";
}

export function SyncHistory({ connection, pending }: { connection: string; pending: boolean }): JSX.Element {
  const list = useList<SyncJob>("/jobs", { connection }, JOBS_AT_ONCE);
  useRefresh(list.reload, REFRESH_SECONDS);
  useEffect(list.reload, [pending]);
  const { data: jobs = [] } = list;
  return (
    <>
      <Problem retry={list.reload}>{list.error}</Problem>
      {jobs.length > 0 && (
        <section class="card flush">
          <h2>Sync history</h2>
          <Table
            label="Sync history"
            rows={jobs}
            keyOf={({ id }) => id}
            columns={[
              [
                "Sync",
                ({ createdAt, reason, error }) => [
                  <Ago time={createdAt} />,
                  <small>{error ?? REASONS[reason] ?? labelOf(reason)}</small>,
                ],
                "wide",
              ],
              ["Outcome", ({ state }) => <Badge tone={TONES[state]}>{labelOf(state)}</Badge>],
              ["New or changed", ({ progress }) => groupDigits(progress.written), "number"],
              ["Removed", ({ progress }) => groupDigits(progress.removed), "number"],
              ["Took", timeTaken, "number"],
            ]}
          />
        </section>
      )}
      <More list={list} />
    </>
  );
}
