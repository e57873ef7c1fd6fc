import { z } from "zod";
import { isObject, listOf } from "../../../support/collections.ts";

/**
 * Bends what a mapping gave towards `schema`, so that mappings need no casts: JSONata gives a lone value for a list
 * of one, and vendors give numbers for ids, text for numbers, and null or "" for nothing.
 */
export function conform(schema: z.core.$ZodType, value: unknown): unknown {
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
