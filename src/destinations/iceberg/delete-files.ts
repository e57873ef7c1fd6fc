// Position delete files, which every engine reads, as it does not equality deletes.
import { FileCache } from "./file-cache.ts";
import { CONTENT, type DataFile } from "./manifests.ts";
import { openParquet, writeParquet } from "./parquet-file.ts";
import type { Field } from "./schema.ts";
import type { TableFolder } from "./table-folder.ts";

const MAX_POSITIONS_KEPT = 1_000_000;

const FIELDS: Field[] = [
  { id: 2_147_483_546, name: "file_path", type: "text" },
  { id: 2_147_483_545, name: "pos", type: "integer" },
];

/** The deleted rows of each data file, by its location. */
export type Positions = Map<string, Set<number>>;

const cache = new FileCache<Positions>(MAX_POSITIONS_KEPT, (all) =>
  [...all.values()].reduce((sum, some) => sum + some.size, 0),
);

export function addPositions(to: Positions, path: string, positions: Iterable<number>): void {
  const all = to.get(path) ?? new Set();
  for (const position of positions) all.add(position);
  if (all.size > 0) to.set(path, all);
}

export function positionsIn(files: TableFolder, file: DataFile): Promise<Positions> {
  return cache.get(file.file_path, async () => {
    const positions: Positions = new Map();
    for await (const rows of (await openParquet(files, file)).rows(FIELDS))
      for (const row of rows) addPositions(positions, row.file_path as string, [row.pos as number]);
    return positions;
  });
}

export async function writeDeletes(files: TableFolder, positions: Positions): Promise<DataFile[]> {
  if (positions.size === 0) return [];
  async function* rows(): AsyncGenerator<{ file_path: string; pos: number }[]> {
    for (const [path, some] of [...positions].toSorted(([left], [right]) => (left < right ? -1 : 1)))
      yield [...some].toSorted((left, right) => left - right).map((pos) => ({ file_path: path, pos }));
  }
  const file = await writeParquet(files, CONTENT.positionDeletes, FIELDS, rows());
  cache.set(file.file_path, positions);
  return [file];
}
