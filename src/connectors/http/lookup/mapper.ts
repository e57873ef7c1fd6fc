import { z } from "zod";
import { RECORD_SCHEMAS } from "../../../records/kinds.ts";
import { type CommonRecord, mappedRecordSchema } from "../../../records/schemas.ts";
import { pauseIfDue } from "../../../support/async.ts";
import { isObject, listOf, type Row, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError, describeIssues } from "../../../support/errors.ts";
import { applyOwn } from "../../own-fields/apply.ts";
import { type Doubt, describeDoubts } from "../../own-fields/doubts.ts";
import type { Api } from "../api.ts";
import type { Entity } from "../definition/schema.ts";
import { type Bindings, holds, mentioned, render, renderObject } from "../expressions/template.ts";
import { lookUpIn } from "../tables.ts";
import { Runaway } from "../expressions/limits/runaway.ts";
import type { GapLog, Item } from "./gap-log.ts";
import { applyJoin } from "./join.ts";
import { ownValues } from "./own-values.ts";
import { Scans } from "./scans.ts";
import { sharingGaps } from "./sharing-gaps.ts";

const MAX_BAD_RECORDS_NAMED = 5;

/** Turns rows into common records, with the same tables and joins for lookups and for sync. */
export class Mapper {
  readonly scans: Scans;
  readonly #api: Api;
  readonly #inner = new WeakMap<Row[], Map<string, Promise<Row[]>>>();
  readonly #doubts = new WeakMap<Row, Doubt[]>();

  constructor(api: Api) {
    this.#api = api;
    this.scans = new Scans(api);
  }

  /** `$config`, `$baseUrl`, and a look-up function for each table that `part` of the definition mentions. */
  async bindings(part: unknown, gapLog: GapLog): Promise<Bindings> {
    const { definition, settings } = this.#api;
    const lookups = mentioned(part, Object.keys(definition.tables)).map(async (name) => {
      const table = await this.#api.tables
        .get(name, gapLog.options, gapLog.tablesSince)
        .catch((error: unknown) => gapLog.miss(name, error));
      gapLog.note(table?.gaps ?? []);
      return [name, lookUpIn(table)];
    });
    const tables = Object.fromEntries(await Promise.all(lookups));
    const baseUrl = mentioned(part, ["baseUrl"]).length > 0 ? await this.#api.baseUrl() : undefined;
    return {
      ...this.#api.sourceFields.bindings(gapLog.options),
      config: settings.config,
      perPerson: settings.perPerson,
      baseUrl,
      ...tables,
    };
  }

  /** An entity's rows within a page, computed once for a page that lookups share. */
  async rowsOf(name: string, page: Row[]): Promise<Row[]> {
    const entity = this.#api.definition.entities[name] as Entity;
    if (!entity.rows) return page;
    const known = this.#inner.get(page) ?? new Map<string, Promise<Row[]>>();
    const rows = known.get(name) ?? this.#innerRows(entity, page);
    this.#inner.set(page, known.set(name, rows));
    return rows;
  }

  async #innerRows(entity: Entity, page: Row[]): Promise<Row[]> {
    const { config, perPerson } = this.#api.settings;
    const bindings = { config, perPerson };
    const inner: unknown[] = [];
    for (const row of page) {
      await pauseIfDue();
      inner.push(await render(entity.rows, row, bindings));
    }
    const items = await this.#items(entity, inner.flatMap(listOf).filter(isObject), bindings);
    return [...new Map(items.map(({ id, row }) => [id ?? row, row])).values()];
  }

  /** The rows that are not private. */
  async visible(entity: Entity, rows: Row[], gapLog: GapLog): Promise<Row[]> {
    if (!entity.private || rows.length === 0) return rows;
    const deciding = [entity.private, Object.values(entity.joins).filter(({ required }) => required)];
    const items = await this.#items(entity, rows, await this.bindings(deciding, gapLog));
    const joined = await this.#join(entity, true, items, gapLog);
    return (await without(joined, [entity.private], gapLog)).map(({ row }) => row);
  }

  async map(
    name: string,
    rows: Row[],
    extra: Bindings,
    gapLog: GapLog,
  ): Promise<{ records: CommonRecord[]; removed: string[] }> {
    const entity = this.#api.definition.entities[name] as Entity;
    if (rows.length === 0) return { records: [], removed: [] };
    const fields = await this.#api.sourceFields.present(name, gapLog.options);
    const own = [entity.labelled, fields.length > 0 && entity.sourceFields];
    const bindings = await this.bindings([entity.private, entity.removed, entity.joins, entity.map, own], gapLog);
    const items = await this.#items(entity, rows, { ...bindings, ...extra });
    const replaced = await replacedBy(entity, items);
    const standing = items.filter(({ id }) => id === undefined || !replaced.has(id));
    const joined = await this.#join(entity, true, standing, gapLog);
    const kept = await without(joined, [entity.private, entity.removed], gapLog);
    const keptIds = new Set(kept.map(({ id }) => id));
    const removed = items.flatMap(({ id }) => (id === undefined || keptIds.has(id) ? [] : [id]));
    const records: CommonRecord[] = [];
    const faults: string[] = [];
    const unshared = this.#api.settings.sharingIsOff && { readers: null };
    const provenance = { connection: this.#api.settings.name, entity: name, fetchedAt: new Date().toISOString() };
    for (const item of await this.#join(entity, false, kept, gapLog)) {
      await pauseIfDue();
      try {
        const record = { ...(await mapped(entity, item)), ...provenance, ...unshared, raw: item.row };
        const doubts = applyOwn(record, await ownValues(entity, fields, item), this.#api.settings.own.labels);
        if (doubts.length > 0) this.#doubts.set(item.row, doubts);
        records.push(record);
      } catch (error) {
        if (!(error instanceof AttacheError)) throw error;
        faults.push(`Record ${item.id ?? "without an id"} of ${name} was left out: ${error.message}`);
      }
    }
    await this.noteSharing(entity, records, gapLog);
    const unnamed = faults.splice(MAX_BAD_RECORDS_NAMED).length;
    gapLog.note(unnamed > 0 ? [...faults, `${unnamed} more ${name} were left out.`] : faults);
    return { records, removed: [...new Set([...removed, ...replaced])] };
  }

  /** What was not understood in these records' own fields and labels. Unlike a gap, it means no record is missing. */
  doubtsAbout(records: CommonRecord[]): string[] {
    return describeDoubts(records.flatMap(({ raw }) => this.#doubts.get(raw) ?? []));
  }

  async noteSharing(entity: Entity, records: CommonRecord[], gapLog: GapLog): Promise<void> {
    if (!this.#api.settings.perPerson) return;
    gapLog.note(await sharingGaps(entity, records, (expression) => this.bindings(expression, gapLog)));
  }

  async #items(entity: Entity, rows: Row[], bindings: Bindings): Promise<Item[]> {
    const items: Item[] = [];
    for (const row of rows) items.push({ row, bindings, id: textOf(await render(entity.id, row, bindings)) });
    return items;
  }

  /** Required joins go first, as they can decide what is private. The others are spent only on what is kept. */
  async #join(entity: Entity, required: boolean, items: Item[], gapLog: GapLog): Promise<Item[]> {
    let joined = items;
    for (const [name, join] of Object.entries(entity.joins)) {
      if (join.required === required) joined = await applyJoin(this.#api, name, join, joined, gapLog);
    }
    return joined;
  }
}

/** The ids of the records that were merged into `items`. A vendor may list the surviving id among them. */
async function replacedBy({ replaces }: Entity, items: Item[]): Promise<Set<string>> {
  const replaced = new Set<string>();
  for (const { id, row, bindings } of replaces ? items : []) {
    for (const old of textsOf(await render(replaces, row, bindings))) if (old !== id) replaced.add(old);
  }
  return replaced;
}

/** Drops the items for which a condition holds, and those on which it runs away, since they may be private. */
async function without(items: Item[], conditions: (string | undefined)[], gapLog: GapLog): Promise<Item[]> {
  let kept = items;
  const faults: string[] = [];
  for (const condition of conditions.filter((given) => given !== undefined)) {
    const passed: Item[] = [];
    // One at a time: evaluations that run together reach a slow pattern together, with no pause between them.
    for (const item of kept) {
      try {
        if (!(await holds(condition, item.row, item.bindings))) passed.push(item);
      } catch (error) {
        if (!(error instanceof Runaway)) throw error;
        // The record is not named, as even its id may be private.
        faults.push(`A record that may be private or removed was left out: ${error.message}`);
      }
    }
    kept = passed;
  }
  gapLog.note(faults.slice(0, 1));
  return kept;
}

async function mapped(
  entity: Entity,
  { row, id, bindings }: Item,
): Promise<ReturnType<typeof mappedRecordSchema.parse>> {
  const fields = await renderObject(entity.map, row, bindings);
  // A `readers` expression that finds nobody must close the record, not open it.
  if (entity.map?.readers !== undefined && (fields.readers === undefined || fields.readers === "")) fields.readers = [];
  const schema = (entity.kind && RECORD_SCHEMAS.get(entity.kind)) ?? mappedRecordSchema;
  const result = schema.safeParse(conform(schema, { id, ...fields, kind: entity.kind }));
  if (result.success) return result.data;
  throw new AttacheError("invalid_input", describeIssues(result.error));
}

/**
 * Bends what a mapping gave towards `schema`, so that mappings need no casts: JSONata gives a lone value for a list
 * of one, and vendors give numbers for ids, text for numbers, and null or "" for nothing.
 */
function conform(schema: z.core.$ZodType, value: unknown): unknown {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault || schema instanceof z.ZodNullable) {
    return value == null || value === "" ? undefined : conform(schema.unwrap(), value);
  }
  if (schema instanceof z.ZodArray) {
    return listOf(value).flatMap((item) => (item === "" ? [] : [conform(schema.element, item)]));
  }
  if (schema instanceof z.ZodObject && isObject(value)) {
    return Object.fromEntries(Object.entries(schema.shape).map(([key, field]) => [key, conform(field, value[key])]));
  }
  if (schema instanceof z.ZodString && typeof value === "number") return String(value);
  if (schema instanceof z.ZodNumber && typeof value === "string" && Number.isFinite(Number(value)))
    return Number(value);
  return value;
}
