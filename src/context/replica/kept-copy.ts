import { sql } from "kysely";
import type { KeptCopy, NoteWriter } from "../../connectors/connection.ts";
import type { Db } from "../../storage/tables.ts";
import { storableKey } from "./storable.ts";

const KEYS_AT_ONCE = 500;

/** What a connection may read of its own replica. No permission applies, so it is never handed to a caller. */
export function keptCopy(db: Db, sourceId: () => Promise<number>): KeptCopy {
  return {
    async cursors() {
      const streams = await db
        .selectFrom("context_streams")
        .select(["entity", "cursor"])
        .where("source", "=", await sourceId())
        .where("pass_started_at", "is", null)
        .execute();
      return new Map(streams.flatMap(({ entity, cursor }) => (cursor === null ? [] : [[entity, cursor]])));
    },
    async notes(keys) {
      const found = new Map<string, string>();
      for (let from = 0; from < keys.length; from += KEYS_AT_ONCE) {
        const asked = new Map(keys.slice(from, from + KEYS_AT_ONCE).map((key) => [storableKey(key), key]));
        const rows = await db
          .selectFrom("context_notes")
          .select(["name", "body"])
          .where("source", "=", await sourceId())
          .where("name", "in", [...asked.keys()])
          .execute();
        for (const { name, body } of rows) found.set(asked.get(name) as string, body);
      }
      return found;
    },
  };
}

/** @param write Runs one transaction under the source's lease. */
export function noteWriter(
  { id: source, workspace }: { id: number; workspace: string },
  write: <Result>(work: (tx: Db) => Promise<Result>) => Promise<Result>,
): NoteWriter {
  const remove = async (tx: Db, names: ReturnType<typeof sql>): Promise<boolean> => {
    const removal = sql`delete from context_notes where source = ${source} and name in (${names})`;
    return Number((await removal.execute(tx)).numAffectedRows) > 0;
  };
  return {
    async clear(first) {
      await write((tx) => remove(tx, sql`${first}`));
      const some = sql`select name from context_notes where source = ${source} limit ${KEYS_AT_ONCE}`;
      while (await write((tx) => remove(tx, some)));
    },
    async write(notes) {
      const rows = notes.map(([key, body]) => ({ source, workspace, name: storableKey(key), body }));
      await write((tx) =>
        tx
          .insertInto("context_notes")
          .values(rows)
          .onConflict((on) => on.columns(["source", "name"]).doUpdateSet((eb) => ({ body: eb.ref("excluded.body") })))
          .execute(),
      );
    },
  };
}
