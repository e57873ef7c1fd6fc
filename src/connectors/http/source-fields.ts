import type { CommonRecord } from "../../records/schemas.ts";
import { textOf, unique } from "../../support/collections.ts";
import type { CallOptions } from "../connection.ts";
import { valueAt } from "../own-fields/apply.ts";
import { missingField } from "../own-fields/doubts.ts";
import { fieldsCalled, type OwnField, type SourceField } from "../own-fields/setting.ts";
import type { Definition, Table } from "./definition/schema.ts";
import { type Bindings, holds, render } from "./expressions/template.ts";
import type { Settings } from "./settings.ts";
import { type ReadPages, Tables } from "./tables.ts";

const KEEP_SECONDS = 600;
const MAX_PAGES = 100;

/** An entry of `fields` that an entity has, or may have. */
export interface PresentField {
  field: OwnField;
  /** The source's own name for it, where the entry gave its label or another case. */
  name: string;
  sourceType: string | undefined;
  isDescribed: boolean;
}

/** A source's own descriptions of its fields, and which of them a connection's `fields` asks for. */
export class SourceFields {
  readonly #entities: Definition["entities"];
  readonly #settings: Settings;
  readonly #lists: Tables;
  readonly #described = new WeakMap<object, Promise<SourceField[]>>();

  constructor({ entities }: Definition, settings: Settings, readPages: ReadPages) {
    const lists = Object.entries(entities).flatMap(([entity, { sourceFields }]): [string, Table][] => {
      if (!sourceFields?.list) return [];
      const { from, params, name: key } = sourceFields.list;
      return [
        [
          entity,
          { from, params, key, ttlSeconds: KEEP_SECONDS, maxPages: MAX_PAGES, optional: true, keepOnFailure: true },
        ],
      ];
    });
    this.#entities = entities;
    this.#settings = settings;
    this.#lists = new Tables(Object.fromEntries(lists), settings.config, readPages);
  }

  /** `$extraFields(kind)`, which leaves out a field that the source is known to lack. */
  bindings(options: CallOptions): Bindings {
    const extraFields = async (kind: unknown): Promise<string[]> => {
      const present = await Promise.all(this.#entitiesOf(kind).map((entity) => this.present(entity, options)));
      return unique(present.flat().map(({ name }) => name));
    };
    return { extraFields };
  }

  /** None when the connector cannot list an entity's fields, or the source refuses to. */
  async described(entity: string, options: CallOptions): Promise<SourceField[]> {
    const list = this.#entities[entity]?.sourceFields?.list;
    if (!list) return [];
    const table = await this.#lists.get(entity, options);
    const bindings = { config: this.#settings.config };
    const describe = async ([name, row]: [string, unknown]): Promise<SourceField> => ({
      name,
      label: textOf(await render(list.label, row, bindings)),
      type: textOf(await render(list.type, row, bindings)),
      custom: list.custom === undefined || (await holds(list.custom, row, bindings)),
    });
    const fields = this.#described.get(table) ?? Promise.all([...table.rows].map(describe));
    this.#described.set(table, fields);
    const listed = await fields;
    return listed.length > 0 ? [...listed, ...(list.others ?? []).map((name) => ({ name, custom: false }))] : [];
  }

  async present(entity: string, options: CallOptions): Promise<PresentField[]> {
    const asked = this.#settings.own.fields.filter(({ kind }) => kind === this.#entities[entity]?.kind);
    const described = asked.length > 0 ? await this.described(entity, options) : [];
    return asked.flatMap((field): PresentField[] => {
      const [found, rival] = fieldsCalled(field.source, described);
      if (found) return rival ? [] : [{ field, name: found.name, sourceType: found.type, isDescribed: true }];
      // A path into a field or a related record is in no list.
      const mayExist = described.length === 0 || /^\w+(\.\w+)+$/.test(field.source);
      return mayExist ? [{ field, name: field.source, sourceType: undefined, isDescribed: false }] : [];
    });
  }

  /** Names each entry, of the kinds of `entities`, that no entity of its kind has. */
  async missing(entities: string[] | undefined, options: CallOptions): Promise<string[]> {
    const kinds = entities?.map((entity) => this.#entities[entity]?.kind);
    const said: string[] = [];
    for (const field of this.#settings.own.fields.filter(({ kind }) => kinds?.includes(kind) ?? true)) {
      const ofKind = this.#entitiesOf(field.kind);
      const listing = ofKind.filter((entity) => this.#entities[entity]?.sourceFields?.list);
      const present = await Promise.all(listing.map((entity) => this.present(entity, options)));
      if (listing.length === 0 || present.flat().some((found) => found.field === field)) continue;
      const described = await Promise.all(listing.map((entity) => this.described(entity, options)));
      const rivals = unique(fieldsCalled(field.source, described.flat()).map(({ name }) => name)).join(", ");
      const setting = `"fields.${field.kind}.${field.name}"`;
      said.push(
        rivals
          ? `Several fields are called "${field.source}". Set ${setting} to one of ${rivals}.`
          : missingField(field),
      );
    }
    return said;
  }

  /** Names each entry that the source does not describe, and that is in none of the first `records` of a full pass. */
  async unseen(entity: string, records: CommonRecord[], options: CallOptions): Promise<string[]> {
    const { kind, sourceFields } = this.#entities[entity] ?? {};
    if (records.length === 0 || this.#entitiesOf(kind).length > 1) return [];
    const isIn = ({ raw }: CommonRecord, name: string): boolean =>
      valueAt(raw, name) !== undefined || (sourceFields?.value !== undefined && JSON.stringify(raw).includes(name));
    return (await this.present(entity, options))
      .filter(({ name, isDescribed }) => !isDescribed && !records.some((record) => isIn(record, name)))
      .map(
        ({ field }) => `None of the first ${entity} has "${field.source}", which "fields.${kind}.${field.name}" names.`,
      );
  }

  #entitiesOf(kind: unknown): string[] {
    return Object.keys(this.#entities).filter((entity) => kind !== undefined && this.#entities[entity]?.kind === kind);
  }
}
