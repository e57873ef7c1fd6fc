import type { JSX } from "preact";
import { formatInstant, formatOffset } from "../format.ts";
import type { Brief, Evidence } from "../shapes.ts";
import { Badge, type Tone } from "../ui/layout.tsx";
import { Notice } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { describe, Marker } from "./citation.tsx";
import { Detail } from "./detail.tsx";

type Covered = Brief["coverage"][number];

const STATUSES: Record<Covered["status"], [title: string, tone: Tone]> = {
  ok: ["Read in full", "good"],
  empty: ["Nothing found", "plain"],
  partial: ["Read in part", "warn"],
  stale: ["Out of date", "warn"],
  failed: ["Could not be read", "bad"],
  denied: ["Not allowed", "bad"],
};

export function gapsIn(coverage: Covered[]): Covered[] {
  return coverage.filter(({ status }) => status !== "ok" && status !== "empty");
}

/** Gaps go at the top, so that nobody takes a connection that failed for one with nothing in it. */
export function Gaps({ coverage }: Pick<Brief, "coverage">): JSX.Element | null {
  const gaps = gapsIn(coverage).map(({ connection, status }) => `${connection} (${STATUSES[status][0].toLowerCase()})`);
  return gaps.length > 0 ? <Notice tone="warn">This may be incomplete: {gaps.join(", ")}.</Notice> : null;
}

type CoverageProps = Pick<Brief, "coverage" | "evidence"> & { heading?: "h2" | "h3" };

export function Coverage({ coverage, evidence, heading: Heading = "h3" }: CoverageProps): JSX.Element | null {
  if (coverage.length === 0) return null;
  // A query's time is when it ran, and says nothing of its records' age.
  const copies = evidence.filter(({ recordId }) => recordId !== null);
  const oldest = ({ connection }: Covered): string | undefined => {
    const [time] = copies.flatMap((item) => (item.connection === connection ? item.fetchedAt : [])).sort();
    return time && formatInstant(time);
  };
  return (
    <section>
      <Heading>Coverage and freshness</Heading>
      <Table
        label="Coverage"
        rows={coverage}
        keyOf={(_, at) => at}
        columns={[
          ["Source", ({ connection }) => <strong>{connection}</strong>],
          ["Status", ({ status }) => <Badge tone={STATUSES[status][1]}>{STATUSES[status][0]}</Badge>],
          ["When this was written", ({ detail }) => <Detail text={detail} />, "wide"],
          ...(copies.length > 0 ? [["Oldest cited copy", oldest, "number"] satisfies Column<Covered>] : []),
        ]}
      />
    </section>
  );
}

/** Each record once, with the number and the moment of every citation of it. */
export function Sources({ evidence }: Pick<Brief, "evidence">): JSX.Element | null {
  if (evidence.length === 0) return null;
  const byRecord = Map.groupBy(evidence, ({ id, connection, entity, recordId }) =>
    recordId === null ? id : JSON.stringify([connection, entity, recordId]),
  );
  return (
    <section>
      <h3>Sources</h3>
      <ul class="sources" aria-label="Sources">
        {[...byRecord].map(([key, items]) => {
          const { atMs: _moment, ...first } = items[0] as Evidence;
          return (
            <li key={key}>
              {describe(first)}{" "}
              {items.map((item) => (
                <>
                  <span class="moment">
                    <Marker evidence={item} />
                    {item.atMs !== undefined && `at ${formatOffset(item.atMs)}`}
                  </span>{" "}
                </>
              ))}
            </li>
          );
        })}
      </ul>
    </section>
  );
}
