import type { DuckDBConnection } from "@duckdb/node-api";
import type { Row } from "../../support/collections.ts";
import { excerpt } from "../../text/wording.ts";
import { refusal } from "./guard.ts";

const SHOWN_AROUND = 40;
/** Words that DuckDB reserves, and that a column or an alias is likely to be called. */
const RESERVED_NAME =
  /(?<!["'\w])(at|end|order|group|table|column|default|check|to|desc|limit|references|show)(?=\s*(?:[,)<>=!;]|::|$|(?:from|is|desc|asc|as|between)\b))/gi;
const ONLY_SELECT =
  "Only one read-only SELECT can run: nothing that writes, attaches, copies or changes a setting. A PIVOT must list its values with IN.";

type Serialized =
  | { error: false; statements: { node: Row }[] }
  | { error: true; error_type: string; error_message: string; position?: string };

export interface Parsed {
  statement: Row;
  /** The whole of what DuckDB gave, whose numbers may be too long for JavaScript. */
  json: string;
}

function syntaxError(sql: string, message: string, position: string | undefined): Error {
  const at = position === undefined ? sql.length : Number(position);
  const around = Array.from(sql)
    .slice(Math.max(at - SHOWN_AROUND, 0), at + SHOWN_AROUND)
    .join("");
  const word = [...around.matchAll(RESERVED_NAME)]
    .map(([found]) => found.toLowerCase())
    .find((one) => one === "at" || message.toLowerCase().includes(`"${one}"`));
  const hints = [
    word && `If ${word} is a name, write it as "${word}", in double quotes, since the word is reserved.`,
    sql.includes("`") && "Names are quoted with double quotes, not backticks.",
    /\bselect\s+top\s+\d/i.test(sql) && "Use LIMIT in place of TOP.",
  ];
  return refusal(
    [`The SQL could not be read: ${excerpt(message, 300)}, in: ${around}`, ...hints.filter(Boolean)].join("\n"),
  );
}

export async function parse(connection: DuckDBConnection, sql: string): Promise<Parsed> {
  // DuckDB stops reading at a NUL, so what follows one would be dropped unseen.
  if (sql.includes("\0")) throw refusal("The SQL holds a NUL character. Take it out.");
  const read = await connection.runAndReadAll("select json_serialize_sql($1::varchar)", [sql]);
  // A literal such as 1e999 is written as a bare Infinity, which is no JSON.
  const json = String(read.value(0, 0)).replace(/"(?:[^"\\]|\\.)*"|(-?Infinity|NaN)/g, (all, bare) =>
    bare ? `"${all}"` : all,
  );
  const parsed = JSON.parse(json) as Serialized;
  if (parsed.error)
    throw parsed.error_type === "not implemented" && parsed.error_message.includes("Only SELECT")
      ? refusal(ONLY_SELECT)
      : syntaxError(sql, parsed.error_message, parsed.position);
  const [first, ...others] = parsed.statements;
  if (!first) throw refusal("The query is empty. Write a SELECT, such as: select count(*) from deals");
  if (others.length > 0) throw refusal(`This is ${others.length + 1} statements. Send one at a time.`);
  return { statement: first.node, json };
}
