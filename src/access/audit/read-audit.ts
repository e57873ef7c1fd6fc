import { setImmediate as nextTurn } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { Db } from "../../storage/tables.ts";
import { type AuditEntry, type AuditRow, decisionSchema, FIRST_HASH, outcomeSchema, rowOf } from "./entry.ts";

const ROWS_A_READ = 1000;

const exact = z
  .string()
  .regex(/^\P{Cc}{1,1000}$/u, "must be printable text")
  .optional();
const time = z.union([z.iso.datetime({ offset: true }), z.iso.date()]).optional();

export const auditFilterSchema = z.object({
  caller: exact.describe("A key's id, with or without the person that it acted for."),
  user: exact,
  task: exact,
  connection: exact,
  operation: exact,
  decision: decisionSchema.optional(),
  outcome: outcomeSchema.optional(),
  since: time.describe("A date or an instant, inclusive."),
  until: time.describe("A date or an instant, exclusive."),
});

export const verdictSchema = z.object({
  intact: z.boolean(),
  entries: z.int(),
  head: z.string().describe("Keep it elsewhere, and give it to a later check as `includes`."),
  problem: z.string().nullable(),
});

type AuditFilter = z.output<typeof auditFilterSchema>;
type Verdict = z.output<typeof verdictSchema>;

interface Page {
  order: "asc" | "desc";
  /** The last seq of the page before. */
  after?: number | undefined;
  limit: number;
}

function readRows(db: Db, workspace: string, filter: AuditFilter, { order, after, limit }: Page): Promise<AuditRow[]> {
  const { caller, user, task, connection, operation, decision, outcome, since, until } = filter;
  const equal = { workspace, user_email: user?.toLowerCase(), task_id: task, connection, operation, decision, outcome };
  let rows = db
    .selectFrom("audit")
    .selectAll()
    .where((eb) => eb.and(equal));
  if (caller) {
    rows = rows.where((eb) => {
      const start = eb.fn("substr", ["caller", eb.lit(1), eb.lit(caller.length + 1)]);
      return eb("caller", "=", caller).or(start, "=", `${caller}/`);
    });
  }
  if (since) rows = rows.where("at", ">=", Date.parse(since));
  if (until) rows = rows.where("at", "<", Date.parse(until));
  if (after !== undefined) rows = rows.where("seq", order === "asc" ? ">" : "<", after);
  return rows.orderBy("seq", order).limit(limit).execute();
}

async function* allRows(db: Db, workspace: string, filter: AuditFilter): AsyncGenerator<AuditRow> {
  for (let after = 0; ; await nextTurn()) {
    const rows = await readRows(db, workspace, filter, { order: "asc", after, limit: ROWS_A_READ });
    yield* rows;
    if (rows.length < ROWS_A_READ) return;
    after = rows.at(-1)?.seq ?? after;
  }
}

function entryOf({ entry, hash }: AuditRow): AuditEntry {
  return { ...JSON.parse(entry), hash };
}

/** One page of audit entries, newest first. */
export async function listAudit(
  db: Db,
  workspace: string,
  filter: AuditFilter,
  page: Omit<Page, "order">,
): Promise<AuditEntry[]> {
  return (await readRows(db, workspace, filter, { ...page, order: "desc" })).map(entryOf);
}

/** Every matching audit entry, oldest first. */
export async function* exportAudit(db: Db, workspace: string, filter: AuditFilter): AsyncGenerator<AuditEntry> {
  for await (const row of allRows(db, workspace, filter)) yield entryOf(row);
}

function follows(row: AuditRow, previous: string): boolean {
  try {
    return isDeepStrictEqual(rowOf(JSON.parse(row.entry), previous), { ...row });
  } catch {
    return false;
  }
}

export async function verifyAudit(db: Db, workspace: string, includes?: string): Promise<Verdict> {
  const recorded = await db.selectFrom("audit_heads").selectAll().where("workspace", "=", workspace).executeTakeFirst();
  let entries = 0;
  let head = FIRST_HASH;
  const unseen = new Set([includes, recorded?.hash].filter((hash) => hash !== undefined && hash !== FIRST_HASH));
  const verdict = (problem: string | null): Verdict => ({ intact: problem === null, entries, head, problem });
  for await (const row of allRows(db, workspace, {})) {
    if (row.seq !== entries + 1) return verdict(`Entry ${entries + 1} is missing.`);
    if (!follows(row, head)) return verdict(`Entry ${row.seq} was changed.`);
    entries++;
    head = row.hash;
    unseen.delete(head);
  }
  if (unseen.has(recorded?.hash)) return verdict(`Entries after ${entries} are missing.`);
  return verdict(unseen.size > 0 ? "The chain does not include the given head, so it was cut or rewritten." : null);
}
