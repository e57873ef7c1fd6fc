import type { ComponentChildren, JSX } from "preact";
import type { Listed } from "../loading.ts";
import { Await } from "./states.tsx";

export type Column<Row> = [title: string, cell: (row: Row) => ComponentChildren, style?: "wide" | "number"];

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  keyOf: (row: Row, at: number) => string | number;
}

/** On a phone each row becomes a card, whose cells are named by `data-title`. */
export function Table<Row>({ label, columns, rows, keyOf }: TableProps<Row>): JSX.Element {
  return (
    <table class="rows" aria-label={label}>
      <thead>
        <tr>
          {columns.map(([title, , style]) => (
            <th key={title} scope="col" class={style}>
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, at) => (
          <tr key={keyOf(row, at)}>
            {columns.map(([title, cell, style]) => (
              <td key={title} data-title={title} class={style}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function More({ list }: { list: Listed<unknown> }): JSX.Element | null {
  if (!list.more) return null;
  return (
    <button type="button" class="more" onClick={list.more}>
      Show more
    </button>
  );
}

type ListProps<Row> = Omit<TableProps<Row>, "rows"> & { list: Listed<Row>; empty: JSX.Element };

export function ListTable<Row>({ list, empty, ...table }: ListProps<Row>): JSX.Element {
  return (
    <Await loaded={list}>
      {(rows) =>
        rows.length === 0 ? (
          empty
        ) : (
          <>
            <div class="card flush">
              <Table {...table} rows={rows} />
            </div>
            <More list={list} />
          </>
        )
      }
    </Await>
  );
}
