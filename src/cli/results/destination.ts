import { once } from "node:events";
import { realpathSync, rmSync, statSync } from "node:fs";
import { type FileHandle, open, rename } from "node:fs/promises";
import { messageOf } from "../../support/errors.ts";
import { CommandError } from "../failure.ts";

function cannotWrite(file: string, error: unknown): CommandError {
  return new CommandError("output_failed", `Could not write ${file}: ${messageOf(error).replace(/, \w+ '.*/s, "")}`);
}

/** Opens a draft that will replace `file`. A device or a pipe cannot be replaced, so it is opened directly. */
async function openDraft(file: string): Promise<{ handle: FileHandle; draft?: string; target: string }> {
  try {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) return { handle: await open(file, "w"), target: file };
    const target = existing ? realpathSync(file) : file;
    const draft = `${target}.${process.pid}.part`;
    return { handle: await open(draft, "wx", 0o600), draft, target };
  } catch (error) {
    throw cannotWrite(file, error);
  }
}

/** Standard output, or a file that only its owner can read and that appears whole or not at all. */
export class Destination {
  readonly isTerminal: boolean;
  readonly write: (chunk: string | Uint8Array) => Promise<void>;

  private constructor(isTerminal: boolean, write: Destination["write"]) {
    this.isTerminal = isTerminal;
    this.write = write;
  }

  static async use<Result>(file: string | undefined, work: (to: Destination) => Promise<Result>): Promise<Result> {
    if (file === undefined || file === "-") {
      return work(
        new Destination(process.stdout.isTTY, async (chunk) => {
          if (!process.stdout.write(chunk)) await once(process.stdout, "drain");
        }),
      );
    }
    if (file === "") throw new CommandError("usage", "--output needs the name of a file.");
    const { handle, draft, target } = await openDraft(file);
    const fail = (error: unknown): never => {
      throw cannotWrite(file, error);
    };
    process.once("exit", () => draft && rmSync(draft, { force: true }));
    process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
    let result: Result;
    try {
      result = await work(new Destination(false, (chunk) => handle.appendFile(chunk).catch(fail)));
    } finally {
      await handle.close();
    }
    if (draft) await rename(draft, target).catch(fail);
    return result;
  }
}
