// Names the files that a folder's connection passed over, since a word that was not understood may be in one of them.
import { z } from "zod";
import type { SkillTask } from "../../agent/skill-loading/skill.ts";
import type { Coverage } from "../../records/coverage.ts";
import { AttacheError } from "../../support/errors.ts";
import { clip } from "../../text/wording.ts";

const MAX_FILES_NAMED = 5;
const describedSchema = z.object({
  files: z.array(z.object({ file: z.string(), sheet: z.string().optional(), status: z.string() })).optional(),
});

async function ignoredIn(task: SkillTask, connection: string): Promise<string[]> {
  try {
    // A caller from whom anything is hidden is told of no files.
    const { files = [] } = describedSchema.parse(await task.records.describe(connection));
    return files
      .filter(({ status }) => status === "ignored")
      .map(({ file, sheet }) => `${clip(sheet ? `${file} (${sheet})` : file)} in ${connection}`);
  } catch (error) {
    // The refusal stands without this remark, and claims only what was read.
    if (error instanceof AttacheError) return [];
    throw error;
  }
}

export async function unreadFiles(task: SkillTask, coverage: Coverage[]): Promise<string | undefined> {
  const read = coverage.filter(
    ({ connection, status }) => task.records.sources.includes(connection) && ["ok", "partial"].includes(status),
  );
  const files = (await Promise.all(read.map(({ connection }) => ignoredIn(task, connection)))).flat();
  if (files.length === 0) return undefined;
  const more = files.length > MAX_FILES_NAMED ? ` and ${files.length - MAX_FILES_NAMED} more` : "";
  return `Not read: ${files.slice(0, MAX_FILES_NAMED).join(", ")}${more}.`;
}
