import { type Row, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { ChangePage } from "../../connection.ts";
import { capGap, type Page } from "../api.ts";
import type { Operation } from "../definition/operations.ts";
import type { Entity } from "../definition/schema.ts";
import { type Bindings, render, renderObject } from "../expressions/template.ts";
import { epochMs } from "../expressions/time.ts";
import type { GapLog } from "../lookup/gap-log.ts";
import { reread } from "../lookup/reread.ts";
import { iso, narrowed, noteTime, type Pass, type Query } from "./change-cursor.ts";
import { mayBeStaleToken, syncGapLog } from "./refusals.ts";
import { reusable } from "./reuse.ts";
import type { Stream } from "./stream.ts";

const TABLE_AGE_MS = 60_000;
const MAX_RESTARTS_FROM_THE_TOP = 1;
const MAX_POSTPONED = { inPage: 10, inPass: 1000 };

export type Content = Pick<ChangePage, "records" | "removed" | "gaps" | "listsAll">;
type Source = Pick<Entity["changes"], "from" | "params" | "updatedAt" | "order"> & { reread?: string | undefined };

/** Reads the rows of a pass to their end, past the vendor's caps and expired page tokens. */
export class ChangeQuery {
  readonly #stream: Stream;
  readonly #pass: Pass;
  /** The log in an incremental pass, if there is one, and otherwise the list. */
  readonly #source: Source;
  readonly #operation: Operation;
  readonly #tablesSince = Date.now() - TABLE_AGE_MS;

  constructor(stream: Stream, pass: Pass) {
    const { changes } = stream.entity;
    this.#stream = stream;
    this.#pass = pass;
    this.#source = (pass.since !== undefined && changes.log) || changes;
    this.#operation = stream.api.operation(this.#source.from ?? `${stream.name}.list`);
  }

  /** Keeps `pass.query` at what follows the page being given, and clears it with the last. */
  async *read(item: unknown): AsyncGenerator<Content> {
    const { api, mapper, options } = this.#stream;
    const { order, params } = this.#source;
    let query: Query | undefined = this.#pass.query ?? { since: this.#pass.since };
    let restarts = 0;
    while (query) {
      const gapLog = syncGapLog(options);
      gapLog.tablesSince = this.#tablesSince;
      const tables = await mapper.bindings(params ?? {}, gapLog);
      const times = { since: iso(query.since), startedAt: iso(this.#pass.startedAt) };
      const bindings: Bindings = { ...tables, ...times, item, afterId: query.afterId };
      let page: Page;
      try {
        page = await api.page(this.#operation, await renderObject(params, {}, bindings), query.at, options);
      } catch (error) {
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
      const mapped = await this.#map(page.rows, bindings, gapLog);
      this.#pass.query = query;
      yield { ...mapped, gaps: [...gapLog.gaps], listsAll };
    }
  }

  async #map(entries: Row[], bindings: Bindings, gapLog: GapLog): Promise<Omit<Content, "gaps">> {
    const { api, mapper, name, options } = this.#stream;
    const idOf = this.#source.reread;
    const extra = { item: bindings.item };
    if (!idOf) return this.#mapChanged(await mapper.rowsOf(name, entries), extra, gapLog);
    const ids = textsOf(await Promise.all(entries.map((entry) => render(idOf, entry, bindings))));
    const { rows, gone } = await reread(api, name, ids, options);
    const { records, removed } = await mapper.map(name, rows, extra, gapLog);
    return { records, removed: [...gone, ...removed] };
  }

  async #mapChanged(rows: Row[], extra: Bindings, gapLog: GapLog): Promise<Omit<Content, "gaps">> {
    const { mapper, name, entity } = this.#stream;
    // Only with `reuse` does the next pass list every record, and so get another try at one.
    if (!entity.changes.reuse) return mapper.map(name, rows, extra, gapLog);
    const { postponed = [] } = this.#pass;
    gapLog.mayPostpone = Math.min(MAX_POSTPONED.inPage, MAX_POSTPONED.inPass - postponed.length);
    const { reused, rest } = await reusable(this.#stream, this.#pass, rows);
    const { records, removed } = await mapper.map(name, rest, extra, gapLog);
    this.#pass.postponed = [...postponed, ...gapLog.postponed];
    return { records: [...reused, ...records], removed };
  }

  async #after(query: Query, { rows, next }: Page, bindings: Bindings): Promise<Query> {
    const after = { ...query, at: next };
    for (const row of rows) {
      const time = epochMs(await render(this.#source.updatedAt, row, bindings));
      after.lastTime = time ?? after.lastTime;
      noteTime(this.#pass, time);
    }
    if (rows.length > 0) after.lastId = textOf(await render(this.#stream.entity.id, rows.at(-1), bindings));
    return after;
  }

  #following(query: Query, { next, capped }: Page, gapLog: GapLog): Query | undefined {
    const { order } = this.#source;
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
