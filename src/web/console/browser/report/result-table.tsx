import type { JSX } from "preact";
import { labelOf } from "../format.ts";

export interface Result {
  columns: { name: string }[];
  rows: unknown[][];
}

function inWords(cell: unknown): string {
  return cell === null || cell === undefined ? "" : typeof cell === "string" ? cell : JSON.stringify(cell);
}

/** A query's rows, as they came. */
export function ResultTable({ label, result: { columns, rows } }: { label: string; result: Result }): JSX.Element {
  if (rows.length === 0) return <p class="soft">No rows.</p>;
  return (
    <div class="prose">
      <div class="scrolls" tabIndex={0}>
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map(({ name }) => (
                <th scope="col">{labelOf(name)}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr>
                {row.map((cell) => (
                  <td>{inWords(cell)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}
