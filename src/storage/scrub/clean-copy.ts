import Database from "better-sqlite3";
import { DROP_SAMPLES, FIND_SAMPLES } from "./samples.ts";
import { REBUILD_TEXT } from "./text-index.ts";

/** Does in a backup what the server has yet to do, so that the copy holds nothing that was deleted before it. */
export function cleanCopy(file: string): void {
  const copy = new Database(file, { fileMustExist: true });
  try {
    // The copy is thrown away if this fails, and a journal on disk would hold what is being removed.
    copy.exec("pragma journal_mode = memory; pragma secure_delete = on; pragma foreign_keys = on");
    const retired = copy.prepare("delete from context_sources where identity is null").run().changes > 0;
    const textOwed = copy.prepare("select 1 from scrubs where name = 'text' and state <> 'done'").get() !== undefined;
    if (textOwed) copy.exec(REBUILD_TEXT);
    if (copy.prepare(FIND_SAMPLES).get()) copy.exec(DROP_SAMPLES);
    copy.exec("update scrubs set state = 'done'");
    if (retired || textOwed) copy.exec("vacuum");
  } finally {
    copy.close();
  }
}
