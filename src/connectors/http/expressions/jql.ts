import { AttacheError } from "../../../support/errors.ts";

const LITERAL = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|\\[^]/g;

/** `jql`, narrowed by the clause `bound`. A query that could close the bracket put around it is refused. */
export function jqlWithin(jql: string, bound: string | undefined): string {
  if (bound === undefined) return jql;
  const bare = jql.replace(LITERAL, (literal) => "_".repeat(literal.length));
  const end = /\border\s+by\b/i.exec(bare)?.index ?? jql.length;
  const conditions = bare.slice(0, end);
  let depth = 0;
  for (const [bracket] of conditions.matchAll(/[()]/g)) {
    depth += bracket === "(" ? 1 : -1;
    if (depth < 0) break;
  }
  if (depth !== 0 || /["'\\]/.test(bare)) {
    throw new AttacheError("invalid_input", "The JQL has a bracket or quotation mark without its pair.");
  }
  const own = jql.slice(0, end).trim();
  const clauses = own === "" ? [bound] : [bound, /\bor\b|\|/i.test(conditions) ? `(${own})` : own];
  return `${clauses.join(" AND ")} ${jql.slice(end)}`.trim();
}
