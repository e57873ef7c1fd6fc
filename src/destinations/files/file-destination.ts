// Tables as files of one format. A table's subfolder holds only data, and its mark lies under `_attache/`.
import { z } from "zod";
import { AttacheError } from "../../support/errors.ts";
import type { BuiltIn } from "../built-in.ts";
import type { Checkpoints, Column, Load, Row } from "../destination.ts";
import type { Folder } from "../folder/folder.ts";
import { temporaryFolderOf } from "../folder/local-folder.ts";
import { openFolder } from "../folder/open-folder.ts";
import { type FolderSettings, folderSettings } from "../settings.ts";

type Encoder = (columns: Column[], batches: AsyncIterable<Row[]>) => AsyncIterable<Uint8Array>;

const markSchema = z.object({
  owner: z.string(),
  format: z.string(),
  appends: z.boolean(),
  /** That of the one file that is replaced. An appended file has its own in its name. */
  checkpoint: z.string().nullable(),
});

type Mark = z.output<typeof markSchema>;

interface Held {
  mark: Mark | undefined;
  hasData: boolean;
  checkpoint: string | null;
}

/** What file managers leave in any folder that was opened. */
const CLUTTER = /\/(\.DS_Store|Thumbs\.db|desktop\.ini)$/;

function markName(table: string): string {
  return `_attache/${table}.mark`;
}

function refused(table: string, reason: string): AttacheError {
  return new AttacheError("conflict", `The subfolder ${table} ${reason}. Choose another path, or remove it.`);
}

async function readMark(folder: Folder, table: string): Promise<Mark | undefined> {
  const bytes = await folder.read(markName(table));
  try {
    return bytes && markSchema.parse(JSON.parse(Buffer.from(bytes).toString()));
  } catch (cause) {
    throw new AttacheError("conflict", `${markName(table)} is damaged. Remove it and the subfolder ${table}.`, {
      cause,
    });
  }
}

async function inspect(folder: Folder, table: string, owner: string, format: string): Promise<Held> {
  const mark = await readMark(folder, table);
  const names = (await folder.list(table)).map(({ name }) => name).filter((name) => !CLUTTER.test(name));
  if (names.length === 0) return { mark, hasData: false, checkpoint: null };
  if (!mark) throw refused(table, "holds files that this destination did not create");
  if (mark.owner !== owner) throw refused(table, "belongs to another destination");
  if (mark.format !== format) throw refused(table, `was written as ${mark.format}, and cannot go on as ${format}`);
  const [start, end] = [`${table}/${table}`, `.${format}`];
  const isOwn = (name: string): boolean =>
    mark.appends
      ? name.startsWith(`${start}-`) && name.endsWith(end) && /^-\d[\w.-]*$/.test(name.slice(start.length))
      : name === start + end;
  const foreign = names.find((name) => !isOwn(name));
  if (foreign !== undefined)
    throw new AttacheError("conflict", `This destination did not create ${foreign}. Move it out of the subfolder.`);
  const checkpoints = mark.appends
    ? names.map((name) => name.slice(start.length + 1, -end.length)).sort()
    : [mark.checkpoint];
  // An upload from a node that lost its turn can land after its successor's.
  const [before, last] = checkpoints.slice(-2);
  if (before && last && Number.parseInt(before, 10) === Number.parseInt(last, 10))
    throw new AttacheError(
      "conflict",
      `Two runs appended the same changes to ${table}, as ${before} and ${last}. Remove the file that was written later.`,
    );
  return { mark, hasData: true, checkpoint: checkpoints.at(-1) ?? null };
}

async function* rowsOf({ batches }: Load): AsyncGenerator<Row[]> {
  for await (const { rows } of batches) yield rows;
}

export function fileDestination(format: string, encode: Encoder): BuiltIn<FolderSettings> {
  return {
    config: folderSettings,
    deletes: false,

    async check(target, tables) {
      const folder = await openFolder(target);
      const checkpoints: Checkpoints = {};
      for (const table of tables) checkpoints[table] = (await inspect(folder, table, target.owner, format)).checkpoint;
      const probe = "_attache/probe.tmp";
      await folder.write(probe, new Uint8Array());
      await folder.remove([probe]);
      return checkpoints;
    },

    async write(target, load) {
      const { table, checkpoint } = load;
      const [folder, { owner }, appends] = [await openFolder(target), target, !load.replace];
      const unchanged = async (): Promise<Held> => {
        const held = await inspect(folder, table, owner, format);
        if (held.checkpoint === load.previous) return held;
        throw new AttacheError("conflict", `Another run changed ${table} meanwhile. Run again.`);
      };
      const saveMark = (at: string | null): Promise<number> =>
        folder.write(
          markName(table),
          Buffer.from(JSON.stringify({ owner, format, appends, checkpoint: at } satisfies Mark)),
        );
      async function* body(): AsyncGenerator<Uint8Array> {
        yield* encode(load.columns, rowsOf(load));
        await unchanged();
      }

      const { mark, hasData } = await unchanged();
      if (hasData && mark?.appends !== appends)
        throw refused(
          table,
          `was written in ${appends ? "another mode" : "the mode append"}, and cannot go on in ${load.mode}`,
        );
      await folder.remove((await folder.list(temporaryFolderOf(table))).map(({ name }) => name));
      // The mark comes first, so that a kill never leaves a file that seems to be someone else's.
      if (!hasData) await saveMark(null);
      await folder.write(`${table}/${table}${appends ? `-${checkpoint}` : ""}.${format}`, body());
      if (!appends) await saveMark(checkpoint);
    },
  };
}
