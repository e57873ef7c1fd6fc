import { chunks, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { ChangePage } from "../../connection.ts";
import { type ChangeState, endPass, type Pass, readState, startPass } from "./change-cursor.ts";
import { ChangeQuery, type Content, isRefusal, type Stream } from "./change-query.ts";
import { readDeletions, recentAfter } from "./deletions.ts";
import { readMoved } from "./moved.ts";
import { readRelated } from "./related.ts";
import { MAX_WATCHED, readUnlisted, readWatched, watchedAfter } from "./watch.ts";

const WATCH_BATCH = 100;

/** One pass over an entity's changes. Its whole state is in the cursor of each page. */
export class ChangePass {
  readonly #stream: Stream;
  readonly #state: ChangeState;
  #pass: Pass;
  #startsFullPass: boolean;
  /** Deletions that go with the next page. */
  #deleted: string[] = [];

  constructor(stream: Stream, cursor: string | null) {
    const { changes } = stream.entity;
    const fullEverySeconds = stream.options.fullEverySeconds ?? changes.fullEverySeconds;
    this.#stream = stream;
    this.#state = readState(cursor);
    this.#pass = this.#state.pass ?? startPass(this.#state, { ...changes, fullEverySeconds });
    this.#startsFullPass = !this.#state.pass && this.#pass.since === undefined;
  }

  async *pages(): AsyncGenerator<ChangePage> {
    if (this.#pass.since !== undefined) {
      if (yield* this.#incremental()) return;
      // A refusal can come after some pages. Without a full pass, sync would resume, and fail, at the same place for ever.
      this.#pass = { startedAt: Date.now() };
      this.#startsFullPass = true;
    }
    yield* this.#rows();
  }

  /** False when the vendor will not say all that has changed, so that a full pass must find out. */
  async *#incremental(): AsyncGenerator<ChangePage, boolean> {
    // Deletions go first: a record that was deleted and then restored is in both lists, and must stay.
    if (!this.#state.pass) {
      const { ids, complete } = await readDeletions(this.#stream, this.#pass, this.#state.recent ?? []);
      this.#deleted = ids;
      if (!complete) return false;
    }
    if (!(yield* unlessRefused(this.#watched()))) return false;
    if (!(yield* unlessRefused(this.#related()))) return false;
    if (this.#stream.entity.changes.log) return yield* unlessRefused(this.#rows());
    yield* this.#rows();
    return true;
  }

  async *#watched(): AsyncGenerator<ChangePage> {
    const { watch } = this.#stream.entity.changes;
    if (!watch) return;
    const read = watch.each ? readUnlisted : readWatched;
    const due = this.#state.watched?.slice(0, watch.perPass) ?? [];
    const ids = textsOf([...due, ...(await readMoved(this.#stream, this.#pass))]);
    for (const keys of chunks(ids, watch.each ? MAX_WATCHED : WATCH_BATCH)) {
      yield this.#page(await read(this.#stream, watch, keys), false);
    }
  }

  async *#related(): AsyncGenerator<ChangePage> {
    for await (const content of readRelated(this.#stream, this.#pass)) yield this.#page(content, false);
  }

  async *#rows(): AsyncGenerator<ChangePage> {
    const pass = this.#pass;
    const query = new ChangeQuery(this.#stream, pass);
    const items = await this.#items();
    for (const [at, [key, item]] of items.entries()) {
      if (key !== pass.item) pass.query = undefined;
      pass.item = key;
      for await (const content of query.read(item)) {
        const following = items[at + 1];
        if (!pass.query && following) pass.item = following[0];
        yield this.#page(content, !pass.query && !following);
      }
    }
    if (items.length === 0) yield this.#page({ records: [], removed: [], gaps: [] }, true);
  }

  async #items(): Promise<[string, unknown][]> {
    const { api, name, entity, options } = this.#stream;
    if (!entity.changes.each) return [["", undefined]];
    const { rows, gaps } = await api.tables.get(entity.changes.each, options, Date.now());
    if (gaps.length > 0) throw new AttacheError("limit_exceeded", `${name} cannot be synced. ${gaps.join(" ")}`);
    return [...rows].filter(([key]) => key >= (this.#pass.item ?? "")).sort(([a], [b]) => (a < b ? -1 : 1));
  }

  async #page(read: Content, last: boolean): Promise<ChangePage> {
    const { watch, recheck } = this.#stream.entity.changes;
    const present = new Set(read.records.map(({ id }) => id));
    const deleted = this.#deleted.splice(0).filter((id) => !present.has(id));
    const content = { ...read, removed: textsOf([...deleted, ...read.removed]) };
    if (recheck) this.#state.recent = recentAfter(this.#state.recent ?? [], content);
    if (watch) this.#state.watched = await watchedAfter(watch, this.#state.watched ?? [], content);
    const state = last ? endPass(this.#state, this.#pass) : { ...this.#state, pass: this.#pass };
    const startsFullPass = this.#startsFullPass;
    this.#startsFullPass = false;
    return { ...content, cursor: JSON.stringify(state), startsFullPass };
  }
}

async function* unlessRefused(pages: AsyncIterable<ChangePage>): AsyncGenerator<ChangePage, boolean> {
  try {
    yield* pages;
    return true;
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}
