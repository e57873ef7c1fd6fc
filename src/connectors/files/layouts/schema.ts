import { z } from "zod";
import { labelsSchema } from "../../../support/config/label-setting.ts";
import { ALL_FIELDS, ENTITIES } from "../entities.ts";

const words = z.array(z.string().min(1));
const pattern = z.string().refine(compiles, "must be a regular expression");
const wordsByField = z.partialRecord(z.enum(ALL_FIELDS), words);
const wordsByEntity = z.partialRecord(z.enum(ENTITIES), words).default({});
/** Headers that mean the same in any table. `common` serves every entity, and `linked` all but accounts. */
const headers = z.partialRecord(z.enum([...ENTITIES, "common", "linked"]), wordsByField).default({});

function compiles(source: string): boolean {
  try {
    return new RegExp(source).source !== "";
  } catch {
    return false;
  }
}

/** Wherever a signature names a header, "A | B" stands for either. */
const signature = {
  name: z.string(),
  signature: words.min(1),
  without: words.default([]),
  /** A pattern that most of a column's values fit. */
  values: z.record(z.string(), pattern).default({}),
  matchCase: z.boolean().default(false),
  /** Words that the name of the sheet or file must have. Such a layout holds whatever else the name suggests. */
  files: pattern.optional(),
  unlessNamed: pattern.optional(),
  /** A word that may stand before any header. */
  prefix: z.string().optional(),
};

const recordsSchema = z.strictObject({
  ...signature,
  entity: z.enum(ENTITIES),
  /** Replaces the usual headers of a field when the table has one of these. An empty list leaves the field empty. */
  columns: wordsByField.default({}),
  labels: labelsSchema.default({}),
  minorUnits: z.enum(["sure", "possible"]).optional(),
  /** The pattern that a column must fit for its row to be a record. */
  keep: z.record(z.string(), pattern).default({}),
  /** For a report whose unnamed first column heads each group: that column's header, and how a group's total begins. */
  groups: z.strictObject({ header: z.string(), total: pattern }).optional(),
  /** The type of every row of a table of activities. */
  activity: z.enum(["email", "meeting"]).optional(),
});

/** A table that looks like records and is none. When it is only `doubtful`, the user is asked. */
const otherSchema = z.strictObject({ ...signature, holds: z.string(), doubtful: z.boolean().default(false) });

export const vendorSchema = z.strictObject({
  name: z.string(),
  about: z.string(),
  /** Patterns that are cut from every header. */
  decorations: z.array(pattern).default([]),
  headers,
  tables: z.array(z.union([recordsSchema, otherSchema])),
});

export const languageSchema = z.strictObject({
  name: z.string(),
  /** Words that a header may have or lack, as "de" in "date de création". */
  fillers: words.default([]),
  /** Words in a file's name that name an entity, and those that name something else. */
  names: wordsByEntity,
  otherNames: words,
  /** Words that may stand before or after any header. */
  nouns: wordsByEntity,
  /** Headers that suggest an entity. A leading "!" marks one that settles it. */
  signs: wordsByEntity,
  /** A deal's amount and closing date as they were forecast, and as they turned out. */
  estimated: wordsByField,
  actual: wordsByField,
  headers,
});

export type Vendor = z.output<typeof vendorSchema>;
export type Language = z.output<typeof languageSchema>;
export type Layout = Vendor["tables"][number];
export type RecordsLayout = z.output<typeof recordsSchema>;
