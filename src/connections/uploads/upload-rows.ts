// Uploaded files are kept in the database, so that every node, backup and move has them.
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Db, Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { clash } from "./file-name.ts";

const MEGABYTE = 2 ** 20;
export const MAX_UPLOAD_BYTES = 100 * MEGABYTE;
export const MAX_WORKSPACE_UPLOAD_BYTES = 1024 * MEGABYTE;
export const MAX_WORKSPACE_UPLOADS = 5000;
const CHUNK_BYTES = MEGABYTE / 4;
const CHUNKS_DELETED_AT_ONCE = 8;
/** An upload that has not ended by then was cut off with its server. */
const ABANDONED_MS = 3_600_000;

export type UploadRow = Tables["uploads"];
export type Holder = Pick<UploadRow, "workspace" | "connection">;

interface Arriving {
  name: string;
  modifiedAt: number;
  /** Where the sender said it. */
  bytes: number | undefined;
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export function uploadsOf(db: Db, { workspace, connection }: Holder): Promise<UploadRow[]> {
  const rows = db.selectFrom("uploads").selectAll();
  return rows.where((eb) => eb.and({ workspace, connection, whole: 1 })).execute();
}

/** Ends early if the file is removed meanwhile. */
export async function* contentOf(db: Db, upload: string): AsyncGenerator<Uint8Array> {
  for (let place = 0; ; place++) {
    const chunks = db.selectFrom("upload_chunks").select("data");
    const chunk = await chunks.where((eb) => eb.and({ upload, place })).executeTakeFirst();
    if (!chunk) return;
    yield chunk.data;
  }
}

function tooLarge(name: string): AttacheError {
  return new AttacheError(
    "too_large",
    `${name} is over ${MAX_UPLOAD_BYTES / MEGABYTE} MB. Split it into several files.`,
  );
}

/** A new revision has every node open the connection again. Its row lock also puts changes to the files in turn. */
async function revise(tx: Db, { workspace, connection: name }: Holder): Promise<void> {
  const revised = await tx
    .updateTable("connections")
    .set({ revision: randomUUID() })
    .where((eb) => eb.and({ workspace, name }))
    .returning("name")
    .executeTakeFirst();
  if (!revised) throw new AttacheError("not_found", `The connection "${name}" was removed meanwhile.`);
}

/** Runs once `row` is stored, so that uploads that arrive together count each other. */
async function requireRoom(db: Db, { workspace, connection, name }: UploadRow): Promise<void> {
  const { files, bytes } = await db
    .selectFrom("uploads")
    .select((eb) => [eb.fn.countAll().as("files"), eb.fn.sum("bytes").as("bytes")])
    .where("workspace", "=", workspace)
    .where((eb) => eb.not(eb.and({ connection, name, whole: 1 })))
    .executeTakeFirstOrThrow();
  if (Number(files) <= MAX_WORKSPACE_UPLOADS && Number(bytes) <= MAX_WORKSPACE_UPLOAD_BYTES) return;
  const most = `${MAX_WORKSPACE_UPLOADS} uploaded files, of ${MAX_WORKSPACE_UPLOAD_BYTES / MEGABYTE} MB in all`;
  throw new AttacheError("limit_exceeded", `A workspace may have ${most}. Remove some first.`);
}

async function storeChunks(db: Db, row: UploadRow, content: Arriving["content"]): Promise<number> {
  let [bytes, place] = [0, 0];
  let held: Uint8Array[] = [];
  async function flush(least: number): Promise<void> {
    let rest = Buffer.concat(held);
    for (; rest.length >= least; rest = rest.subarray(CHUNK_BYTES)) {
      const chunk = { upload: row.id, place: place++, workspace: row.workspace, data: rest.subarray(0, CHUNK_BYTES) };
      await db.insertInto("upload_chunks").values(chunk).execute();
      await nextTurn();
    }
    held = [rest];
  }
  for await (const piece of content) {
    bytes += piece.length;
    if (bytes > row.bytes) throw tooLarge(row.name);
    held.push(piece);
    if (bytes >= (place + 1) * CHUNK_BYTES) await flush(CHUNK_BYTES);
  }
  await flush(1);
  return bytes;
}

function publish(db: Db, row: UploadRow): Promise<void> {
  const { id, workspace, connection, name, bytes } = row;
  return db.transaction().execute(async (tx) => {
    await revise(tx, row);
    const other = (await uploadsOf(tx, row)).find((one) => clash(one.name, name));
    if (other) throw new AttacheError("conflict", `${name} cannot be kept beside ${other.name}. Rename or remove one.`);
    await tx
      .deleteFrom("uploads")
      .where((eb) => eb.and({ workspace, connection, name, whole: 1 }))
      .execute();
    const kept = tx.updateTable("uploads").set({ bytes, whole: 1 }).where("id", "=", id);
    if (!(await kept.returning("id").executeTakeFirst()))
      throw new AttacheError("conflict", `${name} was dropped before it had arrived. Send it again.`);
  });
}

/** Adds or replaces a file. The earlier one stays until this one is whole. */
export async function storeUpload(db: Db, holder: Holder, file: Arriving): Promise<UploadRow> {
  const { name, bytes = MAX_UPLOAD_BYTES, modifiedAt: modified_at } = file;
  if (bytes > MAX_UPLOAD_BYTES) throw tooLarge(name);
  const row = { ...holder, id: randomUUID(), name, bytes, whole: 0, modified_at, uploaded_at: Date.now() };
  await sweepUploads(db, holder.workspace);
  await db.insertInto("uploads").values(row).execute();
  try {
    await requireRoom(db, row);
    const whole = { ...row, whole: 1, bytes: await storeChunks(db, row, file.content) };
    await publish(db, whole);
    return whole;
  } catch (error) {
    // A commit whose reply was lost has already replaced the earlier file.
    await db.deleteFrom("uploads").where("id", "=", row.id).where("whole", "=", 0).execute();
    throw error;
  } finally {
    await sweepUploads(db, holder.workspace);
  }
}

export async function removeUpload(db: Db, holder: Holder, name: string): Promise<UploadRow> {
  const removed = await db.transaction().execute(async (tx) => {
    await revise(tx, holder);
    const rows = tx.deleteFrom("uploads").where((eb) => eb.and({ ...holder, name, whole: 1 }));
    const row = await rows.returningAll().executeTakeFirst();
    if (!row) throw new AttacheError("not_found", `The connection "${holder.connection}" has no file ${name}.`);
    return row;
  });
  await sweepUploads(db, holder.workspace);
  return removed;
}

/** Deletes the content of files that were replaced, removed or never finished. */
export async function sweepUploads(db: Db, workspace: string): Promise<void> {
  await db
    .deleteFrom("uploads")
    .where((eb) => eb.and({ workspace, whole: 0 }))
    .where("uploaded_at", "<", Date.now() - ABANDONED_MS)
    .execute();
  const loose = await db
    .selectFrom("upload_chunks")
    .select((eb) => ["upload", eb.fn.max("place").as("last")])
    .where("workspace", "=", workspace)
    .where((eb) => eb.not(eb.exists(eb.selectFrom("uploads").select("id").whereRef("id", "=", "upload"))))
    .groupBy("upload")
    .execute();
  for (const { upload, last } of loose) {
    for (let above = last; above >= 0; above -= CHUNKS_DELETED_AT_ONCE) {
      const chunks = db.deleteFrom("upload_chunks").where("upload", "=", upload);
      await chunks.where("place", ">", above - CHUNKS_DELETED_AT_ONCE).execute();
      await nextTurn();
    }
  }
}
