// Live reads of a connection. `SourceView` decides when they are used, and applies permissions to what they give.
import type { AccountQuery, Connection, RecordSet } from "../../connectors/connection.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { within } from "../../support/async.ts";
import type { AccountRecord } from "../linking/company.ts";

export const LIVE_LIMIT_MS = 60_000;
export const MAX_LIVE_PAGES = 2;
const REMEMBERED_MS = 30_000;
/** The time limit for a live search that follows a link between accounts. A brief should not wait longer for one. */
const FOLLOW_UP_MS = 3000;

type Answer = RecordSet<AccountRecord>;
type Signal = AbortSignal | undefined;
type Source = { connection: Connection; row: { id: number } };

/** Live searches for accounts. A vendor's answers are remembered briefly, so that one brief asks each question once. */
export class AccountLookups {
  readonly #answers = new Map<string, { at: number; answer: Promise<Answer> }>();
  readonly #failedAt = new Map<string, number>();

  search(source: Source, query: AccountQuery, signal: Signal, limitMs = LIVE_LIMIT_MS): Promise<Answer> {
    return this.#ask(source, query, limitMs, signal).catch((error: unknown) => {
      this.#failedAt.set(source.connection.name, Date.now());
      throw error;
    });
  }

  /** A search that may be skipped: null when it fails or the vendor has just failed, which a later read reports. */
  async follow(source: Source, query: AccountQuery, signal: Signal): Promise<Answer | null> {
    const { name, readsAreFree } = source.connection;
    if (readsAreFree) return this.#ask(source, query, LIVE_LIMIT_MS, undefined).catch(() => null);
    if (Date.now() - (this.#failedAt.get(name) ?? 0) < REMEMBERED_MS) return null;
    // A refused search for subsidiaries says nothing of the vendor's other searches.
    if (query.parentIds) return this.#ask(source, query, FOLLOW_UP_MS, signal).catch(() => null);
    return this.search(source, query, signal, FOLLOW_UP_MS).catch(() => null);
  }

  #ask({ connection, row }: Source, query: AccountQuery, limitMs: number, outer: Signal): Promise<Answer> {
    const key = JSON.stringify([row.id, query.id, query.domain, query.name?.toLowerCase(), query.parentIds]);
    const known = this.#answers.get(key);
    if (known && Date.now() - known.at <= REMEMBERED_MS) return known.answer;
    const answer = within(limitMs, outer, (signal) => connection.findAccounts(query, { signal }));
    if (!connection.readsAreFree) this.#answers.set(key, { at: Date.now(), answer });
    answer.catch(() => this.#answers.delete(key));
    return answer;
  }
}

/** Reads a record by id where the connection can, and otherwise looks among the changes since the sync at `synced`. */
export async function liveRecord(
  connection: Connection,
  { entity, id, synced }: { entity: string; id: string; synced: string | null },
  signal: AbortSignal,
): Promise<{ seen: CommonRecord | "gone" | "unchanged" | "unknown"; gaps: string[] }> {
  const direct = await connection.record?.(entity, id, { signal });
  if (direct) return { seen: direct.records[0] ?? (direct.gaps.length > 0 ? "unchanged" : "gone"), gaps: direct.gaps };
  const { readsAreFree } = connection;
  const cursor = readsAreFree ? null : synced;
  const gaps: string[] = [];
  let [pages, full] = [0, cursor === null];
  for await (const page of connection.changes(entity, cursor, { signal })) {
    const seen = page.removed.includes(id) ? "gone" : page.records.findLast((record) => record.id === id);
    if (seen) return { seen, gaps: page.gaps };
    gaps.push(...page.gaps);
    full ||= page.startsFullPass;
    if (++pages >= MAX_LIVE_PAGES && !readsAreFree) return { seen: "unknown", gaps };
  }
  return { seen: readsAreFree || (full && gaps.length === 0) ? "gone" : "unchanged", gaps };
}
