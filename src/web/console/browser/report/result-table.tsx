import type { ComponentChildren, JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { csvLines } from "#attache/text/csv";
import { AccountLink } from "../accounts/account-link.tsx";
import { count, groupDigits, labelOf } from "../format.ts";
import { Icon } from "../ui/icon.tsx";
import { download } from "../ui/links.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { cellText, columnsOf, inWords, isQuantity, type Result, sortKeyOf } from "./result-columns.ts";

const ROWS_AT_A_TIME = 100;
const LONG_TEXT = 48;

interface Props {
  label: string;
  result: Result;
  /** Opens a row to the records behind it. */
  opener?: ((row: number) => ComponentChildren) | undefined;
}

export function DownloadCsv({ name, result: { columns, rows } }: { name: string; result: Result }): JSX.Element {
  // The mark at its start makes Excel read the file as UTF-8.
  const text = (): string =>
    `\uFEFF${csvLines([columns.map((column) => column.name), ...rows.map((row) => row.map(cellText))])}`;
  return (
    <button type="button" aria-label="Download CSV" onClick={() => download(`${name}.csv`, text())}>
      <Icon name="download" />
      CSV
    </button>
  );
}

/** A query's rows, in their own order until a column is sorted. */
export function ResultTable({ label, result, opener }: Props): JSX.Element {
  const { rows, constants = [] } = result;
  const [limit, setLimit] = useState(ROWS_AT_A_TIME);
  const kinds = useMemo(() => columnsOf(result), [result]);
  if (rows.length === 0) return <p class="soft">No record that could be read fits.</p>;
  const marked = new Set(constants.map(String));
  const accountAt = kinds.find(({ name }) => name === "account_id")?.at;
  const columns = kinds.map((column): Column<{ row: unknown[]; place: number }> => {
    const isLong = column.is === "text" && rows.some((row) => cellText(row[column.at]).length > LONG_TEXT);
    return [
      /^[a-z\d_]+$/.test(column.name) ? labelOf(column.name) : column.name,
      ({ row, place }) => {
        const words = inWords(row, column) + (marked.has(String([place, column.at])) ? " †" : "");
        const account = column.name === "account_name" && accountAt !== undefined && row[accountAt];
        return typeof account === "string" ? <AccountLink id={account}>{words}</AccountLink> : words;
      },
      isQuantity(column) ? "number" : isLong ? "wide" : undefined,
      ({ row }) => sortKeyOf(row, column),
    ];
  });
  if (opener) columns.push(["Records", ({ place }) => opener(place), "number"]);
  return (
    <div>
      <Table
        grid
        label={label}
        columns={columns}
        rows={rows.map((row, place) => ({ row, place }))}
        keyOf={({ place }) => place}
        limit={limit}
      />
      <p class="chart-foot">
        {rows.length > limit ? `${groupDigits(limit)} of ${count(rows.length, "row")}` : count(rows.length, "row")}
        {rows.length > limit && (
          <button type="button" class="link" onClick={() => setLimit(limit + ROWS_AT_A_TIME)}>
            Show more
          </button>
        )}
      </p>
    </div>
  );
}
