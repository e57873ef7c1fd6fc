import type { ComponentChildren, JSX } from "preact";

const MAX_ROWS_DRAWN = 1000;

export interface Result {
  columns: { name: string }[];
  rows: unknown[][];
  /** The places of cells that the query itself supplied. */
  constants?: [row: number, column: number][];
}

interface Props {
  label: string;
  result: Result;
  afterRow?: (row: number) => ComponentChildren;
}

function inWords(cell: unknown): string {
  return cell === null ? "—" : typeof cell === "string" ? cell : JSON.stringify(cell);
}

/** A query's rows, as they came. */
export function ResultTable({ label, result: { columns, rows, constants = [] }, afterRow }: Props): JSX.Element {
  if (rows.length === 0) return <p class="soft">No rows.</p>;
  const marked = new Set(constants.map(String));
  return (
    <div class="prose">
      <div class="scrolls" tabIndex={0}>
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map(({ name }) => (
                <th scope="col">{name}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, MAX_ROWS_DRAWN).map((row, place) => (
              <tr>
                {row.map((cell, at) => (
                  <td>
                    {inWords(cell)}
                    {marked.has(String([place, at])) && " †"} {at === row.length - 1 && afterRow?.(place)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {rows.length > MAX_ROWS_DRAWN && (
        <p class="soft">
          The first {MAX_ROWS_DRAWN} of {rows.length} rows.
        </p>
      )}
    </div>
  );
}
