import { writeFileSync } from "node:fs";
import { definitionSchema } from "../../connectors/http/definition/schema.ts";
import { type DraftOptions, draftConnector } from "../../connectors/importers/openapi/draft.ts";
import { AttacheError, messageOf, parseOrThrow } from "../../support/errors.ts";
import { print } from "../output.ts";

interface ImportOptions extends DraftOptions {
  output?: string;
  force?: boolean;
}

export async function importConnector(file: string, { output, force, name, only }: ImportOptions): Promise<void> {
  parseOrThrow(definitionSchema.shape.name.optional(), name, "--name");
  const { text, ...counts } = draftConnector(file, { name, only });
  if (output === undefined) {
    process.stdout.write(text);
    return;
  }
  try {
    // Overwrite only with --force, since the user may have edited the draft from an earlier import.
    writeFileSync(output, text, { flag: force ? "w" : "wx" });
  } catch (error) {
    const exists = (error as NodeJS.ErrnoException).code === "EEXIST";
    const cause = exists ? "it exists. Add --force to replace it." : messageOf(error);
    throw new AttacheError(exists ? "conflict" : "invalid_input", `${output} was not written: ${cause}`);
  }
  print({ file: output, ...counts });
}
