import { isObject } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { HELPERS } from "./helpers.ts";
import { limitedExpression } from "./limits/limited.ts";
import { type Failure, Runaway, ranAway } from "./limits/runaway.ts";

export type Bindings = Record<string, unknown>;
type Compiled = (input: unknown, bindings: Bindings) => unknown;

const PLAIN_PATH = /^(?!(?:true|false|null)$)[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*$/;
/** The bounds of the cache of compiled expressions, since workspaces bring their own connector files. */
const MAX_KEPT = { expressions: 5000, characters: 1_000_000 };
const compiled = new Map<string, Compiled>();
let keptCharacters = 0;

export function isExpression(value: unknown): value is string {
  return typeof value === "string" && value.startsWith("=");
}

/** Throws JSONata's own error for bad syntax. */
export function compile(source: string): Compiled {
  const known = compiled.get(source);
  if (known) return known;
  const text = source.slice(1).trim();
  const expression = limitedExpression(text);
  for (const [name, helper] of Object.entries(HELPERS)) expression.registerFunction(name, helper);
  const general: Compiled = (input, bindings) =>
    expression.evaluate(input, bindings).then(plain, (error: Failure) => {
      const message = `The expression "${text.slice(0, 80)}" failed: ${error.message}`;
      if (ranAway(error)) throw new Runaway(message);
      throw error instanceof AttacheError ? error : new AttacheError("invalid_config", message);
    });
  const result = PLAIN_PATH.test(text) ? plainPath(text.split("."), general) : general;
  keep(source, result);
  return result;
}

/** Caches a compiled expression and evicts the oldest. One that is still in use is merely compiled again. */
function keep(source: string, expression: Compiled): void {
  keptCharacters += source.length;
  for (const oldest of compiled.keys()) {
    if (compiled.size < MAX_KEPT.expressions && keptCharacters <= MAX_KEPT.characters) break;
    compiled.delete(oldest);
    keptCharacters -= oldest.length;
  }
  compiled.set(source, expression);
}

/** Copies an array without the extra properties that JSONata puts on those it builds. */
function plain(value: unknown): unknown {
  return Array.isArray(value) ? [...value] : value;
}

/** Most of a mapping is `a.b`, which needs no interpreter unless it crosses an array. */
function plainPath(keys: string[], general: Compiled): Compiled {
  return (input, bindings) => {
    let value = input;
    for (const key of keys) {
      if (Array.isArray(value)) return general(input, bindings);
      if (!isObject(value) || !Object.hasOwn(value, key)) return undefined;
      value = value[key];
    }
    return value;
  };
}

/** Copies `template` with each expression replaced by its value. What has no value is left out. */
export async function render(template: unknown, input: unknown, bindings: Bindings): Promise<unknown> {
  if (isExpression(template)) return compile(template)(input, bindings);
  if (Array.isArray(template)) {
    const items = await Promise.all(template.map((item) => render(item, input, bindings)));
    return items.filter((item) => item !== undefined);
  }
  return isObject(template) ? renderObject(template, input, bindings) : template;
}

export async function renderObject(
  template: Record<string, unknown> | undefined,
  input: unknown,
  bindings: Bindings,
): Promise<Record<string, unknown>> {
  const result: Record<string, unknown> = {};
  for (const [key, item] of Object.entries(template ?? {})) {
    const value = await render(item, input, bindings);
    if (value !== undefined) result[key] = value;
  }
  return result;
}

/** JSONata's truth, in which an empty list is false. */
export async function holds(condition: string, input: unknown, bindings: Bindings): Promise<boolean> {
  const value = await render(condition, input, bindings);
  return Array.isArray(value) ? value.some(Boolean) : Boolean(value);
}

/** Those of `names` that appear as `$name` in a part of a definition. */
export function mentioned(part: unknown, names: string[]): string[] {
  const variables = new Set(JSON.stringify(part).match(/\$\w+/g));
  return names.filter((name) => variables.has(`$${name}`));
}
