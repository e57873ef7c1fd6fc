// A spin mark says that a task's skill was holding the thread. The watchdog's thread writes it, as no other can.
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import type { StorageLocation } from "./open.ts";
import type { Db } from "./tables.ts";

/** In a cluster the mark is a task's note. A skill's own names are escaped, so none starts with a quotation mark. */
const NOTE = '"spinning';
const CONNECT_MS = 5000;
const QUERY_MS = 5000;

/** With SQLite the mark is a file, since the stuck thread may hold the database's one write lock. */
function markFile(dataDir: string, taskId: string): string {
  return path.join(dataDir, "spinning", taskId);
}

async function onOwnConnection(connectionString: string, text: string, values: string[]): Promise<void> {
  const { SessionClient } = await import("./postgres/session-client.ts");
  const client = new SessionClient({ connectionString, connectionTimeoutMillis: CONNECT_MS, query_timeout: QUERY_MS });
  // The query reports a lost connection.
  client.on("error", () => {});
  await client.connect();
  try {
    await client.query(text, values);
  } finally {
    await client.end();
  }
}

export async function markSpin({ database, dataDir }: StorageLocation, taskId: string, skill: string): Promise<void> {
  if (database) {
    const insert =
      "insert into task_notes select id, $2, workspace, $3 from tasks where id = $1 on conflict do nothing";
    return onOwnConnection(database, insert, [taskId, NOTE, JSON.stringify({ value: skill })]);
  }
  const file = markFile(dataDir, taskId);
  await mkdir(path.dirname(file), { recursive: true, mode: 0o700 });
  await writeFile(file, skill, { flush: true });
}

export function unmarkSpin({ database, dataDir }: StorageLocation, taskId: string): Promise<void> {
  if (!database) return rm(markFile(dataDir, taskId), { force: true });
  return onOwnConnection(database, "delete from task_notes where task_id = $1 and name = $2", [taskId, NOTE]);
}

/** The skill that was spinning in a task when its process was lost, if one was. */
export async function spinningSkill(location: StorageLocation, db: Db, taskId: string): Promise<string | undefined> {
  if (location.database) {
    const notes = db.selectFrom("task_notes").select("value");
    const note = await notes.where("task_id", "=", taskId).where("name", "=", NOTE).executeTakeFirst();
    return note && JSON.parse(note.value).value;
  }
  return readFile(markFile(location.dataDir, taskId), "utf8").catch((error: NodeJS.ErrnoException) =>
    error.code === "ENOENT" ? undefined : Promise.reject(error),
  );
}
