import type { AccountQuery, RecordSet } from "../../connectors/connection.ts";
import { within } from "../../support/async.ts";
import type { Logger } from "../../support/log.ts";
import { causeOf } from "../../support/log.ts";
import type { AccountRecord } from "../linking/company.ts";
import { visibleOf } from "../permissions/access.ts";
import type { SourceView } from "./source-view.ts";

export const LIVE_LIMIT_MS = 60_000;
const REMEMBERED_MS = 30_000;
/** Following a link is not worth holding a brief up for longer. */
const FOLLOW_UP_MS = 3000;

type Answer = RecordSet<AccountRecord>;

/** Live searches for accounts. It remembers a vendor's answers briefly, so that one brief asks each question once. */
export class AccountLookups {
  readonly #log: Logger;
  readonly #answers = new Map<string, { at: number; answer: Promise<Answer> }>();
  readonly #failedAt = new Map<string, number>();

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Null when it failed, and then `view.failure` says why. */
  async search(view: SourceView, query: AccountQuery, signal: AbortSignal | undefined): Promise<Answer | null> {
    try {
      return await this.#ask(view, query, LIVE_LIMIT_MS, signal);
    } catch (error) {
      view.failure = causeOf(error, this.#log);
      this.#failedAt.set(view.name, Date.now());
      return null;
    }
  }

  /** Null when it failed or the source has just failed. Reading the source's records then reports that. */
  async follow(view: SourceView, query: AccountQuery, signal: AbortSignal | undefined): Promise<Answer | null> {
    if (view.local) return this.#ask(view, query, LIVE_LIMIT_MS, undefined).catch(() => null);
    if (Date.now() - (this.#failedAt.get(view.name) ?? 0) < REMEMBERED_MS) return null;
    return this.#ask(view, query, FOLLOW_UP_MS, signal).catch(() => {
      this.#failedAt.set(view.name, Date.now());
      return null;
    });
  }

  async #ask(view: SourceView, query: AccountQuery, limitMs: number, outer: AbortSignal | undefined): Promise<Answer> {
    const key = JSON.stringify([view.row.id, query.id, query.domain, query.name?.toLowerCase()]);
    let known = this.#answers.get(key);
    if (!known || view.local || Date.now() - known.at > REMEMBERED_MS) {
      known = {
        at: Date.now(),
        answer: within(limitMs, outer, (signal) => view.connection.findAccounts(query, { signal })),
      };
      if (!view.local) this.#answers.set(key, known);
      known.answer.catch(() => this.#answers.delete(key));
    }
    const [{ records, gaps }, access] = await Promise.all([known.answer, view.access()]);
    return { records: visibleOf(access, records), gaps: view.disclosable(gaps) };
  }
}
