import type { AccountLink, CommonRecord } from "../../../records/schemas.ts";
import { mapConcurrently } from "../../../support/async.ts";
import { chunks, listOf, type Row, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { CallOptions, RecordSet } from "../../connection.ts";
import type { Api, Page } from "../api.ts";
import type { Step } from "../definition/schema.ts";
import { type Bindings, holds, mentioned, render, renderObject } from "../expressions/template.ts";
import { isRefused } from "../transport/verdict.ts";
import { noteEntityGaps } from "./entity-gaps.ts";
import { GapLog } from "./gap-log.ts";
import type { Mapper } from "./mapper.ts";
import type { HeldScan } from "./scans.ts";

const CONCURRENCY = 4;
const MAX_READS_A_STEP = 200;

interface StepResult {
  rows: Row[];
  records: CommonRecord[];
  failed: boolean;
}

/** The steps that give records of `entities`, and those that they wait for. */
export function stepsFor(steps: Record<string, Step>, entities: string[]): Record<string, Step> {
  const needed = new Set<string>();
  for (const [name, step] of Object.entries(steps).toReversed()) {
    const gives = step.as ?? step.from.split(".")[0];
    if (!needed.has(name) && !(gives && entities.includes(gives))) continue;
    for (const need of [name, step.ifFailed ?? name, ...mentioned(step, Object.keys(steps))]) needed.add(need);
  }
  return Object.fromEntries(Object.entries(steps).filter(([name]) => needed.has(name)));
}

/** One run of `findAccounts` or `accountRecords`. Each step starts as soon as the steps that it mentions are done. */
export class Lookup {
  readonly #api: Api;
  readonly #mapper: Mapper;
  readonly #account: object;
  readonly #gapLog: GapLog;
  readonly #errors: unknown[] = [];
  readonly #scans: HeldScan[] = [];
  #pagesRead = 0;

  constructor(api: Api, mapper: Mapper, account: object, options: CallOptions) {
    this.#api = api;
    this.#mapper = mapper;
    this.#account = account;
    this.#gapLog = new GapLog(options, () => true);
  }

  async run(steps: Record<string, Step>): Promise<RecordSet> {
    const running = new Map<string, Promise<StepResult>>();
    for (const [name, step] of Object.entries(steps)) {
      const needs = mentioned(step, [...running.keys()]).map(async (need) => [need, await running.get(need)]);
      const earlier = Promise.all(needs) as Promise<[string, StepResult][]>;
      running.set(name, this.#stepAfter(step, earlier, running.get(step.ifFailed ?? "")));
    }
    const results = await Promise.all(running.values()).finally(() => {
      for (const scan of this.#scans) scan.release();
    });
    const found = results.flatMap(({ records }) => records);
    if (this.#pagesRead === 0 && this.#errors.length > 0) throw this.#errors[0];
    const records = new Map<string, CommonRecord>();
    for (const record of found) {
      const key = `${record.entity} ${record.id}`;
      const known = records.get(key);
      if (!known) records.set(key, record);
      else if ("account" in record) addLink(known, record.account);
    }
    return { records: [...records.values()], gaps: [...this.#gapLog.gaps] };
  }

  async #stepAfter(
    step: Step,
    earlier: Promise<[string, StepResult][]>,
    tried?: Promise<StepResult>,
  ): Promise<StepResult> {
    const [results, first] = await Promise.all([earlier, tried]);
    return first?.failed === false ? { rows: [], records: [], failed: false } : this.#step(step, results);
  }

  async #step(step: Step, earlier: [string, StepResult][]): Promise<StepResult> {
    const result: StepResult = { rows: [], records: [], failed: false };
    const entity = step.as || this.#api.operation(step.from).entity;
    const miss = (error: unknown): void => {
      result.failed = true;
      this.#errors.push(error);
      this.#gapLog.miss(entity, error);
    };
    if (earlier.some(([, { failed, rows }]) => failed && rows.length === 0)) {
      result.failed = true;
      this.#gapLog.gaps.add(`Some ${entity} may be missing, because an earlier read failed.`);
      // Its filter would come out empty, and it would then list every account's records.
      if (!step.each) return result;
    }
    try {
      const bindings = {
        ...(await this.#mapper.bindings(step, this.#gapLog)),
        ...Object.fromEntries(earlier.map(([name, { rows }]) => [name, rows])),
        account: this.#account,
      };
      const items = await this.#itemsOf(step, entity, bindings);
      if (items.length > 0) await noteEntityGaps(this.#mapper, this.#api.definition.entities[entity], this.#gapLog);
      await mapConcurrently(items, CONCURRENCY, (item) => this.#read(step, { ...bindings, item }, result).catch(miss));
      if (step.scan) await this.#map(step, result.rows, bindings, result);
    } catch (error) {
      miss(error);
    }
    return result;
  }

  async #itemsOf(step: Step, entity: string, bindings: Bindings): Promise<unknown[]> {
    if (step.when && !(await holds(step.when, this.#account, bindings))) return [];
    if (!step.each) return [undefined];
    const values = [...new Set(listOf(await render(step.each, this.#account, bindings)))];
    const items = step.batch ? chunks(values, step.batch) : values;
    if (items.length > MAX_READS_A_STEP) {
      this.#gapLog.gaps.add(`Only ${MAX_READS_A_STEP} of ${items.length} reads of ${entity} were made.`);
    }
    return items.slice(0, MAX_READS_A_STEP);
  }

  #pages({ from, maxPages, scan }: Step, params: Row): AsyncIterable<Page> {
    const { options } = this.#gapLog;
    if (!scan) return this.#api.pages(from, params, maxPages, options);
    const held = this.#mapper.scans.hold(from, params, maxPages, scan.keepSeconds, options);
    this.#scans.push(held);
    return held.pages;
  }

  async #map(step: Step, rows: Row[], bindings: Bindings, result: StepResult): Promise<void> {
    const name = step.as || this.#api.operation(step.from).entity;
    if (step.as === false || this.#api.definition.entities[name]?.kind === undefined) return;
    const extra = { item: bindings.item, account: this.#account };
    for (const record of (await this.#mapper.map(name, rows, extra, this.#gapLog)).records) {
      addLink(record, await renderObject(step.link, record.raw, bindings));
      result.records.push(record);
    }
  }

  /** Adds to `result` page by page, so that what came before a failure or the deadline is kept. */
  async #read(step: Step, bindings: Bindings, result: StepResult): Promise<void> {
    const operation = this.#api.operation(step.from);
    const params = await renderObject(step.params, this.#account, bindings);
    try {
      for await (const page of this.#pages(step, params)) {
        this.#pagesRead++;
        this.#gapLog.note(page.gaps);
        const read = await this.#mapper.rowsOf(step.as || operation.entity, page.rows);
        const keeps = await Promise.all(read.map(async (row) => !step.where || holds(step.where, row, bindings)));
        const rows = read.filter((_, at) => keeps[at]);
        for (const row of rows) result.rows.push(row);
        if (!step.scan) await this.#map(step, rows, bindings, result);
      }
    } catch (error) {
      if (step.optional && isRefused(error) && result.rows.length === 0) return;
      if (!(error instanceof AttacheError && error.code === "not_found" && operation.action === "get")) throw error;
      this.#pagesRead++;
    }
  }
}

function addLink(record: CommonRecord, link: Row): void {
  if (!("account" in record)) return;
  const merged = { ...record.account };
  for (const key of Object.keys(link) as Exclude<keyof AccountLink, "implied">[]) {
    if (link[key] === undefined) continue;
    merged[key] = textsOf([...listOf(merged[key]), ...listOf(link[key]).map(textOf)]);
  }
  record.account = merged;
}
