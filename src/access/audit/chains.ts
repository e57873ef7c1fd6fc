import { bulkInsert, statement } from "../../storage/statement.ts";
import type { Dialect } from "../../storage/storage.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { type AuditEntry, type AuditRow, FIRST_HASH, rowOf } from "./entry.ts";

export type Unnumbered = Omit<AuditEntry, "seq" | "hash">;
type Head = Pick<Tables["audit_heads"], "seq" | "hash">;

const insertRows = bulkInsert(
  "audit",
  // biome-ignore format: a list of columns reads better as a paragraph
  ["workspace", "seq", "at", "caller", "user_email", "task_id", "operation", "connection", "decision", "outcome", "entry",
   "hash"],
);
// The update changes nothing. It locks the head, so that servers take turns at one chain.
const lockHead = statement<[workspace: string, first: string], Head>(
  `insert into audit_heads select name, 0, cast($2 as text) from workspaces where name = $1
   on conflict (workspace) do update set seq = audit_heads.seq returning seq, hash`,
);
const moveHead = statement<[workspace: string, seq: number, hash: string]>(
  "update audit_heads set seq = $2, hash = $3 where workspace = $1",
);
// PostgreSQL tests the condition again once it has the row's lock, so of two servers at one head only one adds its rows.
const appendAtHead = statement<[workspace: string, from: string, seq: number, hash: string, rows: string], object>(
  `with moved as (update audit_heads set seq = $3, hash = $4 where workspace = $1 and hash = $2 returning 1)
   insert into audit select * from json_populate_recordset(null::audit, $5) where exists (select from moved) returning 1`,
);

function chained(from: Head, entries: Unnumbered[]): { rows: AuditRow[]; head: Head } {
  let { seq, hash } = from;
  const rows = entries.map((entry): AuditRow => {
    const row = rowOf({ seq: ++seq, ...entry }, hash);
    hash = row.hash;
    return row;
  });
  return { rows, head: { seq, hash } };
}

/** Adds entries to the hash chains of their workspaces, one batch at a time. */
export class Chains {
  readonly #db: Db;
  readonly #guessesHeads: boolean;
  /** Where this server left the chains of its last batch. */
  #heads = new Map<string, Head>();

  constructor(db: Db, dialect: Dialect | undefined) {
    this.#db = db;
    this.#guessesHeads = dialect === "postgres";
  }

  async append(entries: Unnumbered[]): Promise<void> {
    const chains = Map.groupBy(entries, ({ workspace }) => workspace);
    const [only, ...others] = chains;
    if (only && others.length === 0 && this.#guessesHeads && (await this.#appendAtOwnHead(...only))) return;
    this.#heads = await this.#db.transaction().execute(async (tx) => {
      const heads = new Map<string, Head>();
      // Every server locks the chains in this order, so that two cannot deadlock.
      for (const [workspace, own] of [...chains].sort(([left], [right]) => (left < right ? -1 : 1))) {
        const [from] = await lockHead(tx, workspace, FIRST_HASH);
        // The workspace has been removed, and its audit with it.
        if (!from) continue;
        const { rows, head } = chained(from, own);
        await insertRows(tx, rows);
        await moveHead(tx, workspace, head.seq, head.hash);
        heads.set(workspace, head);
      }
      return heads;
    });
  }

  /** One round trip in place of five. Gives false, having written nothing, if another server has moved the chain. */
  async #appendAtOwnHead(workspace: string, entries: Unnumbered[]): Promise<boolean> {
    const from = this.#heads.get(workspace);
    if (!from) return false;
    const { rows, head } = chained(from, entries);
    const added = await appendAtHead(this.#db, workspace, from.hash, head.seq, head.hash, JSON.stringify(rows));
    if (added.length > 0) this.#heads.set(workspace, head);
    return added.length > 0;
  }
}
