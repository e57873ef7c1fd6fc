import { isObject, listOf, type Row } from "../../../support/collections.ts";
import type { PathStep } from "../../http/expressions/json-path.ts";
import { ANY_TYPE, pointedAt } from "../json-schema.ts";
import { Refusal } from "./refusal.ts";

const MAX_REFERENCE_HOPS = 16;
const MAX_SCHEMA_DEPTH = 12;
/** The work allowed for a whole file. References and aliases can make a short file stand for a huge one. */
const MAX_STEPS = 200_000;
const CHARACTERS_A_STEP = 100;
const BOUNDS = ["minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems"];

export class TooLarge extends Error {}

export function hasType(schema: Row | undefined, type: string): boolean {
  return listOf(schema?.type).includes(type);
}

export function propertiesOf(schema: Row): Row {
  return isObject(schema.properties) ? schema.properties : {};
}

/** Reads the file's schemas. It follows references within the file only. */
export class Schemas {
  readonly #root: Row;
  #steps = 0;

  constructor(root: Row) {
    this.#root = root;
  }

  /** Charges for a part of the file each time that it is used. */
  weigh<Value>(value: Value): Value {
    this.#spend(typeof value === "string" ? value.length / CHARACTERS_A_STEP : 0);
    if (typeof value !== "object" || value === null) return value;
    for (const [key, item] of Object.entries(value)) {
      this.#spend(1 + key.length / CHARACTERS_A_STEP);
      this.weigh(item);
    }
    return value;
  }

  #spend(steps: number): void {
    this.#steps += steps;
    if (this.#steps > MAX_STEPS) throw new TooLarge(`its operations expand to more than ${MAX_STEPS} parts`);
  }

  resolve(node: unknown): Row {
    let found = isObject(node) ? node : {};
    this.#spend(1 + Object.keys(found).length);
    for (let hops = 0; typeof found.$ref === "string"; hops++) {
      const { $ref, ...beside } = found;
      if (hops === MAX_REFERENCE_HOPS) throw new Refusal(`The reference ${$ref} goes round in a circle.`);
      found = { ...this.#target(this.weigh($ref)), ...beside };
      this.#spend(Object.keys(found).length);
    }
    return found;
  }

  /** A schema with the parts of its `allOf` merged into it. */
  merged(node: unknown, depth = 0): Row {
    const { allOf, ...own } = this.resolve(node);
    if (depth > MAX_SCHEMA_DEPTH || !Array.isArray(allOf)) return own;
    const parts = [...allOf.map((part) => this.merged(part, depth + 1)), own];
    const properties = parts.flatMap((part) => Object.entries(propertiesOf(part)));
    const required = parts.flatMap((part) => listOf(part.required));
    this.#spend(properties.length + required.length);
    const fields = properties.length > 0 && { properties: Object.fromEntries(properties), required };
    return { ...Object.fromEntries(parts.flatMap((part) => Object.entries(part))), ...fields };
  }

  /** The schema of what a path reaches in values of `schema`. It is empty when the file does not say. */
  at(schema: unknown, steps: PathStep[]): Row {
    const inner = (outer: Row, step: PathStep): unknown =>
      typeof step === "string" ? propertiesOf(outer)[step] : outer.items;
    return steps.reduce((outer, step) => this.merged(inner(outer, step)), this.merged(schema));
  }

  /** In a parameter, `required` says whether the parameter itself is. */
  parameter(node: unknown): Row {
    const { required, ...schema } = this.#checked(node, []);
    return required ? { ...schema, requiredFields: required } : schema;
  }

  /**
   * The schema that checks a value. Formats and patterns only inform, and alternatives take any value,
   * since a vendor often takes more than they say. Defaults are left to the caller, because few of them are sent.
   */
  #checked(node: unknown, within: unknown[]): Row {
    const identity = isObject(node) && typeof node.$ref === "string" ? node.$ref : node;
    if (within.length > MAX_SCHEMA_DEPTH || within.includes(identity)) return {};
    const schema = this.merged(node);
    const inner = (part: unknown): Row => this.#checked(part, [...within, identity]);
    const types = listOf(schema.type).filter((type) => type === "integer" || ANY_TYPE.includes(type as string));
    if (types.length > 0 && schema.nullable === true) types.push("null");
    const hints = ["format", "pattern"].flatMap((key) =>
      typeof schema[key] === "string" ? `(${key}: ${schema[key]})` : [],
    );
    const description = [...(typeof schema.description === "string" ? [schema.description.trim()] : []), ...hints];
    const choices = Array.isArray(schema.enum) ? schema.enum.filter((item) => typeof item !== "object" || !item) : [];
    const properties = Object.entries(propertiesOf(schema)).map(([name, part]) => [name, inner(part)]);
    const required = listOf(schema.required).filter((name) => typeof name === "string");
    this.weigh([schema.type, schema.enum, schema.required, description, Object.keys(propertiesOf(schema))]);
    return {
      ...(types.length > 0 && { type: types.length === 1 ? types[0] : [...new Set(types)] }),
      ...(description.length > 0 && { description: description.join(" ") }),
      ...(choices.length > 0 && { enum: types.includes("null") ? [...new Set([...choices, null])] : choices }),
      ...Object.fromEntries(BOUNDS.flatMap((key) => (Number.isFinite(schema[key]) ? [[key, schema[key]]] : []))),
      ...(schema.items !== undefined && { items: inner(schema.items) }),
      ...(properties.length > 0 && { properties: Object.fromEntries(properties) }),
      ...(properties.length > 0 && required.length > 0 && { required }),
    };
  }

  #target(reference: string): Row {
    if (!reference.startsWith("#/")) throw new Refusal(`The reference ${reference} leads outside the file.`);
    const node = pointedAt(this.#root, reference);
    if (!isObject(node)) throw new Refusal(`The reference ${reference} leads nowhere.`);
    return node;
  }
}
