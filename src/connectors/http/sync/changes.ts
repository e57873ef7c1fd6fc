import { chunks, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { ChangePage } from "../../connection.ts";
import { readsById } from "../lookup/by-id.ts";
import { MAX_FAILING_RECORDS } from "../lookup/isolate.ts";
import { type ChangeState, endPass, type Pass, readState, startPass } from "./change-cursor.ts";
import { ChangeQuery } from "./change-query.ts";
import { readDeletions, recentAfter } from "./deletions.ts";
import { readMoved } from "./moved.ts";
import { postponedGap } from "./page-content.ts";
import { readRelated } from "./related.ts";
import { type Content, isRefusal, type Stream } from "./stream.ts";
import { MAX_WATCHED, readEach, readUnlisted, readWatched, watchedAfter } from "./watch.ts";

const WATCH_BATCH = 100;
/** Beyond these, a postponed record waits for the next full pass. */
const MAX_POSTPONED = 1000;

/** One pass over an entity's changes. Its whole state is in the cursor of each page. */
export class ChangePass {
  readonly #stream: Stream;
  readonly #state: ChangeState;
  #pass: Pass;
  #startsFullPass: boolean;
  /** Deletions that go with the next page. */
  #deleted: string[] = [];

  constructor(stream: Omit<Stream, "state">, cursor: string | null) {
    const { changes } = stream.entity;
    const fullEverySeconds = stream.options.fullEverySeconds ?? changes.fullEverySeconds;
    this.#state = readState(cursor);
    this.#stream = { ...stream, state: this.#state };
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
      if (!complete || !(yield* unlessRefused(this.#retried()))) return false;
    }
    if (!(yield* unlessRefused(this.#watched()))) return false;
    if (!(yield* unlessRefused(this.#related()))) return false;
    if (this.#stream.entity.changes.log) return yield* unlessRefused(this.#rows());
    yield* this.#rows();
    return true;
  }

  /** Tries postponed records again. Where they cannot be read by id, they wait until a list gives them. */
  async *#retried(): AsyncGenerator<ChangePage> {
    const { api, name, entity, options } = this.#stream;
    const { watch } = entity.changes;
    const stream: Stream = { ...this.#stream, options: { ...options, ofRecords: "again" } };
    if (!watch && !readsById(api, name)) return;
    for (const ids of chunks(this.#pass.postponed ?? [], MAX_FAILING_RECORDS)) {
      const content = await (watch && !watch.each
        ? readWatched(stream, this.#pass, { ...watch, where: undefined }, ids)
        : readEach(stream, this.#pass, ids));
      yield this.#page(content, false);
      // Those that fail go to the back, so the rest come first next time.
      if (content.postponed?.length === ids.length) return;
    }
  }

  async *#watched(): AsyncGenerator<ChangePage> {
    const { watch } = this.#stream.entity.changes;
    if (!watch) return;
    const read = watch.each ? readUnlisted : readWatched;
    const watched = (this.#state.watched ?? []).filter((id) => !this.#pass.postponed?.includes(id));
    const ids = textsOf([...watched.slice(0, watch.perPass), ...(await readMoved(this.#stream, this.#pass))]);
    for (const keys of chunks(ids, watch.each ? MAX_WATCHED : WATCH_BATCH)) {
      yield this.#page(await read(this.#stream, this.#pass, watch, keys), false);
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

  async #page({ postponed = [], ...read }: Content, last: boolean): Promise<ChangePage> {
    const { changes } = this.#stream.entity;
    const { watch, recheck } = changes;
    const present = new Set(read.records.map(({ id }) => id));
    const deleted = this.#deleted.splice(0).filter((id) => !present.has(id));
    const content = { ...read, removed: textsOf([...deleted, ...read.removed]) };
    const settled = new Set([...present, ...content.removed, ...postponed]);
    const waiting = this.#pass.postponed ?? [];
    const mended = textsOf([...waiting, ...(this.#state.postponed ?? [])])
      .filter((id) => settled.has(id))
      .map((id) => postponedGap(this.#stream.name, id));
    this.#pass.postponed = [...waiting.filter((id) => !settled.has(id)), ...postponed].slice(-MAX_POSTPONED);
    if (recheck) this.#state.recent = recentAfter(this.#state.recent ?? [], content);
    if (watch) this.#state.watched = await watchedAfter(watch, this.#state.watched ?? [], content);
    const state = last ? endPass(this.#state, this.#pass, changes) : { ...this.#state, pass: this.#pass };
    const startsFullPass = this.#startsFullPass;
    this.#startsFullPass = false;
    return { ...content, cursor: JSON.stringify(state), startsFullPass, ...(mended.length > 0 && { mended }) };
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
