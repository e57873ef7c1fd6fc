import { readFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { AttacheError, describeIssues, shortened } from "../../support/errors.ts";
import { normalised } from "../../text/normalised.ts";
import { readFrontMatter } from "./front-matter.ts";

export type Warn = (message: string) => void;

export const MAX_NAME_LENGTH = 64;
export const MAX_DESCRIPTION_LENGTH = 1024;
export const STANDARD_NAME = /^[\p{Ll}\p{Lo}\d]+(-[\p{Ll}\p{Lo}\d]+)*$/u;
const NO_DESCRIPTION = "is required: text that says what the skill does and when to use it";

/** A schema for a list in a skill's metadata: a string to split, as the format specifies, or a YAML list. */
function listSplitBy(separator: string): z.ZodType<string[] | undefined> {
  const split = z.string().transform((text) =>
    text
      .split(separator)
      .map((item) => item.trim())
      .filter(Boolean),
  );
  return z.union([split, z.array(z.string())]).optional();
}

const frontMatterSchema = z.looseObject({
  name: z.union([z.string().trim(), z.number().transform(String)], "must be text").nullish(),
  description: z.string(NO_DESCRIPTION).trim().min(1, NO_DESCRIPTION),
});

const metadataSchema = z.object({
  title: z.string().optional(),
  tags: listSplitBy(","),
  examples: listSplitBy("\n"),
  "input-modes": listSplitBy(","),
  "output-modes": listSplitBy(","),
});

/** Reads a skill's metadata. A key of the wrong shape is dropped with a warning, as other agents use other shapes. */
function metadataOf(written: unknown, warn: Warn): SkillFile["metadata"] {
  const faults = metadataSchema.safeParse(written ?? {}).error?.issues.map((issue) => issue.path.slice(0, 1)) ?? [];
  for (const key of faults) warn(`${["metadata", ...key].join(".")} has a form that cannot be read, and is ignored.`);
  const kept = Object.entries(written ?? {}).filter(([key]) => !faults.flat().includes(key));
  return metadataSchema.parse(Object.fromEntries(kept));
}

export interface SkillFile {
  name: string;
  description: string;
  metadata: Partial<z.output<typeof metadataSchema>>;
  instructions: string;
}

/** A name in the format's own alphabet, so that it is safe as an id wherever it is shown. */
function nameOf(written: string, folder: string, warn: Warn): string {
  const name = normalised(written || folder, "NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\d]+/gu, "-")
    .replace(/^-|-$/g, "");
  const loaded = `The skill is loaded as "${name}".`;
  if (!written) warn(`name is missing. ${loaded}`);
  else if (!STANDARD_NAME.test(written))
    warn(`name should be lower-case letters, digits and single hyphens. ${loaded}`);
  else if (name !== folder.normalize("NFKC")) warn(`name should match its folder, "${folder}". ${loaded}`);
  if (name.length > MAX_NAME_LENGTH) warn(`name should be at most ${MAX_NAME_LENGTH} characters.`);
  return name;
}

/** Reads a SKILL.md in the Agent Skills format. A fault that does no harm is only a warning. */
export function readSkillFile(file: string, report: Warn): SkillFile {
  const warn: Warn = (message) => report(`${file}: ${shortened(message)}`);
  const source = readFileSync(file, "utf8");
  const { fields: written, body } = readFrontMatter(source, file);
  const { data: fields, error } = frontMatterSchema.safeParse(written ?? {});
  /** A field that is missing is placed where the front matter starts. */
  const broken = (field: string, words: string): AttacheError => {
    const line = source.split("\n").findIndex((text) => text.startsWith(`${field}:`)) + 1 || 1;
    return new AttacheError("invalid_config", `${file}: line ${line}: ${words}`);
  };
  if (!fields) throw broken(String(error.issues[0]?.path[0]), describeIssues(error));
  const name = nameOf(fields.name ?? "", path.basename(path.dirname(file)), warn);
  if (!name) throw broken("name", "name: must have a letter or a digit.");
  if (fields.description.length > MAX_DESCRIPTION_LENGTH)
    warn(`description is over ${MAX_DESCRIPTION_LENGTH} characters, and the rest is left out.`);
  return {
    name,
    description: fields.description.slice(0, MAX_DESCRIPTION_LENGTH).toWellFormed(),
    metadata: metadataOf(fields.metadata, warn),
    instructions: body,
  };
}
