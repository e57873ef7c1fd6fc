import type { Coverage } from "../../records/coverage.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { within } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { causeOf } from "../../support/log.ts";
import type { ReadOptions } from "../reader.ts";
import { AccountGraph, keysOfAccount, partitionByOwner } from "../reading/account-graph.ts";
import { coverageOf, denialOf, type MappedEntity } from "../reading/coverage.ts";
import { ReadContext, type ReaderParts, usingFields } from "../reading/read-context.ts";
import { replicaCandidates } from "../reading/replica-reads.ts";
import type { SourceView } from "../reading/source-view.ts";
import type { Replica } from "../replica/replica.ts";
import { type StreamRow, syncSettings } from "../replica/sources.ts";
import type { Target } from "./requests.ts";

const CATCH_UP_MS = 10_000;
const BEHIND = "It has changed, or is older than was asked for, and its sync has not finished.";

async function hasChanged(view: SourceView, signal: AbortSignal): Promise<boolean> {
  const changed = view.streams.map(async ({ entity, cursor }) => {
    for await (const page of view.connection.changes(entity, cursor, { signal })) {
      if (page.startsFullPass || page.records.length + page.removed.length > 0) return true;
    }
    return false;
  });
  return (await Promise.all(changed)).includes(true);
}

function isLongFirstPass({ synced_at, pass_started_at }: StreamRow): boolean {
  return synced_at === null && pass_started_at !== null && Date.now() - pass_started_at > CATCH_UP_MS;
}

/** Waits a while for a replica that is behind. Gives false when there was no wait, and otherwise any problem left. */
export async function catchUp(
  { parts, options }: Pick<ReadContext, "parts" | "options">,
  view: SourceView,
): Promise<false | { problem: string | null }> {
  if (!syncSettings(view.entry) || (await view.access()).denial !== null) return false;
  if (view.isSetAside) return view.loading !== null && { problem: view.loading };
  try {
    return await within(CATCH_UP_MS, options.signal, async (signal) => {
      const whole = view.replicaServes(view.readsAreFree ? undefined : options.maxAgeSeconds);
      if (whole && !(view.readsAreFree && (await hasChanged(view, signal)))) return false;
      if (view.streams.some(isLongFirstPass)) return false;
      // Do not ask a failing vendor to sync at every search, which would undo the back-off that spares it.
      if (!view.readsAreFree && view.row.failures > 0 && options.maxAgeSeconds === undefined) return false;
      await parts.scheduler.catchUp(view.row, signal);
      return { problem: signal.aborted ? BEHIND : null };
    });
  } catch (error) {
    return { problem: causeOf(error, parts.log) };
  }
}

/** The replicated entities that a search, a count or a text search runs over, and how far each can be trusted. */
export class SearchSpace {
  readonly context: ReadContext;
  readonly replica: Replica;
  readonly #target: Target;
  readonly #kinds: readonly string[] | undefined;

  /** @param fields Those that the search filters or sorts by, for policy to judge. */
  static async open(
    reader: ReaderParts,
    fields: string[],
    target: Target,
    options: ReadOptions,
    kinds?: readonly RecordKind[],
  ): Promise<SearchSpace> {
    const parts = usingFields(reader, fields);
    const wantedKinds = target.kind ? [target.kind] : kinds;
    let context = await ReadContext.open(parts, options, { isSearch: true });
    // Input files are caught up too, since they help decide which accounts own other connections' records.
    const wanted = [...viewsOf(context, target, wantedKinds), ...context.views.filter((view) => view.readsAreFree)];
    const first = context;
    const outcomes = await Promise.all(
      unique(wanted).map(async (view) => [view.name, await catchUp(first, view)] as const),
    );
    if (outcomes.some(([, outcome]) => outcome)) context = await ReadContext.open(parts, options, { isSearch: true });
    for (const view of context.views)
      view.failure = (outcomes.find(([name]) => name === view.name)?.[1] || null)?.problem ?? null;
    const replica = await context.replica(viewsOf(context, target, wantedKinds));
    const searched = replica.only((stream) => isWanted(stream, target, wantedKinds));
    return new SearchSpace(context, searched, target, wantedKinds);
  }

  private constructor(context: ReadContext, replica: Replica, target: Target, kinds: readonly string[] | undefined) {
    this.context = context;
    this.replica = replica;
    this.#target = target;
    this.#kinds = kinds;
  }

  /** The same space over only some of its kinds. */
  narrowed(kinds: readonly RecordKind[]): SearchSpace {
    const replica = this.replica.only(({ kind }) => kinds.includes(kind));
    return new SearchSpace(this.context, replica, this.#target, kinds);
  }

  /** The one kind of record that is searched. Null when no connection has any such records. */
  kind(): RecordKind | null {
    const { kind, entity } = this.#target;
    if (kind) return kind;
    const kinds = unique(this.context.views.flatMap((view) => this.#entitiesOf(view) ?? []).map((one) => one.kind));
    if (entity !== undefined && kinds.length <= 1) return (kinds[0] as RecordKind | undefined) ?? null;
    throw new AttacheError("invalid_input", "Give a `kind` of record, or a `connection` and an `entity`.");
  }

  /** The rows of the account that was asked for, if one was. */
  async accountRows(): Promise<number[] | undefined> {
    const { account } = this.#target;
    if (!account) return undefined;
    const graph = new AccountGraph(this.context);
    await graph.explore(keysOfAccount(account));
    if (this.replica.streams.some(({ kind }) => isWrittenKind(kind)))
      await graph.addLookAlikes(keysOfAccount(account).names);
    const stored = await replicaCandidates(this.replica, [graph.resolve(account).company], this.context.corrections);
    const records = stored.map(({ record }) => record);
    const { own } = await partitionByOwner(graph, account, records);
    return stored.filter(({ record }) => own.has(record)).map(({ row }) => row);
  }

  /** Each connection's coverage. `found` must cover the whole result, so that `empty` is never said of one page. */
  coverage(found: (connection: string) => boolean, gaps: string[] = []): Promise<Coverage[]> {
    const { user } = this.context;
    const describe = async (view: SourceView): Promise<Coverage> => {
      const connection = view.name;
      const access = await view.access();
      const denial = denialOf(access, this.#entitiesOf(view), user);
      if (denial !== null) return { connection, status: "denied", detail: denial };
      if (!syncSettings(view.entry)) {
        return {
          connection,
          status: "failed",
          detail: "It has `sync: false`, so it cannot be searched. List its records instead.",
        };
      }
      const streams = view.streams.filter((stream) => isWanted(stream, this.#target, this.#kinds));
      const hidden = streams.map(({ entity }) => entity).filter((entity) => access.hiddenEntities.includes(entity));
      const state = view.replicaState(streams.filter(({ entity }) => !hidden.includes(entity)));
      if (state.readAt === null && !found(connection)) {
        const cause = view.row.error ?? streams.find(({ error }) => error !== null)?.error;
        return {
          connection,
          status: cause ? "failed" : "partial",
          detail: cause ?? `Its first sync has not finished. ${view.loading ?? ""}`.trim(),
        };
      }
      const staleness = state.readAt === null ? null : state.staleness;
      return coverageOf(view, {
        state: { ...state, staleness, gaps: [...state.gaps, ...gaps] },
        found: found(connection),
        hidden,
        user,
      });
    };
    return Promise.all(viewsOf(this.context, this.#target, this.#kinds).map(describe));
  }

  #entitiesOf(view: SourceView): MappedEntity[] | null {
    if ((this.#target.connection ?? view.name) !== view.name) return [];
    return view.entities?.filter((entity) => isWanted(entity, this.#target, this.#kinds)) ?? null;
  }
}

function isWanted({ entity, kind }: MappedEntity, target: Target, kinds: readonly string[] | undefined): boolean {
  return (target.entity ?? entity) === entity && (kinds?.includes(kind) ?? true);
}

function viewsOf(context: ReadContext, target: Target, kinds: readonly string[] | undefined): SourceView[] {
  const named = target.connection === undefined ? context.views : [context.view(target.connection)];
  const views = named.filter(({ entities }) => entities?.some((entity) => isWanted(entity, target, kinds)) ?? true);
  if (views.length > 0 || (target.entity ?? target.connection) === undefined) return views;
  const known = unique(
    named.flatMap(({ entities }) => entities ?? []).map(({ entity, kind }) => `${entity} (${kind})`),
  );
  throw new AttacheError(
    "invalid_input",
    `No searchable entity fits this request. There are: ${known.join(", ") || "none"}.`,
  );
}
