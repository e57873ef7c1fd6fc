// A search for an address, or for how one starts, reads a range of the index of addresses and not every contact.
import { sql } from "kysely";
import type { RecordKind } from "../../records/schemas.ts";
import type { DialectSql, Sql } from "../../storage/dialect-sql.ts";
import { locate } from "./field-paths.ts";
import { encodeText } from "./field-values.ts";
import type { Filter } from "./grammar.ts";

/** The index holds this many characters of each encoded address. */
const INDEXED_LENGTH = 40;
/** A shorter start fits so many addresses that a scan fills a page sooner. */
const MIN_START_LENGTH = 2;
/** Printable ASCII, whose case both databases fold alike, without the characters that are special in a pattern. */
const PLAIN_START = /^[ -$&-[\]^`-~]*/;
/** A number is indexed in another form than it is written in. */
const MAY_START_NUMBER = /^[\d.e+-]*$/;

/** How the address of every record that passes the filter starts, in lower case. */
function requiredStarts(filter: Filter): string[] {
  if ("all" in filter) return filter.op === "and" || filter.all.length === 1 ? filter.all.flatMap(requiredStarts) : [];
  if (filter.op === "not" || filter.field !== "email") return [];
  const values = filter.op === "like" ? [filter.value] : filter.op === "in" ? filter.values : [];
  const [value] = values;
  if (values.length !== 1 || typeof value !== "string") return [];
  const start = PLAIN_START.exec(value)?.[0].toLowerCase() ?? "";
  return start.length < MIN_START_LENGTH || MAY_START_NUMBER.test(start) ? [] : [start];
}

/** Conditions on `context_records r` that the filter implies, and that the index can serve. */
export function emailRange(dialect: DialectSql, kind: RecordKind, filter: Filter): Sql[] {
  if (locate(kind, "email").raw) return [];
  const indexed = sql`lower(substr(${dialect.textAt(sql`r.fields`, "email", true)}, 1, ${sql.lit(INDEXED_LENGTH)}))`;
  return requiredStarts(filter).map((start) => {
    const from = encodeText(start).slice(0, INDEXED_LENGTH);
    const beyond = from.slice(0, -1) + String.fromCharCode(from.charCodeAt(from.length - 1) + 1);
    return sql`(${indexed} >= ${from} and ${indexed} < ${beyond})`;
  });
}
