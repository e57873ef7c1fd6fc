import type { JSX } from "preact";
import { formatInstant } from "../format.ts";
import type { Brief } from "../shapes.ts";
import { Badge, type Tone } from "../ui/layout.tsx";
import { Notice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { describe, numberOf, SourceButton } from "./citation.tsx";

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

export function Coverage({ coverage, evidence }: Pick<Brief, "coverage" | "evidence">): JSX.Element | null {
  if (coverage.length === 0) return null;
  const oldest = ({ connection }: Covered): string | undefined => {
    const [time] = evidence.flatMap((item) => (item.connection === connection ? item.fetchedAt : [])).sort();
    return time && formatInstant(time);
  };
  return (
    <section>
      <h3>Coverage and freshness</h3>
      <Table
        label="Coverage"
        rows={coverage}
        keyOf={(_, at) => at}
        columns={[
          ["Source", ({ connection }) => <strong>{connection}</strong>],
          ["Status", ({ status }) => <Badge tone={STATUSES[status][1]}>{STATUSES[status][0]}</Badge>],
          ["When this was written", ({ detail }) => detail, "wide"],
          ["Oldest cited copy", oldest, "number"],
        ]}
      />
    </section>
  );
}

export function Sources({ evidence }: Pick<Brief, "evidence">): JSX.Element | null {
  if (evidence.length === 0) return null;
  return (
    <section>
      <h3>Sources</h3>
      <ol class="sources">
        {evidence.map((item) => (
          <li key={item.id}>
            <b>{numberOf(item)}</b>
            <SourceButton source={item}>{describe(item)}</SourceButton>
          </li>
        ))}
      </ol>
    </section>
  );
}
