import type { z } from "zod";
import { RECORD_SCHEMAS, TEXT_FIELDS } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import { isObject } from "../../support/collections.ts";
import type { Filter } from "../search/grammar.ts";

/** The fields by which records are found, linked and guarded. They cannot be kept from a caller who has the record. */
const STRUCTURE = ["id", "kind", "account", "domains", "readers", "externalIds"];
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

/** The fields of one entity that policy keeps from one caller. */
export class HiddenFields {
  readonly names: string[];
  /** False when a hidden field is one that no record can go without. The entity is then hidden whole. */
  readonly possible: boolean;
  /** Hidden common fields, with the value that each has when the vendor gives none. */
  readonly #blanks = new Map<string, unknown>();
  /** Hidden fields of `raw`, which match by their last step, at any depth. */
  readonly #sourceNames: string[] = [];

  constructor(kind: RecordKind | null, names: string[]) {
    this.names = names;
    const shape = shapeOf(kind);
    let possible = true;
    for (const name of names) {
      const steps = stepsOf(name);
      const named = (step = ""): [string, z.ZodType] | undefined =>
        Object.entries(shape).find(([key]) => plain(key) === step);
      const [field, schema] = named(steps[0]) ?? named(steps.at(-1)) ?? [];
      const blank = schema?.safeParse(undefined);
      if (field === undefined) this.#sourceNames.push(plain(name.replace(/^raw\./, "")), ...steps.slice(-1));
      else if (blank?.success && !STRUCTURE.includes(field)) this.#blanks.set(field, blank.data);
      else possible = false;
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
    // A field of `raw` can have a hidden one inside it.
    return !Object.hasOwn(shapeOf(kind), first) && first !== "connection" && first !== "entity";
  }

  namedIn(text: string): boolean {
    return this.#sourceNames.some((name) => plain(text).includes(name));
  }

  fromRecord(record: CommonRecord): CommonRecord {
    const raw = this.hidesRaw ? {} : this.fromSource(record.raw);
    return { ...record, ...structuredClone(Object.fromEntries(this.#blanks)), raw } as CommonRecord;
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
