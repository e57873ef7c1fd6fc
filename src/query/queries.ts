import { hash } from "node:crypto";
import { z } from "zod";
import { type AuditEvent, type AuditLog, failureOf } from "../access/audit/audit-log.ts";
import type { Principal } from "../access/principal.ts";
import type { Coverage } from "../records/coverage.ts";
import { isTableName, TABLE_NAMES, type Table, type TableName } from "../records/tables.ts";
import { ScanQueue } from "../storage/scan-queue.ts";
import { addCount, unique } from "../support/collections.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import { counts } from "../support/telemetry/counts.ts";
import { traced } from "../support/telemetry/tracing.ts";
import { Databases } from "./databases.ts";
import {
  MAX_PENDING_A_WORKSPACE,
  MAX_PREPARE_MS,
  MAX_RESEARCH_MS,
  MAX_RESULT_BYTES,
  MAX_ROWS,
  MAX_RUN_MS,
  MAX_SQL_LENGTH,
  tooSlow,
} from "./limits.ts";
import { noSuchTable } from "./names.ts";
import type { Profile } from "./protocol.ts";
import type { DescribedTable, QueryOptions, QueryResult, TablesResult } from "./result.ts";
import { NO_CONNECTION } from "./tables/coverage.ts";
import type { TableSource } from "./tables/table-source.ts";

const DIGEST_LENGTH = 16;

const requestSchema = z.strictObject({
  sql: z.string().max(MAX_SQL_LENGTH, `is longer than ${MAX_SQL_LENGTH} characters`),
  asOf: z
    .union([z.iso.date(), z.iso.datetime({ offset: true })], "must be an ISO day, or an instant with its zone")
    .optional(),
  maxRows: z.int().min(1).max(MAX_ROWS).default(MAX_ROWS),
  maxBytes: z.int().min(1).max(MAX_RESULT_BYTES).default(MAX_RESULT_BYTES),
  researchMs: z.int().min(1).max(MAX_RESEARCH_MS).optional(),
  timeoutMs: z.int().min(1).max(MAX_RUN_MS).default(MAX_RUN_MS),
  maxAgeSeconds: z.number().min(0).optional(),
  parsed: z.boolean().default(false),
});

/** Who asks, and in which task, if any. */
export interface Asker {
  principal: Principal;
  task?: string | undefined;
}

/** Aborts the work's signal with `why` once the time is up, and waits for the work to stop. */
async function limited<Result>(
  limitMs: number,
  why: () => Error,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(why()), limitMs);
  try {
    return await work(outer ? AbortSignal.any([outer, late.signal]) : late.signal);
  } finally {
    clearTimeout(timer);
  }
}

function described({ name, description, columns }: Table, profile: Profile | undefined): DescribedTable {
  return {
    name,
    description,
    ...(profile && { rows: profile.rows }),
    columns: columns.map(({ name, type, description, values: fixed }) => {
      const values = fixed ?? profile?.values.get(name);
      return { name, type, description, ...(values && { values: [...values] }) };
    }),
  };
}

function endingsOf(coverage: Coverage[], detail: string): Omit<AuditEvent, "operation">[] {
  const read = coverage.filter(({ connection }) => connection !== NO_CONNECTION);
  if (read.length === 0) return [{ detail }];
  return read.map(({ connection, status }) => ({
    connection,
    detail: `${detail} (${status})`,
    ...(status === "denied" && { decision: "denied", outcome: "refused" }),
    ...(status === "failed" && { outcome: "failed" }),
  }));
}

/** SQL over what each caller may read. Requests are checked here, and each is in the audit before it is answered. */
export class Queries {
  readonly #source: TableSource;
  readonly #audit: AuditLog;
  readonly #databases = new Databases();
  readonly #turns = new ScanQueue();
  readonly #pending = new Map<string, number>();

  constructor(source: TableSource, audit: AuditLog) {
    this.#source = source;
    this.#audit = audit;
  }

  /** The ids of the engines' processes. */
  get pids(): number[] {
    return this.#databases.pids;
  }

  async run(asker: Asker, sql: string, { signal: outer, ...options }: QueryOptions = {}): Promise<QueryResult> {
    const { principal } = asker;
    const started = performance.now();
    // The text of a query can quote records, so the audit has only its digest.
    const digest = `sql ${hash("sha256", String(sql as unknown), "hex").slice(0, DIGEST_LENGTH)}`;
    let names: TableName[] = [];
    const answer = async (): Promise<QueryResult> => {
      const { timeoutMs, researchMs, maxAgeSeconds, asOf, ...given } = parseOrThrow(
        requestSchema,
        { ...options, sql },
        "query",
      );
      const request = { ...given, asOf: asOf && new Date(asOf).toISOString() };
      return this.#inTurn(principal, outer, async (signal) => {
        const judged = await this.#databases.withAny((engine) =>
          limited(
            MAX_RUN_MS,
            () => tooSlow(MAX_RUN_MS),
            signal,
            (stop) => engine.call(stop, "judge", sql),
          ),
        );
        names = judged.tables;
        const tables = await this.#source.open(principal, names, { signal, maxAgeSeconds, researchMs });
        const result = await this.#databases.withTables(
          { workspace: principal.workspace, tables, names },
          signal,
          (engine) =>
            limited(
              timeoutMs,
              () => tooSlow(timeoutMs),
              signal,
              (stop) => engine.call(stop, "run", request),
            ),
        );
        return { ...result, coverage: await tables.coverage(judged.columns), tables: names };
      });
    };
    const detailOf = (result?: QueryResult): string =>
      [digest, names.length > 0 && `tables: ${names.join(" ")}`, result && `rows: ${result.rows.length}`]
        .filter(Boolean)
        .join(", ");
    let outcome = "failed";
    try {
      const result = await traced("query", { attributes: {} }, () => this.#audited(asker, "query", answer, detailOf));
      outcome = "ok";
      return result;
    } catch (error) {
      if (outer?.aborted) outcome = "canceled";
      else if (error instanceof AttacheError && error.code === "invalid_input")
        outcome = error.details?.limit ? "stopped" : "refused";
      throw error;
    } finally {
      counts.queries.add([outcome]);
      counts.queryTime.observe([], performance.now() - started);
    }
  }

  /** Describes every table, which loads none, or else the named ones with what they hold. */
  describe(asker: Asker, asked?: string[], options: Pick<QueryOptions, "signal"> = {}): Promise<TablesResult> {
    const { principal } = asker;
    const answer = async (signal: AbortSignal): Promise<TablesResult> => {
      const wanted = parseOrThrow(z.array(z.string().toLowerCase()).optional(), asked, "tables");
      const names = unique(wanted ?? TABLE_NAMES).map((name) => {
        if (isTableName(name)) return name;
        throw noSuchTable(name);
      });
      const tables = await this.#source.open(principal, names, { signal });
      const profiles = new Map<TableName, Profile>();
      if (wanted) {
        await this.#databases.withTables({ workspace: principal.workspace, tables, names }, signal, async (engine) => {
          for (const name of names) profiles.set(name, await engine.call(signal, "profile", name));
        });
      }
      const all: DescribedTable[] = [];
      for (const name of names) all.push(described(await tables.describe(name), profiles.get(name)));
      return { tables: all, coverage: await tables.coverage() };
    };
    const detailOf = (result?: TablesResult): string =>
      ["tables:", ...(result?.tables ?? []).map(({ name }) => name)].join(" ");
    return this.#audited(
      asker,
      asked ? "tables.show" : "tables.list",
      () => this.#inTurn(principal, options.signal, answer),
      detailOf,
    );
  }

  /** Changes whenever what a caller may read of the tables does. */
  async rightsKey(principal: Principal, names: TableName[], signal: AbortSignal): Promise<string> {
    return (await this.#source.open(principal, names, { signal })).rightsKey;
  }

  async close(): Promise<void> {
    await this.#databases.close();
    await this.#source.close();
  }

  async #inTurn<Result>(
    { workspace }: Principal,
    outer: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    const late = (): Error =>
      new AttacheError(
        "unavailable",
        "The query's turn or its tables did not come in time. Try again, or name fewer tables.",
      );
    try {
      if (addCount(this.#pending, workspace, 1) > MAX_PENDING_A_WORKSPACE)
        throw new AttacheError(
          "limit_exceeded",
          `This workspace has ${MAX_PENDING_A_WORKSPACE} queries waiting. Try again.`,
        );
      return await limited(MAX_PREPARE_MS + MAX_RUN_MS, late, outer, (signal) =>
        this.#turns.run({ workspace, signal }, () => work(signal)),
      );
    } finally {
      addCount(this.#pending, workspace, -1);
    }
  }

  async #audited<Result extends { coverage: Coverage[] }>(
    asker: Asker,
    operation: string,
    work: () => Promise<Result>,
    detailOf: (result?: Result) => string,
  ): Promise<Result> {
    const result = await work().catch(async (error: unknown) => {
      const failure = failureOf(error);
      await this.#audit.record(asker, { operation, ...failure, detail: `${detailOf()}: ${failure.detail}` });
      throw error;
    });
    const endings = endingsOf(result.coverage, detailOf(result));
    await Promise.all(endings.map((ending) => this.#audit.record(asker, { operation, ...ending })));
    return result;
  }
}
