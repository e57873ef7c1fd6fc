// Turns a query's rows into items that a claim can cite.
import type { Cell, QueryRow } from "../../../claims/sql/cells.ts";
import { type TracedResult, traceResult } from "../../../claims/sql/result.ts";
import { isSupplied } from "../../../claims/sql/trace.ts";
import { hasPart } from "../../../claims/sql/tree.ts";
import type { QueryResult } from "../../../query/result.ts";
import { isGap } from "../../../records/coverage.ts";
import { type Row, textOf } from "../../../support/collections.ts";
import { clip, count, excerpt } from "../../../text/wording.ts";
import type { Item, Retrieval } from "../retrieved.ts";

const MAX_ROWS_SHOWN = 50;
const MAX_CELL_LENGTH = 500;
const MAX_NAME_LENGTH = 60;
const NUMBER = /^(?:DECIMAL(?:\(.*\))?|DOUBLE|FLOAT|U?(?:TINY|SMALL|BIG|HUGE)?INT(?:EGER)?)$/;
const SUPPLIED =
  "Cells under notFromRecords hold a constant of the query, a total across currencies, or a zero that proves nothing. No claim may rest on them.";
const NO_ROWS = "No rows. That cannot be cited: to show that there are none, select count(*).";

/** A cell as the model reads it, with long text cut. */
export function shownCell(value: unknown): unknown {
  if (typeof value === "string") return excerpt(value, MAX_CELL_LENGTH);
  const json = JSON.stringify(value);
  return json.length > MAX_CELL_LENGTH ? excerpt(json, MAX_CELL_LENGTH) : value;
}

function contentOf(cells: Pick<Cell, "name" | "value">[]): Row {
  return Object.fromEntries(cells.map(({ name, value }) => [name, value]));
}

/** The row as a record, for the checks of roles, states and values that are given to the wrong row. */
function aboutOf(cells: Cell[]): Row {
  const fields = cells.flatMap(({ column, value }) =>
    column && value !== null ? [[column.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase()), value]] : [],
  );
  const labels = cells.flatMap(
    ({ value, isNumber, column }) => (!isNumber && !column?.endsWith("currency") && textOf(value)) || [],
  );
  return { ...Object.fromEntries(fields), kind: "row", name: labels.join(" ") };
}

function rowItem(result: QueryResult, traced: TracedResult, shared: Omit<QueryRow, "cells">, place: number): Item {
  const names = result.columns.map(({ name }) => clip(name, MAX_NAME_LENGTH));
  const all = result.columns.map(({ type }, at) => {
    const { measure, scale = 1, column } = traced.flows[at] ?? {};
    const value = shownCell(result.rows[place]?.[at] ?? null);
    const isNumber = NUMBER.test(type) && value !== null;
    const isMixed = measure === "money" && !column && result.notes.some((note) => /currenc/i.test(note));
    const provesNothing = isMixed || (shared.isDoubtful && isNumber && Number(value) === 0);
    const name = names.indexOf(names[at] ?? "") === at ? (names[at] ?? "") : `${names[at]}_${at + 1}`;
    return {
      cell: { name, value, isNumber, measure, scale, column },
      isOwn: provesNothing || traced.isSuppliedAt(place, at),
    };
  });
  const [cells, own] = [false, true].map((isOwn) =>
    all.filter((one) => one.isOwn === isOwn).map(({ cell }) => cell),
  ) as [Cell[], Cell[]];
  const found = cells.some(({ value, isNumber }) => value !== null && !(isNumber && Number(value) === 0));
  // What was looked for and not found is not known to exist, so it can be named only to say so.
  const conditions = found || !shared.isDoubtful ? {} : { conditions: [], bounds: [] };
  return {
    origin: { ...traced.evidenceOf(place), cells: contentOf(cells) },
    content: { ...contentOf(cells), ...(own.length > 0 && { notFromRecords: contentOf(own) }) },
    about: aboutOf(cells),
    row: { ...shared, ...conditions, cells, isDoubtful: shared.isDoubtful && !(found && own.length === 0) },
  };
}

/** How many rows a list has, unless a limit may have decided that. */
function rowCountItems(
  { rows, truncated }: QueryResult,
  traced: TracedResult,
  shared: Omit<QueryRow, "cells">,
): Item[] {
  if (rows.length < 2 || truncated || isSupplied(traced.counted, rows.length, "BIGINT")) return [];
  const cells: Cell[] = [{ name: "rowsInResult", value: rows.length, isNumber: true, measure: "count", scale: 1 }];
  return [
    {
      origin: { ...traced.evidenceOf(), cells: contentOf(cells) },
      content: contentOf(cells),
      row: { ...shared, cells },
    },
  ];
}

/** @param places The rows to give, if not the first. */
export function queryRetrieval(sql: string, result: QueryResult, today: string, places?: number[]): Retrieval {
  const { rows, coverage, tables, notes, truncated } = result;
  const traced = traceResult(sql, result, today);
  const shared = {
    sql,
    conditions: traced.conditions,
    bounds: traced.bounds,
    readsCurrency: hasPart(result.statement, ({ column_names: path }) => /currency$/i.test(path?.at(-1) ?? "")),
    isDoubtful: traced.matchesLoosely || notes.length > 0 || coverage.length === 0 || coverage.some(isGap),
  };
  const items = (places ?? [...rows.slice(0, MAX_ROWS_SHOWN).keys()]).map((at) => rowItem(result, traced, shared, at));
  const citable = items.filter(({ row }) => row?.cells.some(({ value }) => value !== null));
  const hasOwn = items.some(({ row }) => row?.cells.length !== result.columns.length);
  const advice = [
    ...notes,
    rows.length === 0 && NO_ROWS,
    hasOwn && SUPPLIED,
    hasOwn && traced.matchesLoosely && "A zero needs real values, compared with =. A pattern may fit none.",
    rows.length > 0 && citable.length === 0 && "No cell of this result came from records, so it cannot be cited.",
    (truncated || rows.length > MAX_ROWS_SHOWN) &&
      `Only the first ${count(items.length, "row")} are shown. Add up or narrow in SQL.`,
  ].filter(Boolean);
  return {
    items: [...citable, ...(places ? [] : rowCountItems(result, traced, shared))],
    coverage,
    ...(tables.length > 0 && { searched: tables.join(" and ") }),
    info: advice.length > 0 ? { notes: advice } : undefined,
  };
}
