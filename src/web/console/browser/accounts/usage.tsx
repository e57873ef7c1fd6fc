import type { JSX } from "preact";
import { formatDay, formatFigure, groupDigits, labelOf } from "../format.ts";
import { SourceButton } from "../report/citation.tsx";
import type { AccountPage } from "../shapes.ts";
import { LineChart } from "../ui/charts.tsx";
import { Figures } from "../ui/layout.tsx";
import { Empty } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";

/** A period has no value when its rows differ, since they may be parts, corrections or snapshots. */
function inWords(value: number | null): string {
  return value === null ? "Readings differ" : formatFigure(value);
}

function Metric({
  metric,
  grain,
  periods,
  points,
  today,
}: AccountPage["usage"][number] & { today: string }): JSX.Element | null {
  const last = points.at(-1);
  if (!last) return null;
  // A period that is still running would look like a fall.
  const ended = points.filter(({ end }) => grain === null || end < today);
  const isRunning = ended.at(-1) !== last;
  const title = labelOf(metric);
  const limit = last.entitlement === null ? "" : ` of ${formatFigure(last.entitlement)}`;
  return (
    <section class="card stack">
      <h2>{title}</h2>
      <Figures
        figures={[
          [
            isRunning ? `So far this ${grain}` : "Latest",
            inWords(last.value) + limit,
            `${formatDay(last.start)} · ${last.source.connection}`,
          ],
        ]}
      />
      {ended.length > 1 && (
        <LineChart
          title={grain ? `Each whole ${grain}.` : "Each reading."}
          data={ended.map(({ start, value, entitlement }) => ({
            label: start,
            value,
            text: inWords(value),
            limit: entitlement,
          }))}
        />
      )}
      <details>
        <summary>
          {periods > points.length ? `The latest ${points.length} of ${groupDigits(periods)} readings` : "Readings"}
        </summary>
        <Table
          grid
          label={`${title} readings`}
          rows={points.toReversed()}
          keyOf={({ start }) => start}
          columns={[
            [
              "Period",
              ({ start, source }) => <SourceButton source={source}>{formatDay(start)}</SourceButton>,
              undefined,
              ({ start }) => start,
            ],
            ["Used", ({ value }) => inWords(value), "number", ({ value }) => value],
            ["Limit", ({ entitlement }) => (entitlement === null ? "—" : formatFigure(entitlement)), "number"],
          ]}
        />
      </details>
    </section>
  );
}

export function Usage({ usage, brief }: Pick<AccountPage, "usage" | "brief">): JSX.Element {
  if (usage.length === 0) {
    return (
      <Empty icon="chart" title="No usage on record">
        None of the records that you may read measures this account's use of the product.
      </Empty>
    );
  }
  return (
    <div class="pair metrics">
      {usage.map((series) => (
        <Metric {...series} today={brief.asOf.slice(0, 10)} />
      ))}
    </div>
  );
}
