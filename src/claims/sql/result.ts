// A query's result with what its parsed statement shows: which cells came from records, and how to list those records.
import type { QueryResult } from "../../query/result.ts";
import type { Evidence } from "../../research/report/evidence.ts";
import { type Opening, openingBy } from "../../research/report/opening.ts";
import { clip } from "../../text/wording.ts";
import { withoutLinks } from "../links.ts";
import { recordsBehind } from "./behind.ts";
import { isSupplied, type Traced, trace } from "./trace.ts";
import { hasPart, type Query } from "./tree.ts";

const MAX_SQL_SHOWN = 300;
const LOOSE_MATCH =
  /^(?:~~|regexp_(?:full_)?match|(?:contains|starts_with|ends_with|prefix|suffix|lower|upper|lcase|ucase|strpos|instr|position)$)/;
const NO_ONE_LIST =
  "It is worked out in several steps, or by groups that the result does not show, so no one list of records stands behind it.";

export interface TracedResult extends Traced {
  /** Whether a cell is, or may be, the query's own doing. */
  isSuppliedAt(row: number, column: number): boolean;
  /** Whether its rows are records, and not totals of them. */
  isList: boolean;
  /** Whether it matches text by a pattern or in another case, so that nothing checked that any record has the value. */
  matchesLoosely: boolean;
  /** The evidence item for one row or, without one, for the whole result. */
  evidenceOf(row?: number): Omit<Evidence, "id">;
}

/** @param result Of a query that was run with `parsed`. */
export function traceResult(sql: string, result: QueryResult, today: string): TracedResult {
  const { columns, rows, coverage, tables } = result;
  const statement = result.statement as Query;
  const traced = trace(statement, columns.length, today);
  const listing = recordsBehind(sql, statement);
  const read = coverage.filter(({ status }) => status !== "failed" && status !== "denied");
  const holding = read.filter(({ status }) => status !== "empty");
  const connection = (holding.length > 0 ? holding : read).map((entry) => entry.connection).join(", ");
  const shown = clip(withoutLinks(sql), MAX_SQL_SHOWN);
  const fetchedAt = new Date().toISOString();
  const opening = (row: number | undefined): Opening => {
    const behind = listing(row === undefined ? undefined : rows[row]);
    return behind === undefined ? { cannotOpen: NO_ONE_LIST } : openingBy(behind, today);
  };
  return {
    ...traced,
    matchesLoosely: hasPart(statement, ({ function_name: name = "" }) => LOOSE_MATCH.test(name.toLowerCase())),
    isList: listing() === sql,
    isSuppliedAt(row, column) {
      const flow = traced.flows[column];
      return !flow || isSupplied(flow, rows[row]?.[column] ?? null, columns[column]?.type ?? "");
    },
    evidenceOf: (row) => ({
      connection,
      entity: tables.join(", "),
      recordId: null,
      url: null,
      quote: null,
      fetchedAt,
      title: `${row === undefined ? "The result" : `Row ${row + 1}`} of the query ${shown}`,
      filter: shown,
      ...opening(row),
    }),
  };
}
