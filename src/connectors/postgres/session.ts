import { isIP } from "node:net";
import { type ConnectionOptions, checkServerIdentity } from "node:tls";
import pg from "pg";
import { untilAborted } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { PostgresSettings } from "./settings.ts";

const CONNECT_TIMEOUT_MS = 10_000;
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

function tlsOf({ address: { host, sslMode }, ca }: PostgresSettings): ConnectionOptions | false {
  if (sslMode === "disable") return false;
  return {
    ca,
    ...(isIP(host) === 0 && { servername: host }),
    rejectUnauthorized: sslMode !== "require" || ca !== undefined,
    checkServerIdentity: (_dialled, certificate) =>
      sslMode === "verify-full" ? checkServerIdentity(host, certificate) : undefined,
  };
}

/** The driver fills whatever is unset from the server's PG* variables and .pgpass, so nothing is left unset. */
function clientFor(dialled: string, settings: PostgresSettings): pg.Client {
  const { port, user, password, database, options } = settings.address;
  const config = {
    host: dialled,
    port,
    user,
    database,
    password: () => {
      if (password) return password;
      throw new AttacheError("bad_credentials", "the database asks for a password, and auth gives none");
    },
    ssl: tlsOf(settings),
    sslnegotiation: "postgres" as const,
    client_encoding: "utf8",
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    types: { getTypeParser: parserOf },
  };
  // No setting means "send no options", so the start-up message is written here.
  const getStartupConf = (): object => ({ user, database, application_name: "attache", ...(options && { options }) });
  const client = Object.assign(new pg.Client(config), { getStartupConf });
  // A connection that breaks between statements fails the next one, which reports it.
  return client.on("error", () => {});
}

/** Dials only the addresses that the outbound rules passed, so a second look-up cannot lead elsewhere. */
async function connect(settings: PostgresSettings, outbound: Outbound, signal?: AbortSignal): Promise<pg.Client> {
  let failure: unknown;
  for (const address of await untilAborted(outbound.addressesOf(settings.address.host), signal)) {
    const client = clientFor(address, settings);
    try {
      await untilAborted(client.connect(), signal);
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      if (signal?.aborted || error instanceof pg.DatabaseError || error instanceof AttacheError) throw error;
      failure ??= error;
    }
  }
  throw failure;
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
    const session = new Session(await connect(settings, outbound, signal), timeoutMs, signal);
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
