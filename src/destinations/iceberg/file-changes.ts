// Which files a load adds and removes: its position deletes, and the compaction that goes with it.
import { KEY, type Load } from "../destination.ts";
import { foreignColumnIn, forgetKeys, keysIn, MAX_FILE_ROWS, rewrite, writeEmptyData } from "./data-files.ts";
import { addPositions, type Positions, positionsIn, writeDeletes } from "./delete-files.ts";
import type { KeyHashes } from "./key-hashes.ts";
import { CONTENT, type DataFile, rowsIn } from "./manifests.ts";
import { refusal } from "./metadata.ts";
import type { Field, Layout } from "./schema.ts";
import type { FileChanges } from "./snapshot.ts";
import type { TableFolder } from "./table-folder.ts";

const MAX_SMALL_FILES = 8;
const MAX_SMALL_FILE_ROWS = MAX_FILE_ROWS / 4;
const MAX_SMALL_FILE_BYTES = 16 * 2 ** 20;
const MAX_DELETED_SHARE = 0.3;

interface Inputs {
  layout: Layout;
  load: Load;
  /** The table's data and delete files. */
  present: DataFile[];
  written: DataFile[];
  deleted: KeyHashes;
}

/** Once there are too many, the smallest. A large one joins only others of its size, so a row is seldom rewritten. */
function toMerge(files: DataFile[]): DataFile[] {
  if (files.length < MAX_SMALL_FILES) return [];
  const sorted = files.toSorted((left, right) => left.record_count - right.record_count);
  let count = sorted.length - MAX_SMALL_FILES / 2;
  while (count < sorted.length && rowsIn(sorted.slice(count, count + 1)) <= rowsIn(sorted.slice(0, count))) count++;
  return sorted.slice(0, count);
}

function requireUnderstood({ table }: TableFolder, present: DataFile[]): void {
  const remedy = "Compact it into plain Parquet with the engine that wrote them, or run with --reload.";
  for (const file of present) {
    if (file.content === CONTENT.equalityDeletes) throw refusal(table, `has equality deletes. ${remedy}`);
    if (file.key_metadata) throw refusal(table, `has encrypted files. ${remedy}`);
    if (file.file_format.toUpperCase() !== "PARQUET") throw refusal(table, `has ${file.file_format} files. ${remedy}`);
  }
}

/** The data files to rewrite. One with values in someone else's column stays, since they would be lost. */
async function toRewrite(
  files: TableFolder,
  { layout, load, deleted }: Inputs,
  data: DataFile[],
  dead: Positions,
): Promise<DataFile[]> {
  const deadIn = (file: DataFile): number => dead.get(file.file_path)?.size ?? 0;
  const isSmall = (file: DataFile): boolean =>
    file.record_count < MAX_SMALL_FILE_ROWS && file.file_size_in_bytes < MAX_SMALL_FILE_BYTES;
  const worn = data.filter((file) => deadIn(file) > (load.purge ? 0 : MAX_DELETED_SHARE * file.record_count));
  const chosen: DataFile[] = [];
  for (const file of new Set([...toMerge(data.filter(isSmall)), ...worn])) {
    // Files tend to wear out together, and a small load takes on only its share of them.
    if (!load.purge && !isSmall(file) && rowsIn(chosen) >= MAX_FILE_ROWS + 4 * deleted.length) continue;
    const foreign = await foreignColumnIn(files, file, layout);
    if (foreign === undefined) chosen.push(file);
    else if (load.purge && deadIn(file) > 0)
      throw refusal(
        files.table,
        `has values in the column ${foreign}, which an erasure would lose. Drop it, or run with --reload.`,
      );
  }
  return chosen;
}

async function changesTo(files: TableFolder, inputs: Inputs): Promise<FileChanges> {
  const { layout, present, written, deleted } = inputs;
  requireUnderstood(files, present);
  const data = present.filter((file) => file.content === CONTENT.data);
  const deletes = new Map<DataFile, Positions>();
  const [dead, toWrite]: [Positions, Positions] = [new Map(), new Map()];
  for (const file of present)
    if (file.content === CONTENT.positionDeletes) deletes.set(file, await positionsIn(files, file));
  for (const some of deletes.values()) for (const [path, positions] of some) addPositions(dead, path, positions);

  const [find, key] = [deleted.finder(), layout.fields.find(({ name }) => name === KEY) as Field];
  for (const file of deleted.length > 0 ? data : []) {
    const path = file.file_path;
    const found = find(await keysIn(files, file, key)).filter((position) => !dead.get(path)?.has(position));
    for (const positions of [dead, toWrite]) addPositions(positions, path, found);
  }

  const alive = data.filter((file) => (dead.get(file.file_path)?.size ?? 0) < file.record_count);
  const rewritten = await toRewrite(files, inputs, alive, dead);
  const staying = new Set(alive.filter((file) => !rewritten.includes(file)).map((file) => file.file_path));
  // No delete outlives its data file: some readers count rows by taking one total from the other.
  const dangling = [...deletes]
    .filter(([, some]) => [...some.keys()].some((path) => !staying.has(path)))
    .map(([file]) => file);
  const merged = new Set([...dangling, ...toMerge([...deletes.keys()])]);
  for (const file of merged)
    for (const [path, positions] of deletes.get(file) as Positions) addPositions(toWrite, path, positions);
  for (const path of toWrite.keys()) if (!staying.has(path)) toWrite.delete(path);

  const compacted = await rewrite(files, rewritten, { from: layout.fields, to: layout.fields, dead });
  return {
    added: [...compacted, ...written, ...(await writeDeletes(files, toWrite))],
    removed: new Set([...data.filter((file) => !staying.has(file.file_path)), ...merged]),
  };
}

export async function fileChanges(files: TableFolder, inputs: Inputs): Promise<FileChanges> {
  const { load, present, written, layout } = inputs;
  const changes = load.replace ? { added: [...written], removed: new Set(present) } : await changesTo(files, inputs);
  forgetKeys(changes.removed);
  // Some readers fail on a snapshot with no data file.
  if (changes.added.length === 0 && changes.removed.size === present.length)
    changes.added.push(await writeEmptyData(files, layout.fields));
  return changes;
}
