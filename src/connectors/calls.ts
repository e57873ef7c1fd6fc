import { mapConcurrently } from "../support/async.ts";
import { isObject } from "../support/collections.ts";
import { AttacheError } from "../support/errors.ts";
import type { Action, CallOptions, Connection, ExecuteResult, Params } from "./connection.ts";

/** Dotted paths, which reach through lists: `owner.name`, `lines.amount`. */
export interface FieldSelection {
  select?: string[] | undefined;
  exclude?: string[] | undefined;
}

/**
 * One action on one entity, as `Connector.batch` takes it.
 * @example
 * ```ts
 * import type { Call } from "attache-agent";
 * const call: Call = { entity: "deals", action: "get", params: { id: "42" }, select: ["id"] };
 * ```
 */
export interface Call extends FieldSelection {
  entity: string;
  action: Action;
  params?: Params | undefined;
}

/**
 * The outcome of one call in a batch. A call that fails does not fail the others.
 * @example
 * ```ts
 * import type { BatchResult } from "attache-agent";
 * const show = (result: BatchResult) => console.log(result.ok ? result.data : result.error.code);
 * ```
 */
export type BatchResult = ({ ok: true } & ExecuteResult) | { ok: false; error: AttacheError };

const BATCH_CONCURRENCY = 16;
const MAX_BATCH_CALLS = 10_000;

export function project(value: unknown, paths: string[], keep: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => project(item, paths, keep));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) => {
      if (paths.includes(key)) return keep ? [[key, item]] : [];
      const inner = paths.filter((path) => path.startsWith(`${key}.`)).map((path) => path.slice(key.length + 1));
      if (inner.length > 0) return [[key, project(item, inner, keep)]];
      return keep ? [] : [[key, item]];
    }),
  );
}

export function selectFields(data: unknown, { select, exclude }: FieldSelection): unknown {
  const selected = select?.length ? project(data, select, true) : data;
  return exclude?.length ? project(selected, exclude, false) : selected;
}

/** `execute`, with only the chosen fields of each record. */
export async function executeCall(connection: Connection, call: Call, options?: CallOptions): Promise<ExecuteResult> {
  const { entity, action, params } = call;
  const result = await connection.execute(entity, action, params, options);
  return action === "download" ? result : { ...result, data: selectFields(result.data, call) };
}

/** Results are in the order of `calls`. Neither a failure nor an abort hides what the other calls did. */
export async function executeBatch(
  connection: Connection,
  calls: readonly Call[],
  { signal, priority = "interactive" }: CallOptions = {},
): Promise<BatchResult[]> {
  if (calls.length > MAX_BATCH_CALLS) {
    throw new AttacheError("limit_exceeded", `A batch holds at most ${MAX_BATCH_CALLS} calls. Split it.`);
  }
  return mapConcurrently(calls, BATCH_CONCURRENCY, async (call): Promise<BatchResult> => {
    try {
      return { ok: true, ...(await executeCall(connection, call, { signal, priority })) };
    } catch (cause) {
      if (cause instanceof AttacheError) return { ok: false, error: cause };
      const why = signal?.aborted ? "was stopped" : "failed unexpectedly";
      return { ok: false, error: new AttacheError("unavailable", `${call.entity}.${call.action} ${why}.`, { cause }) };
    }
  });
}

/** Each page is fetched only when the one before has been taken. */
export async function* allPages(
  connection: Connection,
  call: Call,
  options?: CallOptions,
): AsyncGenerator<ExecuteResult> {
  let { params } = call;
  for (;;) {
    const page = await executeCall(connection, { ...call, params }, options);
    yield page;
    if (page.meta.cursor === null) return;
    params = { ...call.params, cursor: page.meta.cursor };
  }
}
