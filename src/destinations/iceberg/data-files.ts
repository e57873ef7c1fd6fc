// Writes and rewrites data files, and remembers the keys in each.
import { KEY, type Row } from "../destination.ts";
import type { Positions } from "./delete-files.ts";
import { FileCache } from "./file-cache.ts";
import { KeyHashes } from "./key-hashes.ts";
import { CONTENT, type DataFile } from "./manifests.ts";
import { refusal } from "./metadata.ts";
import { openParquet, writeParquet } from "./parquet-file.ts";
import type { Field, Layout } from "./schema.ts";
import type { TableFolder } from "./table-folder.ts";

/** With the next, bounds what a load must rewrite at once. */
export const MAX_FILE_ROWS = 100_000;
const MAX_FILE_CHARACTERS = 128 * 2 ** 20;
const MAX_KEYS_KEPT = 8_000_000;

const keys = new FileCache<KeyHashes>(MAX_KEYS_KEPT, (hashes) => hashes.length + 100);

export function keysIn(files: TableFolder, file: DataFile, key: Field): Promise<KeyHashes> {
  return keys.get(file.file_path, async () => {
    const [hashes, parquet] = [new KeyHashes(), await openParquet(files, file)];
    if (!parquet.has(key.id))
      throw refusal(files.table, `has a file with no ${KEY}, ${file.file_path}. Run with --reload.`);
    for await (const cells of parquet.cells(key)) for (const cell of cells) hashes.add(cell as string);
    return hashes.trimmed();
  });
}

export function forgetKeys(files: Iterable<DataFile>): void {
  for (const file of files) keys.forget(file.file_path);
}

export async function writeData(
  files: TableFolder,
  fields: Field[],
  batches: AsyncIterable<Row[]>,
): Promise<DataFile[]> {
  const source = batches[Symbol.asyncIterator]();
  let waiting: Row[] = [];
  async function hasMore(): Promise<boolean> {
    while (waiting.length === 0) {
      const next = await source.next();
      if (next.done) return false;
      waiting = next.value;
    }
    return true;
  }
  async function* oneFile(hashes: KeyHashes): AsyncGenerator<Row[]> {
    let characters = 0;
    while (hashes.length < MAX_FILE_ROWS && characters < MAX_FILE_CHARACTERS && (await hasMore())) {
      const rows = waiting.slice(0, MAX_FILE_ROWS - hashes.length);
      waiting = waiting.slice(rows.length);
      for (const row of rows) {
        hashes.add(row[KEY] as string);
        for (const cell of Object.values(row)) if (typeof cell === "string") characters += cell.length;
      }
      yield rows;
    }
  }
  const written: DataFile[] = [];
  try {
    while (await hasMore()) {
      const hashes = new KeyHashes();
      const file = await writeParquet(files, CONTENT.data, fields, oneFile(hashes));
      keys.set(file.file_path, hashes.trimmed());
      written.push(file);
    }
  } finally {
    await source.return?.();
  }
  return written;
}

export function writeEmptyData(files: TableFolder, fields: Field[]): Promise<DataFile> {
  return writeParquet(files, CONTENT.data, fields, (async function* (): AsyncGenerator<Row[]> {})());
}

/** Copies the rows that are not `dead` into new files, under the field ids of `to`. */
export function rewrite(
  files: TableFolder,
  old: DataFile[],
  { from, to, dead }: { from: Field[]; to: Field[]; dead?: Positions },
): Promise<DataFile[]> {
  async function* alive(): AsyncGenerator<Row[]> {
    for (const file of old) {
      const gone = dead?.get(file.file_path);
      let position = 0;
      for await (const rows of (await openParquet(files, file)).rows(from))
        yield gone ? rows.filter(() => !gone.has(position++)) : rows;
    }
  }
  return writeData(files, to, alive());
}

/** The name of a column that is not the load's, and in which the file may have values. */
export async function foreignColumnIn(
  files: TableFolder,
  file: DataFile,
  { schema, fields }: Layout,
): Promise<string | undefined> {
  const isEmpty = (id: number): boolean =>
    file.null_value_counts?.find(({ key }) => key === id)?.value === file.record_count;
  const foreign = schema.fields.filter(({ id }) => !fields.some((field) => field.id === id) && !isEmpty(id));
  if (foreign.length === 0) return undefined;
  const parquet = await openParquet(files, file);
  return foreign.find(({ id }) => parquet.has(id))?.name;
}
