import { expect, test } from "vitest";
import { z } from "zod";
import { fixedPrompt } from "../../src/agent/model/prompt.ts";
import { HiddenFields } from "../../src/context/permissions/hidden-fields.ts";
import { passagesOf } from "../../src/context/search/text/passages.ts";
import { RECORD_SCHEMAS, specOf, TEXT_KINDS } from "../../src/records/kinds.ts";
import type { CommonRecord } from "../../src/records/schemas.ts";

/** A value in which every text is `word`. */
function filled(schema: unknown, word: string): unknown {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodNullable) return filled(schema.unwrap(), word);
  if (schema instanceof z.ZodArray) return [filled(schema.element, word)];
  if (schema instanceof z.ZodObject) {
    return Object.fromEntries(Object.entries(schema.shape).map(([key, inner]) => [key, filled(inner, word)]));
  }
  return schema instanceof z.ZodString ? word : null;
}

test.each(TEXT_KINDS)("hiding a %s's declared text fields leaves nothing to search", (kind) => {
  const record = { ...(filled(RECORD_SCHEMAS.get(kind), "secret") as object), kind, raw: {} } as CommonRecord;
  const { headFields, bodyFields } = specOf(kind).text!;
  expect(passagesOf(record)).not.toEqual([]);
  expect(passagesOf(new HiddenFields(kind, [...headFields, ...bodyFields]).fromRecord(record))).toEqual([]);
});

test("the prompt lists every kind, with the values that its fields take", () => {
  const { instructions } = fixedPrompt([], [], "2026-12-18");
  for (const kind of RECORD_SCHEMAS.keys()) expect(instructions).toContain(`\n${kind}: `);
  expect(instructions).toContain("ticket: subject open(boolean) priority(urgent|high|normal|low)");
  expect(instructions.match(/createdAt/g)).toHaveLength(1);
});
