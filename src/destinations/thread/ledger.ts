// What a destination's table holds: a digest of each row, by its key. Comparing with it gives exactly what to send,
// whether a row moved through an edit, a new link, a change of rights or an erasure.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import Database, { type Statement } from "better-sqlite3";

const ENTRIES_A_PART = 10_000;
const CACHE_KIB = 8192;

/** A null digest is a deletion. */
type Entry = [key: string, digest: number | null];

export interface Held {
  digest: number;
  /** It was sent by the load that is under way. */
  isSent: boolean;
}

/** It lives in a temporary database, which has no name on disk, so that memory does not grow with the table. */
export class Ledger {
  /** The checkpoint at which it is true. */
  checkpoint: string | null = null;
  readonly #db = new Database("");
  readonly #add: Statement<[string, number, number | null, number]>;
  readonly #get: Statement<[string], [digest: number, load: number]>;
  readonly #send: Statement<[number, number | null, number, string]>;
  readonly #keep: Statement<[number, string]>;
  readonly #orphan: Statement<[number]>;
  readonly #remove: Statement<[string]>;
  readonly #note: Statement<Entry>;
  #load = 0;
  #size = 0;
  #notesChanges = false;

  constructor() {
    // `source` is the row's number in the source, and is null once that row has gone.
    this.#db.exec(`pragma journal_mode = off; pragma cache_size = -${CACHE_KIB};
      create table held (key text primary key, digest integer, source integer, load integer) without rowid;
      create index by_source on held (source);
      create table changed (key text, digest integer);
      begin`);
    this.#add = this.#db.prepare("insert into held values (?, ?, ?, ?) on conflict do nothing");
    this.#get = this.#db.prepare<[string], [number, number]>("select digest, load from held where key = ?").raw();
    this.#send = this.#db.prepare("update held set digest = ?, source = ?, load = ? where key = ?");
    this.#keep = this.#db.prepare("update held set source = ? where key = ?");
    this.#orphan = this.#db.prepare("update held set source = null where source = ?");
    this.#remove = this.#db.prepare("delete from held where key = ?");
    this.#note = this.#db.prepare("insert into changed values (?, ?)");
  }

  get size(): number {
    return this.#size;
  }

  /** Applies a part that `parts` gave. Apply them in order. */
  restore(part: string): void {
    for (const [key, digest] of JSON.parse(inflateRawSync(Buffer.from(part, "base64")).toString()) as Entry[]) {
      if (digest === null) this.#size -= this.#remove.run(key).changes;
      else if (this.#add.run(key, digest, null, 0).changes > 0) this.#size++;
      else this.#send.run(digest, null, 0, key);
    }
  }

  /** @param isWhole Every source row is about to be given, so one that is not has gone. */
  begin(isWhole: boolean, notesChanges: boolean): void {
    this.#load++;
    this.#notesChanges = notesChanges;
    this.#db.exec("delete from changed");
    if (isWhole) this.#db.exec("update held set source = null where source is not null");
  }

  /** Adds a row that is about to be sent, unless its key is held. */
  addIfNew(key: string, digest: number, source: number): Held | undefined {
    if (this.#add.run(key, digest, source, this.#load).changes === 0) {
      const [held, load] = this.#get.get(key) as [number, number];
      return { digest: held, isSent: load === this.#load };
    }
    this.#size++;
    if (this.#notesChanges) this.#note.run(key, digest);
    return undefined;
  }

  update(key: string, digest: number, source: number): void {
    this.#send.run(digest, source, this.#load, key);
    if (this.#notesChanges) this.#note.run(key, digest);
  }

  /** A row that is held as it is has a new number in the source. */
  keep(key: string, source: number): void {
    this.#keep.run(source, key);
  }

  orphan(source: number): void {
    this.#orphan.run(source);
  }

  /** Removes some of the rows that have gone from the source, and gives their keys. One that this load sent stays. */
  takeOrphans(limit: number): string[] {
    const query = this.#db.prepare("select key from held where source is null and load < ? limit ?");
    const keys = query.pluck().all(this.#load, limit) as string[];
    for (const key of keys) {
      this.#remove.run(key);
      if (this.#notesChanges) this.#note.run(key, null);
    }
    this.#size -= keys.length;
    return keys;
  }

  get hasOrphans(): boolean {
    return this.#db.prepare("select 1 from held where source is null limit 1").get() !== undefined;
  }

  /** This load's changes if they were noted, and otherwise every entry, in parts to store. */
  *parts(): Generator<{ part: string; entries: number }> {
    const query = this.#db.prepare(`select key, digest from ${this.#notesChanges ? "changed" : "held"}`);
    let entries: Entry[] = [];
    const packed = (): { part: string; entries: number } => ({
      part: deflateRawSync(JSON.stringify(entries), { level: 1 }).toString("base64"),
      entries: entries.length,
    });
    for (const entry of query.raw().iterate() as Iterable<Entry>) {
      if (entries.push(entry) < ENTRIES_A_PART) continue;
      yield packed();
      entries = [];
    }
    if (entries.length > 0) yield packed();
  }

  close(): void {
    this.#db.close();
  }
}
