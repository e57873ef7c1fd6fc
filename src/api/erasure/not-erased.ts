// What an erasure did not reach, in words for the operator.
import type { Storage } from "../../storage/database.ts";
import { count } from "../../text/wording.ts";
import type { ErasedPerson } from "./person-erasure.ts";

const ELSEWHERE = [
  "Backups made before now, and whatever callers, push receivers and the model's provider were already sent.",
  "The audit log's own entries, which name who asked and which accounts and record ids were read. An id, such as a file's name, can hold a person's name.",
];

function inStorage({ dialect }: Storage, isScrubbed: boolean): string[] {
  if (dialect === "postgres")
    return ["PostgreSQL's dead rows, write-ahead log, replicas and archives, until it reuses or drops them."];
  return isScrubbed
    ? ["In a SQLite database too large to rewrite, a rare stray copy in a page's unused space. A backup holds none."]
    : ["Traces in SQLite's files, which could not be cleared just now. The server keeps trying."];
}

export function leftByTasks(storage: Storage, isScrubbed: boolean): string[] {
  return ["The records that the tasks read.", ...ELSEWHERE, ...inStorage(storage, isScrubbed)];
}

export async function leftOfPerson(
  storage: Storage,
  { workspace, email }: { workspace: string; email: string },
  { names, namesakes, running, isScrubbed }: ErasedPerson,
): Promise<string[]> {
  const keys = storage.db.selectFrom("api_keys").select("id");
  const ids = (await keys.where((eb) => eb.and({ workspace, user_email: email })).execute()).map(({ id }) => id);
  const uploads = storage.db.selectFrom("uploads").select("connection").distinct().where("workspace", "=", workspace);
  const holders = (await uploads.orderBy("connection").execute()).map(({ connection }) => connection);
  return [
    ...(holders.length > 0
      ? [
          `The files uploaded to ${holders.join(", ")}. They are read without this person, but stored as sent until you replace or remove them.`,
        ]
      : []),
    "The sources themselves: the vendors' systems and the files in connected folders, and files downloaded from them.",
    ...ELSEWHERE,
    "What other people said about them, beyond their address and full name, and their address in settings or policy.",
    ...(names === 0
      ? ["Mentions by name, unless an earlier erasure gave one: no full name was given or found. Give `names`."]
      : []),
    ...(namesakes > 0
      ? [
          `${count(namesakes, "contact")} with an erased person's name and another address. If that is theirs, erase it too.`,
        ]
      : []),
    ...(running > 0
      ? [`What ${count(running, "running task")} had read and not yet stored. Erase again after that.`]
      : []),
    ...(ids.length > 0 ? [`Their address on the keys ${ids.join(", ")}.`] : []),
    ...inStorage(storage, isScrubbed),
  ];
}
