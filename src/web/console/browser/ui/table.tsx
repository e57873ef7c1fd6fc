import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Listed } from "../loading.ts";
import { Icon } from "./icon.tsx";
import { type Sort, type SortKey, sorted } from "./sorting.ts";
import { Await } from "./states.tsx";

/** A column with `sortBy` can be sorted. It is `true` where the table's owner sorts the rows, through `onSort`. */
export type Column<Row> = [
  title: string,
  cell: (row: Row) => ComponentChildren,
  style?: "wide" | "number" | undefined,
  sortBy?: ((row: Row) => SortKey) | true,
];

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  keyOf: (row: Row, at: number) => string | number;
  /** The order that the rows come in. */
  sort?: Sort;
  onSort?: (sort: Sort) => void;
  /** How many rows are drawn, after all have been sorted. */
  limit?: number;
  /** Stays a grid on a phone, and scrolls sideways. For columns that are not known beforehand. */
  grid?: boolean;
}

/** On a phone each row becomes a card, whose cells are named by `data-title`. */
export function Table<Row>({
  label,
  columns,
  rows,
  keyOf,
  onSort,
  limit,
  grid,
  ...given
}: TableProps<Row>): JSX.Element {
  const [chosen, choose] = useState<Sort>();
  const sort = chosen ?? given.sort;
  const sortBy = chosen && columns[chosen.column]?.[3];
  const shown = (chosen && typeof sortBy === "function" ? sorted(rows, sortBy, chosen.descending) : rows).slice(
    0,
    limit,
  );
  const table = (
    <table class={grid ? "grid" : "rows"} aria-label={label}>
      <thead>
        <tr>
          {columns.map(([title, , style, sorts], column) => {
            const isSorted = sort?.column === column;
            const next = { column, descending: isSorted ? !sort.descending : style === "number" };
            const order = sort?.descending ? "descending" : "ascending";
            return (
              <th key={column} scope="col" class={style} aria-sort={isSorted ? order : undefined}>
                {sorts ? (
                  <button type="button" class="sorter" onClick={() => (onSort ?? choose)(next)}>
                    {title}
                    <Icon name={isSorted ? (sort.descending ? "down" : "up") : "sort"} />
                  </button>
                ) : (
                  title
                )}
              </th>
            );
          })}
        </tr>
      </thead>
      <tbody>
        {shown.map((row, at) => (
          <tr key={keyOf(row, at)}>
            {columns.map(([title, cell, style], column) => (
              <td key={column} data-title={title} class={style}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
  return grid ? (
    <div class="scrolls" tabIndex={0}>
      {table}
    </div>
  ) : (
    table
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
