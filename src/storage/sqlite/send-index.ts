import { statement } from "../statement.ts";
import type { Tables } from "../tables.ts";

/**
 * On SQLite, `task_sends` is found by digest through an index in memory, which the server builds as it starts. Digests
 * are random, so an index on disk would cost every task a page of its own. An entry takes about 20 bytes.
 */
export const BUILD_SEND_INDEX = `
  create temp table send_index (prefix text, place integer, primary key (prefix, place)) without rowid;
  insert into send_index select substr(digest, 1, 6), rowid from task_sends;
  create temp trigger send_added after insert on task_sends begin
    insert into send_index values (substr(new.digest, 1, 6), new.rowid);
  end;
  create temp trigger send_removed after delete on task_sends begin
    delete from send_index where prefix = substr(old.digest, 1, 6) and place = old.rowid;
  end`;

/** `task` is null once the task has been deleted. */
export type StoredSend = Tables["task_sends"] & { task: string | null };

const SELECT = "select task_sends.*, (select id from tasks where id = task_id) as task from";

export const findLocalSend = statement<[digest: string], StoredSend>(
  `${SELECT} send_index cross join task_sends on task_sends.rowid = place where prefix = substr($1, 1, 6) and digest = $1`,
);

export const findSharedSends = statement<[digests: string[]], StoredSend>(
  `${SELECT} task_sends where digest = any($1)`,
);
