import pg from "pg";
import { untilAborted } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { connect } from "./connect.ts";
import type { PostgresSettings } from "./settings.ts";

/** How long after the statement timeout a database that has not enforced it is hung up on. */
const GRACE_MS = 5000;
const MAX_IDLE_MS = 300_000;
export const MAX_REPLY_BYTES = 64 * 1024 * 1024;

export interface Column {
  name: string;
  dataTypeID: number;
}

const { builtins } = pg.types;
export const TIME_TYPES: number[] = [builtins.DATE, builtins.TIMESTAMP, builtins.TIMESTAMPTZ];
export const NUMBER_TYPES: number[] = [builtins.INT2, builtins.INT4, builtins.INT8, builtins.NUMERIC];
const TEXT_ARRAYS = [1009, 1015];
const { BOOL, INT2, INT4, FLOAT4, FLOAT8, JSON: PLAIN_JSON, JSONB } = builtins;
const PARSED_TYPES: number[] = [BOOL, INT2, INT4, FLOAT4, FLOAT8, PLAIN_JSON, JSONB, ...TEXT_ARRAYS];

/** The driver would move a DATE into the local zone and drop microseconds, so what JSON cannot hold stays text. */
function parserOf(type: number): (text: string) => unknown {
  if (PARSED_TYPES.includes(type)) return pg.types.getTypeParser(type);
  if (!TIME_TYPES.includes(type)) return (text) => text;
  return (text) => text.replace(/^(\d{4}-\d\d-\d\d) ([\d:.]+)(\+00)?$/, "$1T$2Z");
}

/** One read-only transaction on a connection of its own. It is never committed. */
export class Session {
  readonly #client: pg.Client;
  readonly #timeoutMs: number;
  readonly #signal: AbortSignal | undefined;
  #replyBytes = 0;

  private constructor(client: pg.Client, timeoutMs: number, signal: AbortSignal | undefined) {
    this.#client = client;
    this.#timeoutMs = timeoutMs;
    this.#signal = signal;
    client.connection.stream.on("data", ({ length }: Buffer) => {
      this.#replyBytes += length;
      if (this.#replyBytes > MAX_REPLY_BYTES)
        this.#hangUp(new AttacheError("limit_exceeded", `one reply was over ${MAX_REPLY_BYTES} bytes`));
    });
  }

  static async open(settings: PostgresSettings, outbound: Outbound, signal?: AbortSignal): Promise<Session> {
    const timeoutMs = Math.ceil(settings.statementTimeoutSeconds * 1000);
    const session = new Session(
      await connect({ ...settings, types: { getTypeParser: parserOf } }, outbound, signal),
      timeoutMs,
      signal,
    );
    try {
      await session.run("begin isolation level repeatable read read only");
      await session.run(
        `select set_config('statement_timeout', $1, true), set_config('idle_in_transaction_session_timeout', $2, true),
          set_config('timezone', 'UTC', true), set_config('datestyle', 'ISO', true)`,
        [timeoutMs, MAX_IDLE_MS],
      );
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  /** Runs one statement. The extended protocol refuses text that holds a second. */
  async run(text: string, values: unknown[] = []): Promise<{ columns: Column[]; rows: unknown[][] }> {
    this.#signal?.throwIfAborted();
    this.#replyBytes = 0;
    const late = new AttacheError("unavailable", "the database did not answer within the statement timeout");
    const timer = setTimeout(() => this.#hangUp(late), this.#timeoutMs + GRACE_MS);
    try {
      const statement = { text, values, rowMode: "array" as const, queryMode: "extended" };
      const { fields, rows } = await untilAborted(this.#client.query<unknown[]>(statement), this.#signal);
      return { columns: fields, rows };
    } finally {
      clearTimeout(timer);
    }
  }

  /** Hanging up rolls the transaction back, and waits for no answer from a database that may be stuck. */
  close(): void {
    this.#hangUp();
  }

  #hangUp(cause?: Error): void {
    this.#client.connection.stream.destroy(cause);
  }
}
