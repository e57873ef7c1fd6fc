import path from "node:path";
import iconv from "iconv-lite";
import { z } from "zod";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { DEAL_STATUSES, type Labels, labelsSchema, mergeLabels } from "../../support/config/label-setting.ts";
import { type OwnField, ownSettingsOf } from "../own-fields/setting.ts";
import { ALL_FIELDS, ENTITIES, ENTITY_SPECS } from "./entities.ts";

const formatSettings = {
  dateOrder: z.enum(["dmy", "mdy", "ymd"]).optional().describe("The order of day, month and year in 01/02/2026."),
  decimalMark: z.enum([".", ","]).optional().describe("The mark before the fraction in numbers."),
  encoding: z
    .string()
    .refine((name) => iconv.encodingExists(name), "is not a known encoding; try utf-8 or windows-1252")
    .optional()
    .describe("The encoding of text files that have no byte-order mark."),
  separator: z
    .string()
    .regex(/^[^"\r\n]$/, "must be one character, and not a quote")
    .optional()
    .describe("The character between cells."),
  currency: z
    .string()
    .regex(/^[A-Z]{3}$/, "must be a three-letter code such as USD")
    .optional()
    .describe("The currency of amounts that name none."),
  minorUnits: z.boolean().optional().describe("True when amounts are in cents."),
  stages: z
    .record(z.string(), z.enum(DEAL_STATUSES))
    .optional()
    .describe("The status that each deal stage stands for."),
  repeatedRows: z
    .enum(["once", "sum", "separate"])
    .optional()
    .describe("Whether rows that look like one record repeat its total, add up to it, or are separate records."),
  labels: labelsSchema.optional().describe("What each label means: a stage, a status, a priority, a type or a flag."),
};

const tableSettings = {
  ...formatSettings,
  entity: z
    .enum([...ENTITIES, "ignore"])
    .optional()
    .describe("What the rows are."),
  columns: z
    .partialRecord(z.enum(ALL_FIELDS), z.string().min(1).nullable())
    .optional()
    .describe("The header of each field's column, or null to leave the field empty."),
};

const fileSettingsSchema = z.strictObject({
  ...tableSettings,
  sheet: z.string().min(1).optional().describe("The only sheet to read."),
  sheets: z.record(z.string(), z.strictObject(tableSettings)).optional().describe("Settings for single sheets."),
  account: z.string().min(1).optional().describe("The id or name of the account that the whole file is about."),
});

export const filesConfigSchema = z.strictObject({
  path: z.string("must name a folder of exports, or one file").min(1).describe("A folder of exports, or one file."),
  ownDomains: z
    .array(z.string().regex(/^[^\s@/]+\.[^\s@/]+$/, "must be a domain such as example.com"))
    .default([])
    .describe("Your own company's email domains, which tell your people from the customer's."),
  ...formatSettings,
  files: z.record(z.string(), fileSettingsSchema).default({}).describe("Settings by file name or glob."),
});

export type FilesConfig = z.output<typeof filesConfigSchema> & { fields?: OwnField[] };
export type Settings = z.output<typeof fileSettingsSchema> & { fields?: OwnField[] };
/** The settings that stand beside a connection's `config`. */
export type BesideConfig = Pick<ConnectionConfig, "fields" | "labels">;

/** Adds the connection's `fields` and `labels`. The labels in `config` are the nearer, and win. */
export function withOwnSettings(name: string, config: FilesConfig, beside: BesideConfig): FilesConfig {
  const kinds = ENTITIES.map((entity) => ENTITY_SPECS[entity].kind);
  const { fields, labels } = ownSettingsOf(name, beside, kinds);
  return {
    ...config,
    ...(fields.length > 0 && { fields }),
    ...(beside.labels && { labels: mergeLabels(labels, labelsOf(config)) }),
  };
}

export function matchesFile(pattern: string, file: string): boolean {
  return path.posix.normalize(pattern) === file || path.posix.matchesGlob(file, pattern);
}

/** Later entries win over earlier ones, and all of them over the connection's own settings. */
export function settingsFor(config: FilesConfig, file: string): Settings {
  const { path: _path, ownDomains: _ownDomains, files, ...shared } = config;
  return Object.entries(files)
    .filter(([pattern]) => matchesFile(pattern, file))
    .reduce<Settings>((settings, [, own]) => overlay(settings, own), shared);
}

/** The result holds `stages` as part of `labels`, so that the nearer of the two settings wins. */
export function overlay(base: Settings, own: Settings = {}): Settings {
  const { stages: _stages, ...settings } = { ...base, ...own };
  return {
    ...settings,
    labels: mergeLabels(labelsOf(base), labelsOf(own)),
    columns: { ...base.columns, ...own.columns },
  };
}

function labelsOf({ stages, labels }: Settings): Labels {
  return mergeLabels(stages && { stage: stages, status: stages }, labels);
}
