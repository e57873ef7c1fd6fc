import { addTo, isObject, listOf, type Row, textOf, textsOf } from "../../../support/collections.ts";
import { ANY_TYPE } from "../json-schema.ts";
import { rowOf, type Spec } from "./spec.ts";
import { keyword } from "./words.ts";

const MAX_NESTING = 32;
const TYPES = [...ANY_TYPE, "integer"];

/** One level of a schema, with its references, `allOf`, `oneOf` and `anyOf` folded in. */
export interface Shape {
  /** Empty when it may be anything. */
  types: string[];
  /** Each value is a schema, not yet folded. */
  properties: Map<string, unknown>;
  required: string[];
  items: unknown;
  /** Its other keywords, such as `enum`, `format` and `description`. */
  keywords: Row;
}

const ANYTHING: Shape = { types: [], properties: new Map(), required: [], items: undefined, keywords: {} };

function typesOf(schema: Row): string[] {
  const stated = textsOf(listOf(schema.type).map(keyword)).filter((type) => TYPES.includes(type));
  if (stated.length > 0) return stated;
  return schema.properties ? ["object"] : schema.items ? ["array"] : [];
}

function combined(word: "allOf" | "anyOf", schemas: unknown[]): unknown {
  const distinct = [...new Set(schemas.filter((schema) => schema !== undefined))];
  return distinct.length > 1 ? { [word]: distinct } : distinct[0];
}

/** A schema for a document that gives only an example. */
export function schemaOfExample(example: unknown): Row {
  if (Array.isArray(example)) return { type: "array", items: schemaOfExample(example[0]) };
  if (!isObject(example)) return example == null ? {} : { type: typeof example, example };
  const properties = Object.entries(example).map(([name, value]) => [name, schemaOfExample(value)]);
  return { type: "object", properties: Object.fromEntries(properties) };
}

export class Shapes {
  readonly #spec: Spec;
  readonly #known = new Map<Row, Shape>();

  constructor(spec: Spec) {
    this.#spec = spec;
  }

  of(value: unknown, nesting = 0): Shape {
    this.#spec.spend(1);
    if (!isObject(value) || nesting > MAX_NESTING) return ANYTHING;
    const known = this.#known.get(value);
    if (known) return known;
    // A schema that includes itself adds nothing the second time.
    this.#known.set(value, ANYTHING);
    const shape = this.#fold(value, (inner) => this.of(inner, nesting + 1));
    this.#known.set(value, shape);
    return shape;
  }

  #fold(schema: Row, shapeOf: (schema: unknown) => Shape): Shape {
    const own: Shape = {
      types: typesOf(schema),
      properties: new Map(Object.entries(rowOf(schema.properties))),
      required: Array.isArray(schema.required) ? textsOf(schema.required) : [],
      items: schema.items,
      keywords: schema,
    };
    const referred = textOf(schema.$ref) ? [this.#spec.resolve(schema)] : [];
    const choices = [schema.oneOf, schema.anyOf].map((list) => listOf(list).map(shapeOf));
    const parts = [
      own,
      ...[...referred, ...listOf(schema.allOf)].map(shapeOf),
      ...choices.filter(({ length }) => length > 0).map((options) => this.#either(options)),
    ];
    const types = parts.find((part) => part.types.length > 0)?.types ?? [];
    const keywords: Row = Object.assign({}, ...parts.map((part) => part.keywords).reverse());
    return {
      ...this.#members("allOf", parts),
      types: keywords.nullable === true && types.length > 0 ? [...new Set([...types, "null"])] : types,
      required: [...new Set(parts.flatMap((part) => part.required))],
      keywords,
    };
  }

  /** Accepts what any option does, so only what all of them require is required. */
  #either(options: Shape[]): Shape {
    const real = options.filter(({ types }) => types.join() !== "null");
    const [first = ANYTHING] = real;
    return {
      ...this.#members("anyOf", options),
      types: options.some(({ types }) => types.length === 0) ? [] : [...new Set(options.flatMap(({ types }) => types))],
      required: first.required.filter((name) => real.every(({ required }) => required.includes(name))),
      keywords: real.length === 1 ? first.keywords : { description: first.keywords.description },
    };
  }

  #members(word: "allOf" | "anyOf", parts: Shape[]): Pick<Shape, "properties" | "items"> {
    this.#spec.spend(parts.reduce((sum, { properties }) => sum + properties.size, 0));
    const byName = new Map<string, unknown[]>();
    for (const { properties } of parts) for (const [name, schema] of properties) addTo(byName, name, schema);
    const properties = new Map([...byName].map(([name, schemas]) => [name, combined(word, schemas)]));
    const items = parts.map((part) => part.items);
    return { properties, items: combined(word, items) };
  }
}
