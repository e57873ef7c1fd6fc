// What a catalog does, and the files by which a reader with no catalog finds a table's current version.
import { gunzipSync } from "node:zlib";
import { AttacheError } from "../../../support/errors.ts";
import { type Change, metadataOf, parseExactly, type Version } from "../metadata.ts";
import type { TableFolder } from "../table-folder.ts";

const MAX_UNZIPPED_BYTES = 256 * 2 ** 20;

export interface Catalog {
  /** Undefined when there is no such table. */
  load(files: TableFolder): Promise<Version | undefined>;
  /** False when another commit came first. If it throws, the commit may or may not have been made. */
  commit(files: TableFolder, base: Version | undefined, change: Change): Promise<boolean>;
  /** Shows a committed version to readers of the folder, if that is not done yet. */
  publish(files: TableFolder, version: Version): Promise<Version>;
  close?(): Promise<void>;
}

export const versionName = ({ table }: TableFolder, number: number): string =>
  `${table}/metadata/v${number}.metadata.json`;

/** The number in `v7.metadata.json` or `00007-UUID.metadata.json`. */
export function versionIn(location: string): number | undefined {
  const found = /\/(?:v(\d+)|(\d+)-[^/]*)\.metadata\.json[^/]*$/.exec(location);
  return found ? Number(found[1] ?? found[2]) : undefined;
}

/** A REST catalog may name its files with no number, and then the table's sequence number serves. */
export function numberOf({ location, metadata }: Version): number {
  return versionIn(location) ?? metadata["last-sequence-number"];
}

/** The highest number on a metadata file, which is the one that some readers take. 0 if there is none. */
export async function highestVersion({ folder, table }: TableFolder): Promise<number> {
  const names = (await folder.list(`${table}/metadata`))
    .map(({ name }) => name)
    .filter((name) => name.endsWith(".metadata.json"));
  return names.reduce((highest, name) => Math.max(highest, versionIn(name) ?? 0), 0);
}

export function readVersion(files: TableFolder, location: string): Promise<Version> {
  return files.decoding(location, async () => {
    const bytes = await files.read(location);
    const text = new TextDecoder().decode(
      bytes[0] === 0x1f ? gunzipSync(bytes, { maxOutputLength: MAX_UNZIPPED_BYTES }) : bytes,
    );
    return { location, metadata: metadataOf(files.table, parseExactly(text)) };
  });
}

/** False if that version is there already. */
export async function writeVersion(files: TableFolder, number: number, bytes: Uint8Array): Promise<boolean> {
  try {
    await files.folder.write(versionName(files, number), bytes, { ifAbsent: true });
    return true;
  } catch (error) {
    if (error instanceof AttacheError && error.code === "conflict") return false;
    throw error;
  }
}

/** @param prepare Runs first, unless the hint gives that number already. */
export async function writeHint(
  { folder, table }: TableFolder,
  number: number,
  prepare?: () => Promise<unknown>,
): Promise<void> {
  const [name, hint] = [`${table}/metadata/version-hint.text`, Buffer.from(String(number))];
  const present = await folder.read(name);
  if (present && hint.equals(present)) return;
  await prepare?.();
  await folder.write(name, hint);
}
