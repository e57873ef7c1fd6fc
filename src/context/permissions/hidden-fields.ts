import type { z } from "zod";
import { RECORD_SCHEMAS, specOf, TEXT_FIELDS } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import { isObject, overlaps, textsOf } from "../../support/collections.ts";
import type { Filter } from "../search/grammar.ts";

/** The fields by which records are found, linked and guarded. They cannot be kept from a caller who has the record. */
const STRUCTURE = ["id", "kind", "account", "domains", "contactDomains", "readers", "externalIds", "impliedBy"];
const CUSTOM = "custom.";
/** Stands for all of `TEXT_FIELDS` among the fields that an operation uses. No field can have this name. */
export const ALL_TEXT = "";

function shapeOf(kind: RecordKind | null): Record<string, z.ZodType> {
  return (kind && RECORD_SCHEMAS.get(kind)?.shape) ?? {};
}

/** Normalises a field's name, so that "First Name", "first_name" and "firstName" compare equal. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

function stepsOf(path: string): string[] {
  return path.split(".").map(plain);
}

/** Where a connection takes one of a company's own fields from. */
export interface FieldOrigin {
  /** A common field, or `custom.NAME`. */
  path: string;
  /** Each name that the source's field goes by. */
  sources: string[];
  /** False when the source could not be asked for the field's other names, so that any hidden name may be one. */
  isCertain: boolean;
}

function isCustom(path: string): boolean {
  return path.toLowerCase().startsWith(CUSTOM);
}

function namesOfSource(source: string): string[] {
  return [plain(source), ...(/^\w+(\.\w+)+$/.test(source) ? stepsOf(source).slice(-1) : [])];
}

/** The fields that `names` hide by their name here or in the source, and those that hold the same value. */
function reachedBy(names: string[], own: FieldOrigin[]): FieldOrigin[] {
  const hidden = names.flatMap((name) => [plain(name.replace(/^raw\./, "")), ...stepsOf(name).slice(-1)]);
  const isNamed = ({ path, sources, isCertain }: FieldOrigin): boolean =>
    !isCertain ||
    overlaps(hidden, [...stepsOf(path), ...sources.flatMap((source) => [plain(source), ...stepsOf(source)])]) ||
    names.some((name) => !isCustom(name) && stepsOf(name)[0] === plain(path));
  const sources = own.filter(isNamed).flatMap((field) => field.sources.map(plain));
  return own.filter((field) => overlaps(field.sources.map(plain), sources));
}

export function commonFieldsOf(kind: RecordKind | null): string[] {
  return Object.keys(shapeOf(kind));
}

/** Whether hiding `name` reaches any of `fields`, by its whole name or its last step, or a common one by its first. */
export function reachesAny(name: string, kind: RecordKind | null, fields: string[]): boolean {
  const steps = stepsOf(name);
  const [whole, last = ""] = [plain(name.replace(/^raw\./, "")), steps.at(-1)];
  const known = fields.flatMap((field) => [plain(field), ...stepsOf(field)]);
  if (overlaps([whole, last], known) || whole === "raw") return true;
  if (isCustom(name)) return false;
  return overlaps(name.startsWith("raw.") ? [last] : [steps[0] ?? "", last], commonFieldsOf(kind).map(plain));
}

/** The fields of one entity that policy keeps from one caller. */
export class HiddenFields {
  readonly names: string[];
  /** With `names`, what another thread needs to hide the same fields. */
  readonly origins: FieldOrigin[];
  /** False when a hidden field is one that no record can go without. The entity is then hidden whole. */
  readonly possible: boolean;
  /** Hidden common fields, with the value that each has when the vendor gives none. */
  readonly #blanks = new Map<string, unknown>();
  /** Hidden fields of `raw`, which match by their last step, at any depth. */
  readonly #sourceNames: string[] = [];

  readonly #customNames = new Set<string>();
  /** A custom field that no setting maps, as in an export of Attaché's own, has one name here and in `raw`. */
  readonly #lastSteps: string[];
  /** The source's names for the company's own fields that are hidden. */
  readonly #ownNames: string[] = [];

  constructor(kind: RecordKind | null, names: string[], own: FieldOrigin[] = []) {
    this.names = names;
    this.origins = own;
    const shape = shapeOf(kind);
    const reached = reachedBy(names, own);
    for (const { path, sources } of reached) {
      if (isCustom(path)) this.#customNames.add(path.slice(CUSTOM.length));
      this.#ownNames.push(...sources.flatMap(namesOfSource));
    }
    this.#lastSteps = names.flatMap((name) => stepsOf(name).slice(-1));
    this.#sourceNames.push(...names.filter(isCustom).flatMap((name) => stepsOf(name).slice(-1)));
    this.#sourceNames.push(...this.#ownNames, ...(reached.some(({ isCertain }) => !isCertain) ? ["raw"] : []));
    let possible = true;
    for (const name of [...names, ...reached.map(({ path }) => path)].filter((name) => !isCustom(name))) {
      const steps = stepsOf(name);
      const named = (step = ""): [string, z.ZodType] | undefined =>
        Object.entries(shape).find(([key]) => plain(key) === step);
      const [field, schema] = named(steps[0]) ?? named(steps.at(-1)) ?? [];
      const blank = schema?.safeParse(undefined);
      if (field === undefined) this.#sourceNames.push(plain(name.replace(/^raw\./, "")), ...steps.slice(-1));
      else if (blank?.success && !STRUCTURE.includes(field)) this.#blanks.set(field, blank.data);
      else possible = false;
    }
    const text = kind && specOf(kind).text;
    const sources: string[] = text ? [...text.bodyFields, "summary"] : [];
    if (sources.some((field) => this.#blanks.has(field))) {
      for (const field of text?.derivedFields ?? []) this.#blanks.set(field, undefined);
    }
    this.possible = possible;
  }

  /** Hiding a common field hides all of `raw`, since it is not known which raw fields it was made from. */
  get hidesRaw(): boolean {
    return this.#blanks.size > 0 || this.#sourceNames.includes("raw");
  }

  /** Whether filtering or sorting by `path` would tell something of a hidden field. */
  revealedBy(path: string, kind: RecordKind): boolean {
    if (path === ALL_TEXT) return [...this.#blanks.keys()].some((field) => TEXT_FIELDS.has(field));
    const [first = ""] = path.split(".");
    if (this.#blanks.has(first)) return true;
    if (first === "custom")
      return path === first ? this.names.length > 0 : this.#hidesCustom(path.slice(CUSTOM.length));
    // A field of `raw` can have a hidden one inside it.
    return !Object.hasOwn(shapeOf(kind), first) && first !== "connection" && first !== "entity";
  }

  #hidesCustom(name: string): boolean {
    return this.#customNames.has(name) || this.#lastSteps.includes(plain(name));
  }

  namedIn(text: string): boolean {
    return this.#sourceNames.some((name) => plain(text).includes(name));
  }

  fromRecord(record: CommonRecord): CommonRecord {
    const raw = this.hidesRaw || this.#listsOwnField(record.raw) ? {} : this.fromSource(record.raw);
    const shown = Object.entries(record.custom ?? {}).filter(([name]) => !this.#hidesCustom(name));
    const custom = record.custom && { custom: Object.fromEntries(shown) };
    const hidden = this.#blanks.size > 0 && { hidden: [...this.#blanks.keys()] };
    return {
      ...record,
      ...custom,
      ...structuredClone(Object.fromEntries(this.#blanks)),
      ...hidden,
      raw,
    } as CommonRecord;
  }

  /** Some sources list fields as `{ id, value }`, and repeat the value elsewhere, as in tags. No key then finds it. */
  #listsOwnField(value: unknown): boolean {
    if (this.#ownNames.length === 0 || typeof value !== "object" || value === null) return false;
    const names = (item: unknown): string[] => (isObject(item) ? textsOf(Object.values(item)).map(plain) : []);
    if (Array.isArray(value) && value.some((item) => overlaps(names(item), this.#ownNames))) return true;
    return Object.values(value).some((inner) => this.#listsOwnField(inner));
  }

  fromSource(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.fromSource(item));
    if (!isObject(value)) return value;
    const shown = Object.entries(value).filter(([key]) => !this.#sourceNames.includes(plain(key)));
    return Object.fromEntries(shown.map(([key, inner]) => [key, this.fromSource(inner)]));
  }
}

export function fieldsIn(filter: Filter | undefined): string[] {
  if (!filter) return [];
  if ("all" in filter) return filter.all.flatMap(fieldsIn);
  if (filter.op === "not") return fieldsIn(filter.filter);
  if (filter.op !== "any") return [filter.field];
  return [filter.field, ...fieldsIn(filter.filter).map((inner) => `${filter.field}.${inner}`)];
}
