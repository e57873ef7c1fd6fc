import type { AuditEvent } from "../../access/audit/audit-log.ts";
import { loadCodeReader } from "../../findings/code/load-reader.ts";
import { readWithCode } from "../../findings/code/read-with-code.ts";
import type { Found } from "../../findings/pieces.ts";
import { type Reading, verified } from "../../findings/reading.ts";
import { DIALECT_SQL } from "../../storage/dialect-sql.ts";
import { pauseIfDue } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import { causeOf } from "../../support/log.ts";
import { Repeater } from "../../support/repeater.ts";
import type { SourceRow } from "../replica/sources.ts";
import { isCaughtUp, readNextBatch } from "./code-pass.ts";
import { ModelPass } from "./model-pass.ts";
import { foundIn, type ModelParts, type ReadRequest, readWithModel, type Unread } from "./model-read.ts";
import { type Demand, readOnDemand } from "./on-demand.ts";
import { Pace } from "./pace.ts";
import { progressOf, type ReadingProgress } from "./progress.ts";
import { codeIdentity, type FindingsParts } from "./readers.ts";
import {
  deleteStrays,
  hasWords,
  isCurrent,
  NO_SOURCE,
  type ReadingRow,
  rowsOfRecords,
  type Wording,
  type WordingKey,
} from "./reading-rows.ts";

const MAX_UNSTORED = 2000;
const IDLE_MS = 1000;
const STRAYS_EVERY_MS = 60_000;
/** A reading's last use is noted no more often than this. */
const USE_PRECISION_MS = 3_600_000;

export interface StoredReadings {
  /** One for each conversation, in order. */
  readings: Reading[];
  /** How many conversations code read although a model reads here, and why, if the model was asked. */
  unread: number;
  causes: string[];
  /** How many of the model's findings were left out because their quotes are not in the conversation. */
  dropped: number;
}

/** Keeps the readings of conversations. It checks no permissions: a reading goes only to one who has its very words. */
export class FindingsStore {
  readonly pace = new Pace();
  readonly #parts: FindingsParts;
  readonly #withModel: ModelParts | undefined;
  readonly #codePass: Repeater;
  readonly #modelPass: ModelPass | undefined;
  /** Code's latest readings that the database does not hold, least recently used first. */
  readonly #unstored = new Map<string, Reading>();
  readonly #underWay = new Set<Promise<unknown>>();
  #straysAt = 0;

  constructor(given: FindingsParts) {
    const { config, log } = given;
    const model = config.findings.model === "never" ? undefined : given.model;
    this.#parts = { ...given, model };
    this.#withModel = model && { ...given, model };
    this.#codePass = new Repeater("reading conversations", log, () => this.#readSynced());
    if (config.findings.model !== "all") return;
    if (this.#withModel) this.#modelPass = new ModelPass(this.#withModel);
    else log.warn("findings.model is all, but there is no model, so only code reads conversations");
  }

  start(): void {
    this.#codePass.wake();
    this.#modelPass?.start();
  }

  async stop(): Promise<void> {
    await Promise.all([this.#codePass.stop(), this.#modelPass?.stop(), Promise.allSettled(this.#underWay)]);
  }

  progress(source: SourceRow): Promise<ReadingProgress> {
    return progressOf(source, this.#parts);
  }

  /** The best reading of each wording. With a `demand`, the model first reads those that it has not, in order. */
  async readings(
    wordings: Wording[],
    record: (event: AuditEvent) => Promise<void>,
    demand?: Demand,
  ): Promise<StoredReadings> {
    const rows = await this.#rowsOf(wordings);
    const keepable = wordings.filter((wording) => hasWords(wording) && wording.key.source !== NO_SOURCE);
    const { found, unread, causes } = await this.#byModel(keepable, rows, record, demand);
    const readings: Reading[] = [];
    for (const wording of wordings) {
      await pauseIfDue();
      const findings = found.get(wording)?.findings;
      const reading: Reading = findings
        ? { reader: "model", findings }
        : await this.#byCode(wording, rows.get(wording));
      readings.push({ ...reading, findings: verified(reading.findings, wording.utterances) });
    }
    const dropped = [...found.values()].reduce((sum, one) => sum + one.dropped, 0);
    return { readings, unread, causes: unique(causes), dropped };
  }

  /** Whether a model reads here, and the names that code takes for competitors. */
  get readers(): { hasModel: boolean; competitors: string[] } {
    return { hasModel: this.#withModel !== undefined, competitors: this.#parts.config.research.competitors };
  }

  /** The reading that `readings` would give for each wording, not yet verified, or null where none is stored. */
  async stored(wordings: WordingKey[]): Promise<(Reading | null)[]> {
    const { model, config } = this.#parts;
    const rows = await this.#rowsOf(wordings);
    return wordings.map((wording): Reading | null => {
      const row = rows.get(wording);
      if (model && row?.state === "read" && isCurrent(row, model.identity, wording))
        return { reader: "model", findings: foundIn(row).findings };
      const byCode = row?.code_reader === codeIdentity(config, wording.sides) ? row.code_reading : null;
      return byCode === null ? null : (JSON.parse(byCode) as Reading);
    });
  }

  async #rowsOf(wordings: WordingKey[]): Promise<Map<WordingKey, ReadingRow>> {
    const { db, dialect } = this.#parts.storage;
    const keys = wordings.map(({ key }) => key);
    const rowsOf = await rowsOfRecords(db, DIALECT_SQL[dialect], keys);
    const rows = new Map<WordingKey, ReadingRow>();
    for (const wording of wordings) {
      const row = rowsOf(wording.key).find(({ digest }) => digest === wording.key.digest);
      if (row) rows.set(wording, row);
      if (row?.record !== null || row.used_at > Date.now() - USE_PRECISION_MS) continue;
      await db
        .updateTable("context_readings")
        .set({ used_at: Date.now() })
        .where((eb) => eb.and(wording.key))
        .execute();
    }
    return rows;
  }

  async #byCode({ record, sides, key }: Wording, row: ReadingRow | undefined): Promise<Reading> {
    const { config } = this.#parts;
    const identity = codeIdentity(config, sides);
    const stored = row?.code_reader === identity ? row.code_reading : null;
    if (stored !== null) return JSON.parse(stored) as Reading;
    await loadCodeReader();
    // A report can place speakers whom the sync could not. That reading depends on its caller's contacts, so is not stored.
    const name = JSON.stringify([key, identity]);
    const reading = this.#unstored.get(name) ?? readWithCode(record, config.research.competitors);
    this.#unstored.delete(name);
    this.#unstored.set(name, reading);
    if (this.#unstored.size > MAX_UNSTORED) this.#unstored.delete(this.#unstored.keys().next().value as string);
    return reading;
  }

  async #byModel(
    wordings: Wording[],
    rows: Map<WordingKey, ReadingRow>,
    record: ReadRequest["record"],
    demand: Demand | undefined,
  ): Promise<{ found: Map<Wording, Found>; unread: number; causes: string[] }> {
    const parts = this.#withModel;
    const found = new Map<Wording, Found>();
    const causes: string[] = [];
    if (!parts) return { found, unread: 0, causes };
    const [fresh, retried]: [Wording[], Wording[]] = [[], []];
    for (const wording of wordings) {
      const row = rows.get(wording);
      if (!row || !isCurrent(row, parts.model.identity, wording) || row.state === "unread") fresh.push(wording);
      else if (row.state === "read") found.set(wording, foundIn(row));
      else if (row.state === "retrying") retried.push(wording);
      else if (row.error !== null) causes.push(row.error);
    }
    if (demand) {
      const read = await readOnDemand(
        [...fresh, ...retried],
        parts.config.findings.waitSeconds,
        demand,
        (wording, signal, cancel) =>
          this.#read(parts, { wording, record, signal, cancel: AbortSignal.any([cancel, parts.stopping]) }),
      );
      for (const [wording, one] of read.found) found.set(wording, one);
      causes.push(...read.causes);
    }
    return { found, unread: wordings.length - found.size, causes };
  }

  /** A read can outlast the report that began it, so the store holds it until it ends. */
  async #read(parts: ModelParts, request: ReadRequest): Promise<Found | Unread> {
    const read = readWithModel(parts, request);
    this.#underWay.add(read);
    try {
      return await read;
    } catch (error) {
      const isLeft = request.signal.aborted || request.cancel.aborted;
      return { failure: isLeft ? "The reading was stopped." : causeOf(error, parts.log), fault: "endpoint" };
    } finally {
      this.#underWay.delete(read);
    }
  }

  /**
   * Has code read one batch of each source that is behind, and rests after it on a busy server. A source that is
   * syncing is left until it is done.
   */
  async #readSynced(): Promise<number> {
    const { storage, stopping } = this.#parts;
    const sources = await storage.db
      .selectFrom("context_sources")
      .selectAll()
      .where("identity", "is not", null)
      .execute();
    const behind = sources.filter((source) => source.lease_until < Date.now() && !isCaughtUp(source, this.#parts));
    for (const source of behind) if (!stopping.aborted) await readNextBatch(source, this.#parts);
    if (Date.now() >= this.#straysAt) {
      this.#straysAt = Date.now() + STRAYS_EVERY_MS;
      await deleteStrays(storage.db);
    }
    return this.pace.isBusy(sources) || behind.length === 0 ? IDLE_MS : 0;
  }
}
