import { untilAborted } from "../../support/async.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { CallOptions } from "../connection.ts";
import type { Health } from "../health.ts";
import { failureOf } from "./failure.ts";
import { QueryReader } from "./query-reader.ts";
import { Session } from "./session.ts";
import type { NamedQuery, PostgresSettings } from "./settings.ts";

const MAX_SESSIONS = 4;

/** Runs named queries, a few at a time, since the database has a product of its own to serve. */
export class Database {
  readonly #settings: PostgresSettings;
  readonly #outbound: Outbound;
  readonly #health: Health | undefined;
  readonly #running = new Set<Promise<void>>();

  constructor(settings: PostgresSettings, outbound: Outbound, health: Health | undefined) {
    this.#settings = settings;
    this.#outbound = outbound;
    this.#health = health;
  }

  /** What `use` reads, in a session that ends when its consumer stops. Every error names the query. */
  async *read<Item>(
    query: NamedQuery,
    { signal }: CallOptions,
    use: (reader: QueryReader) => AsyncIterable<Item> | Iterable<Item>,
  ): AsyncGenerator<Item> {
    while (this.#running.size >= MAX_SESSIONS) await untilAborted(Promise.race(this.#running), signal);
    const turn = Promise.withResolvers<void>();
    const ended = Promise.withResolvers<void>();
    this.#running.add(turn.promise);
    // Health only counts the outcome. The consumer gets the error itself.
    (this.#health?.watch(ended.promise) ?? ended.promise).catch(() => {});
    let session: Session | undefined;
    try {
      session = await Session.open(this.#settings, this.#outbound, signal);
      yield* use(await QueryReader.prepare(session, query, this.#settings));
    } catch (error) {
      const failure = signal?.aborted ? signal.reason : failureOf(error, this.#settings, query.name);
      ended.reject(failure);
      throw failure;
    } finally {
      session?.close();
      ended.resolve();
      this.#running.delete(turn.promise);
      turn.resolve();
    }
  }
}
