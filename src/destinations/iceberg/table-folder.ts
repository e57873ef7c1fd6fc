// One table's files. Every location that a catalog or a manifest gives passes through here, and must stay inside.
import { createHash, randomUUID } from "node:crypto";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { Folder } from "../folder/folder.ts";
import { refusal } from "./metadata.ts";

const OWN_FILE = /attache-([\da-f]{12})-[\da-f-]{36}/;

/** Engines spell one place in several ways. */
const plain = (location: string): string => location.replace(/^file:(\/\/)?(?=\/)/, "").replace(/^s3[an]:/, "s3:");

/** Names the checkpoint that a load starts from. Once the table is past it, that load can never commit. */
export const tagOf = (checkpoint: string | null): string =>
  createHash("sha256").update(`${checkpoint}`).digest("hex").slice(0, 12);

/** Undefined for a file that Attaché did not name. */
export const tagIn = (name: string): string | undefined => OWN_FILE.exec(name)?.[1];

export class TableFolder {
  readonly folder: Folder;
  readonly table: string;
  readonly location: string;
  /** The files that this load has named. */
  readonly created: string[] = [];
  readonly #tag: string;

  constructor(folder: Folder, table: string, previous: string | null = null) {
    this.folder = folder;
    this.table = table;
    this.location = folder.locationOf(table);
    this.#tag = tagOf(previous);
  }

  newName(start: string, end: string): string {
    const name = `${this.table}/${start}attache-${this.#tag}-${randomUUID()}${end}`;
    this.created.push(name);
    return name;
  }

  isAt(location: string): boolean {
    return plain(location).replace(/\/$/, "") === plain(this.location);
  }

  /** Undefined for a location outside the table's folder. */
  nameIfInside(location: string): string | undefined {
    const [root, given] = [`${plain(this.location)}/`, plain(location)];
    const rest = given.slice(root.length);
    const isInside = given.startsWith(root) && rest.split(/[/\\]/).every((part) => !["", ".", ".."].includes(part));
    return isInside ? `${this.table}/${rest}` : undefined;
  }

  nameOf(location: string): string {
    const name = this.nameIfInside(location);
    if (name !== undefined) return name;
    throw refusal(this.table, `has a file at ${location}, outside its folder ${this.location}, so it is left alone.`);
  }

  async read(location: string, range?: { start: number; end: number }): Promise<Uint8Array> {
    const bytes = await this.folder.read(this.nameOf(location), range);
    if (bytes) return bytes;
    throw new AttacheError(
      "not_found",
      `The table ${this.table} has lost its file ${location}. Put it back, or drop the table from the catalog and remove its folder.`,
    );
  }

  /** Names the file in whatever `decode` throws. */
  async decoding<Value>(location: string, decode: () => Promise<Value>): Promise<Value> {
    try {
      return await decode();
    } catch (error) {
      if (error instanceof AttacheError) throw error;
      throw refusal(this.table, `has a file that cannot be read, ${location}: ${messageOf(error)}.`);
    }
  }
}
