import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { labelOf } from "../format.ts";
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

/** The rows of each currency, which has a chart and a scale of its own. Undefined when no chart would be true. */
function panelsOf(rows: Row[], label: ResultColumn, figure: ResultColumn): [string | null, Row[]][] | undefined {
  // Amounts with no currency beside them may be in several.
  if (figure.is === "money" && figure.currencyAt === undefined) return undefined;
  const panels = [...Map.groupBy(rows, (row) => currencyIn(row, figure))].filter(([, own]) =>
    own.some((row) => numberIn(row, figure) !== null),
  );
  const isPlaced = (row: Row): boolean => label.is !== "time" || !Number.isNaN(Date.parse(cellText(row[label.at])));
  const fits = (own: Row[]): boolean =>
    own.length <= (label.is === "time" && own.every(isPlaced) ? MAX_POINTS : MAX_BARS) &&
    new Set(own.map((row) => cellText(row[label.at]))).size === own.length;
  const compares = panels.some(([, own]) => own.length > 1);
  return compares && panels.length <= MAX_CURRENCIES && panels.every(([, own]) => fits(own)) ? panels : undefined;
}

/** A chart fits a result with one column that names its rows, and a figure for each. Any other gets none. */
export function ResultChart({ result }: { result: Result }): JSX.Element | null {
  const [chosen, choose] = useState<string>();
  const columns = columnsOf(result);
  const naming = columns.filter((one) => !isQuantity(one) && one.is !== "currency" && !/(?:^|_)id$/.test(one.name));
  const [label] = naming;
  if (!label || naming.length > 1) return null;
  const charts = columns.filter(isQuantity).flatMap((figure) => {
    const panels = panelsOf(result.rows, label, figure);
    return panels ? { figure, panels } : [];
  });
  const chart =
    charts.find(({ figure }) => String(figure.at) === chosen) ??
    charts.find(({ figure }) => figure.is === "money") ??
    charts[0];
  if (!chart) return null;
  const { figure, panels } = chart;
  const lone = panels.flatMap(([currency, rows]) => (rows.length === 1 ? (currency ?? "no stated currency") : []));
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
      {panels
        .filter(([, rows]) => rows.length > 1)
        .map(([currency, rows]) => {
          const unit = figure.is === "money" ? ` (${currency ?? "no stated currency"})` : "";
          const title = `${labelOf(figure.name)} by ${labelOf(label.name).toLowerCase()}${unit}`;
          const times = rows.map((row) => cellText(row[label.at]));
          const isLine =
            label.is === "time" && rows.length > 2 && times.every((time) => !Number.isNaN(Date.parse(time)));
          const data = rows.map((row, at) => ({
            label: isLine ? (times[at] as string) : row[label.at] === null ? "Not known" : inWords(row, label),
            value: numberIn(row, figure),
            text: inWords(row, figure),
          }));
          return isLine ? <LineChart title={title} data={data} /> : <BarChart title={title} data={data} />;
        })}
      {lone.length > 0 && <p class="soft small">Only in the table, with one row each: {lone.join(", ")}.</p>}
    </div>
  );
}
