import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { count, labelOf } from "../format.ts";
import { BarChart, LineChart } from "../ui/charts.tsx";
import { Select } from "../ui/fields.tsx";
import {
  cellText,
  columnsOf,
  currencyIn,
  inWords,
  isQuantity,
  numberIn,
  type Result,
  type ResultColumn,
} from "./result-columns.ts";

const MAX_BARS = 25;
const MAX_POINTS = 400;
const MAX_CURRENCIES = 6;

type Row = unknown[];

interface Chart {
  figure: ResultColumn;
  /** The rows of each currency, which has a chart and a scale of its own. */
  panels: [string | null, Row[]][];
  /** Why the chart is absent, or what it leaves to the table. */
  remarks: string[];
}

function isLine(rows: Row[], label: ResultColumn): boolean {
  return (
    label.is === "time" && rows.length > 2 && rows.every((row) => !Number.isNaN(Date.parse(cellText(row[label.at]))))
  );
}

function chartOf(rows: Row[], label: ResultColumn, figure: ResultColumn): Chart {
  const none = (why: string): Chart => ({ figure, panels: [], remarks: [`No chart, since ${why}.`] });
  const [what, by] = [labelOf(figure.name).toLowerCase(), labelOf(label.name).toLowerCase()];
  if (figure.is === "money" && figure.currencyAt === undefined) return none("no column gives the amounts' currency");
  const isKnown = (row: Row): boolean => numberIn(row, figure) !== null;
  // A line keeps its unknown points, so that it breaks there.
  const groups = [...Map.groupBy(rows, (row) => currencyIn(row, figure))].map(
    ([currency, own]): [string | null, Row[]] => [
      currency,
      isLine(own, label) && own.some(isKnown) ? own : own.filter(isKnown),
    ],
  );
  if (groups.some(([, own]) => new Set(own.map((row) => cellText(row[label.at]))).size < own.length))
    return none(`several rows have the same ${by}`);
  const drawn = groups
    .filter(([, own]) => own.length > 1 && own.some((row) => numberIn(row, figure)))
    .slice(0, MAX_CURRENCIES);
  if (drawn.length === 0) {
    if (!rows.some((row) => numberIn(row, figure))) return none(`no row has a known ${what} other than 0`);
    return none(
      figure.is === "money" ? "no two rows have amounts in the same currency" : `only one row has a known ${what}`,
    );
  }
  const limitOf = (own: Row[]): number => (isLine(own, label) ? MAX_POINTS : MAX_BARS);
  const unit = (currency: string | null): string => currency ?? "no stated currency";
  const left = groups.filter((one) => one[1].length > 0 && !drawn.includes(one));
  const unknown = rows.filter((row) => !isKnown(row)).length;
  const tabled = [
    ...left.map(([currency, own]) => `${count(own.length, "row")} in ${unit(currency)}`),
    ...(unknown > 0 ? [`${count(unknown, "row")} with no known ${what}`] : []),
  ];
  const cuts = drawn
    .filter(([, own]) => own.length > limitOf(own))
    .map(
      ([currency, own]) =>
        `The chart has the first ${limitOf(own)} of ${count(own.length, "row")}${figure.is === "money" ? ` in ${unit(currency)}` : ""}.`,
    );
  return {
    figure,
    panels: drawn.map(([currency, own]) => [currency, own.slice(0, limitOf(own))]),
    remarks: [...cuts, ...(tabled.length > 0 ? [`Only in the table: ${tabled.join(", ")}.`] : [])],
  };
}

/** A chart fits a result with one column that names its rows, and a figure for each. A list of records is no such result. */
export function ResultChart({ result }: { result: Result }): JSX.Element | null {
  const [chosen, choose] = useState<string>();
  const columns = columnsOf(result);
  const naming = columns.filter((one) => !isQuantity(one) && one.is !== "currency" && !/(?:^|_)id$/.test(one.name));
  const [label] = naming;
  if (!label || result.rows.length < 2 || !columns.some(isQuantity) || naming.length > 2) return null;
  if (naming.length > 1) return <p class="soft small">No chart, since two columns name each row.</p>;
  const all = columns.filter(isQuantity).map((figure) => chartOf(result.rows, label, figure));
  const charts = all.filter(({ panels }) => panels.length > 0);
  const chart = [charts, all].flatMap((some) => [
    ...some.filter(({ figure }) => String(figure.at) === chosen),
    ...some.filter(({ figure }) => figure.is === "money"),
    ...some,
  ])[0] as Chart;
  const { figure, panels, remarks } = chart;
  return (
    <div class="stack">
      {charts.length > 1 && (
        <div class="filters chart-choice">
          <Select
            label="Chart"
            value={String(figure.at)}
            onChange={choose}
            choices={charts.map(({ figure: { at, name } }) => [String(at), labelOf(name)])}
          />
        </div>
      )}
      {panels.map(([currency, rows]) => {
        const unit = figure.is === "money" ? ` (${currency ?? "no stated currency"})` : "";
        const title = `${labelOf(figure.name)} by ${labelOf(label.name).toLowerCase()}${unit}`;
        const times = rows.map((row) => cellText(row[label.at]));
        const asLine = isLine(rows, label);
        const data = rows.map((row, at) => ({
          label: asLine ? (times[at] as string) : row[label.at] === null ? "Not known" : inWords(row, label),
          value: numberIn(row, figure),
          text: inWords(row, figure),
        }));
        return asLine ? <LineChart title={title} data={data} /> : <BarChart title={title} data={data} />;
      })}
      {remarks.length > 0 && <p class="soft small">{remarks.join(" ")}</p>}
    </div>
  );
}
