import { z } from "zod";
import { type Row, textOf } from "../../../support/collections.ts";
import { AttacheError, describeIssues, type ErrorCode } from "../../../support/errors.ts";
import { patternGuard } from "../expressions/limits/pattern-guard.ts";
import type { ParamSpecs } from "./parts.ts";

export function paramsJsonSchema(specs: ParamSpecs): Row {
  const entries = Object.entries(specs);
  return {
    type: "object",
    properties: Object.fromEntries(
      entries.map(
        ([name, { required: _required, in: _in, inUrl: _url, fromConfig: _config, requiredFields, ...schema }]) => [
          name,
          { ...schema, ...(requiredFields && { required: requiredFields }) },
        ],
      ),
    ),
    required: entries.filter(([, spec]) => spec.required).map(([name]) => name),
    additionalProperties: false,
  };
}

/** An id is text here, but callers often hold it as a number. */
function withTextIds(value: unknown, spec: Row | undefined): unknown {
  if (spec?.type === "string" && Number.isSafeInteger(value)) return String(value);
  return Array.isArray(value) ? value.map((item) => withTextIds(item, spec?.items as Row | undefined)) : value;
}

export function withConfigValues(specs: ParamSpecs, values: Row, config: Row): Row {
  const filled = { ...values };
  for (const [name, { fromConfig }] of Object.entries(specs)) {
    const value = fromConfig && textOf(config[fromConfig.key]);
    if (value) filled[name] ??= fromConfig.map ? (fromConfig.map[value] ?? fromConfig.map[value.toUpperCase()]) : value;
  }
  return filled;
}

/** Gives a function that checks values and fills in defaults, or says how to correct them. */
export function paramsParser(specs: ParamSpecs, subject: string, code: ErrorCode): (values: Row) => Row {
  const schema = z.fromJSONSchema(paramsJsonSchema(specs));
  const guarded = patternGuard(specs, subject);
  const usage = Object.entries(specs)
    .map(([name, { type, required }]) => `${name} (${String(type)}${required ? ", required" : ""})`)
    .join(", ");
  return (values) => {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    const check = (): z.ZodSafeParseResult<unknown> =>
      schema.safeParse(Object.fromEntries(given.map(([key, v]) => [key, withTextIds(v, specs[key])])));
    const result = guarded(values, check);
    if (result.success) return result.data as Row;
    throw new AttacheError(code, `${subject}: ${describeIssues(result.error)}. It takes ${usage || "nothing"}.`);
  };
}
