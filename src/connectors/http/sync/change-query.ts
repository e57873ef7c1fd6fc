import { type Row, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { capGap, type Page } from "../api.ts";
import type { Operation } from "../definition/operations.ts";
import type { Entity } from "../definition/schema.ts";
import { type Bindings, render, renderObject } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import { noteEntityGaps } from "../lookup/entity-gaps.ts";
import type { GapLog } from "../lookup/gap-log.ts";
import { isRefused } from "../transport/verdict.ts";
import { iso, narrowed, noteTime, type Pass, type Query } from "./change-cursor.ts";
import { contentOf, rereadEach } from "./page-content.ts";
import { type Content, mayBeStaleToken, type Stream, syncGapLog } from "./stream.ts";

const TABLE_AGE_MS = 60_000;
const MAX_RESTARTS_FROM_THE_TOP = 1;

type Feed = Pick<Entity["changes"], "from" | "params" | "updatedAt" | "order"> & { reread?: string | undefined };

/** Reads the rows of a pass to their end, past the vendor's caps and expired page tokens. */
export class ChangeQuery {
  readonly #stream: Stream;
  readonly #pass: Pass;
  /** The read that gives the rows: the entity's change log in an incremental pass, if it has one, or else its list. */
  readonly #feed: Feed;
  readonly #operation: Operation;
  readonly #tablesSince = Date.now() - TABLE_AGE_MS;

  constructor(stream: Stream, pass: Pass) {
    const { changes } = stream.entity;
    this.#stream = stream;
    this.#pass = pass;
    this.#feed = (pass.since !== undefined && changes.log) || changes;
    this.#operation = stream.api.operation(this.#feed.from ?? `${stream.name}.list`);
  }

  /** Yields each page. Meanwhile `pass.query` points at the page after it, and is cleared with the last. */
  async *read(item: unknown): AsyncGenerator<Content> {
    const { api, mapper, options } = this.#stream;
    const { order, params } = this.#feed;
    const first = this.#pass.query ?? { since: this.#pass.since };
    let query: Query | undefined = first;
    let restarts = 0;
    const isLog = this.#feed === this.#stream.entity.changes.log;
    // An earlier run stopped at pages that repeat. Resumed there, every run would fail without asking the vendor.
    if (query.at?.looped && !isLog) query = narrowed(query, order) ?? { since: query.since, afterId: query.afterId };
    while (query) {
      // A log that stalls, as on a second with more changes than fit a page, gives way to a full pass.
      if (query.at?.looped && isLog) throw new AttacheError("limit_exceeded", `${this.#operation.id} has stalled.`);
      const gapLog = syncGapLog(options);
      gapLog.tablesSince = this.#tablesSince;
      const tables = await mapper.bindings(params ?? {}, gapLog);
      const times = { since: iso(query.since), startedAt: iso(this.#pass.startedAt) };
      const bindings: Bindings = { ...tables, ...times, item, afterId: query.afterId, quick: this.#pass.quick };
      let page: Page;
      try {
        page = await api.page(this.#operation, await renderObject(params, {}, bindings), query.at, options);
      } catch (error) {
        if (this.#stream.entity.optional && isRefused(error) && query === first && !query.at && !query.afterId) {
          this.#pass.query = undefined;
          yield { records: [], removed: [], gaps: [] };
          return;
        }
        if (!query.at || !mayBeStaleToken(error)) throw error;
        const further = narrowed(query, order);
        if (!further && restarts++ === MAX_RESTARTS_FROM_THE_TOP) throw error;
        query = further ?? { since: query.since, afterId: query.afterId };
        continue;
      }
      gapLog.note(page.gaps);
      const after = await this.#after(query, page, bindings);
      query = this.#following(after, page, gapLog);
      // Mapping adds gaps about parts of records, which hide no deletion.
      const listsAll = gapLog.gaps.size === 0;
      await noteEntityGaps(mapper, this.#stream.entity, gapLog);
      const mapped = await this.#map(page.rows, bindings, gapLog);
      this.#pass.query = query;
      yield { ...mapped, listsAll };
    }
  }

  async #map(entries: Row[], bindings: Bindings, gapLog: GapLog): Promise<Content> {
    const { mapper, name } = this.#stream;
    const idOf = this.#feed.reread;
    const extra = { item: bindings.item };
    if (!idOf) return contentOf(this.#stream, this.#pass, await mapper.rowsOf(name, entries), extra, gapLog);
    const ids = textsOf(await Promise.all(entries.map((entry) => render(idOf, entry, bindings))));
    const { rows, gone } = await rereadEach(this.#stream, ids, gapLog);
    const content = await contentOf(this.#stream, this.#pass, rows, extra, gapLog);
    return { ...content, removed: [...gone, ...content.removed] };
  }

  async #after(query: Query, { rows, next }: Page, bindings: Bindings): Promise<Query> {
    const after = { ...query, at: next };
    const pass = this.#pass;
    const { quick } = this.#stream.entity.changes;
    for (const row of rows) {
      const time = epochMs(await render(this.#feed.updatedAt, row, bindings));
      after.lastTime = time ?? after.lastTime;
      noteTime(pass, time);
      const recent = quick && (pass.since !== undefined || (time ?? 0) >= pass.startedAt - quick.withinSeconds * 1000);
      if (recent) pass.recentRows = (pass.recentRows ?? 0) + 1;
    }
    if (rows.length > 0) after.lastId = textOf(await render(this.#stream.entity.id, rows.at(-1), bindings));
    return after;
  }

  #following(query: Query, { next, capped }: Page, gapLog: GapLog): Query | undefined {
    const { order } = this.#feed;
    const type = this.#operation.paging?.type;
    if (!capped && !next) return undefined;
    // Counted pages shift when an earlier record changes, which would skip one, so they are a last resort.
    if (!capped) return ((type === "offset" || type === "page") && narrowed(query, order)) || query;
    const further = narrowed(query, order);
    if (further) return further;
    if (order !== "updatedAt" || query.lastTime === undefined) {
      // Ending the pass here would make everything unread look deleted.
      throw new AttacheError("limit_exceeded", `${capGap(this.#operation)} Sync needs changes.order to go on.`);
    }
    gapLog.note([`${capGap(this.#operation)} That many changed at ${iso(query.lastTime)}; the rest were skipped.`]);
    const since = query.since ?? 0;
    return { since: since > query.lastTime ? since + 1000 : query.lastTime + 1 };
  }
}
