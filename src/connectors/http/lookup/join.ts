import { mapConcurrently } from "../../../support/async.ts";
import { chunks, type Row, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { CallOptions } from "../../connection.ts";
import type { Api } from "../api.ts";
import type { Join } from "../definition/schema.ts";
import { holds, render, renderObject } from "../expressions/template.ts";
import { isRefused } from "../transport/verdict.ts";
import type { GapLog, Item } from "./gap-log.ts";
import { isolate } from "./isolate.ts";

const CONCURRENCY = 8;

async function keysOf(join: Join, { row, id, bindings }: Item): Promise<string[]> {
  if (join.when && !(await holds(join.when, row, bindings))) return [];
  return textsOf(join.key ? await render(join.key, row, bindings) : id);
}

/** Binds `$name` on each item to the list of its joined rows. Gives the items that are left. */
export async function applyJoin(api: Api, name: string, join: Join, items: Item[], gapLog: GapLog): Promise<Item[]> {
  const skipped = gapLog.kept.get(name);
  const wanted = await Promise.all(
    items.map(async (item) => ({ item, keys: skipped?.has(item.id ?? "") ? [] : await keysOf(join, item) })),
  );
  const owners = new Map(wanted.flatMap(({ item, keys }) => keys.map((key) => [key, item] as const)));
  const kept = new Map([...owners.keys()].map((key) => [key, api.keptJoins.get(join, key)]));
  const unread = [...owners.keys()].filter((key) => kept.get(key) === undefined);
  const found = new Map([...kept].map(([key, rows]): [string, Row[] | null] => [key, rows === undefined ? [] : rows]));
  const failed = new Set<string>();
  const idsWith = (keys: string[]): string[] =>
    wanted.flatMap((one) => (one.keys.some((key) => keys.includes(key)) ? (one.item.id ?? "") : []));

  const { entity } = api.operation(join.from);
  const lacks = join.required ? "readers" : join.essential ? "content" : "part";

  const read = async (keys: string[], options: CallOptions): Promise<void> => {
    const [key = ""] = keys;
    const { row, bindings } = owners.get(key) as Item;
    // An earlier try may have failed after some pages.
    for (const one of keys) found.set(one, []);
    const params = await renderObject(join.params, row, { ...bindings, key, keys });
    for await (const page of api.pages(join.from, params, join.maxPages, options)) {
      gapLog.note(page.gaps);
      for (const joined of page.rows) {
        const matches = join.match ? textsOf(await render(join.match, joined, bindings)) : keys;
        for (const match of matches) if (keys.includes(match)) found.get(match)?.push(joined);
      }
    }
    for (const one of keys) api.keptJoins.set(join, one, found.get(one) ?? []);
  };
  const fail = (keys: string[], error: unknown): void => {
    if (join.optional && lacks === "part" && isRefused(error)) {
      const rows = error.code === "forbidden" ? null : [];
      for (const refused of keys) {
        found.set(refused, rows);
        api.keptJoins.set(join, refused, rows);
      }
      return;
    }
    for (const lost of keys) failed.add(lost);
    if (keys.length === 1 && gapLog.postpone(idsWith(keys), entity, error, lacks)) return;
    if (join.essential) throw error;
    // What a record points to may have been deleted since, which leaves nothing to miss.
    const gone = error instanceof AttacheError && error.code === "not_found" && !join.match;
    if (!gone) gapLog.miss(entity, error);
  };

  await mapConcurrently(chunks(unread, join.match ? join.batch : 1), CONCURRENCY, async (keys) => {
    const reading = gapLog.mayPostpone > 0 ? isolate(keys, gapLog.options, read) : read(keys, gapLog.options);
    const faults = await reading.catch((error: unknown) => fail(keys, error));
    for (const [key, error] of faults ?? []) fail([key], error);
  });

  return wanted.flatMap(({ item, keys }) => {
    if (lacks !== "part" && keys.some((key) => failed.has(key))) return [];
    const rows = keys.some((key) => found.get(key) === null) ? null : keys.flatMap((key) => found.get(key) ?? []);
    return [{ ...item, bindings: { ...item.bindings, [name]: rows } }];
  });
}
