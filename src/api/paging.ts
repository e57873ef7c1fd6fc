import { z } from "zod";
import { AttacheError } from "../support/errors.ts";

export const paging = {
  limit: z.int().min(1).max(1000).default(100),
  cursor: z.string().max(1000).optional().describe("meta.cursor from the page before."),
};

export interface Page<Item> {
  data: Item[];
  meta: { cursor: string | null };
}

export function pageSchema<Item extends z.ZodType>(item: Item): z.ZodType<Page<z.output<Item>>, Page<z.input<Item>>> {
  return z.object({ data: z.array(item), meta: z.object({ cursor: z.string().nullable() }) });
}

type PageRequest = { limit: number; cursor?: string | undefined };

function positionOf(cursor: string | undefined, form = /^[\w.:-]+$/): string {
  if (!cursor) return "";
  const position = Buffer.from(cursor, "base64url").toString();
  if (position.startsWith("after ") && form.test(position.slice(6))) return position.slice(6);
  throw new AttacheError("invalid_input", "cursor is not one that this list gave out.");
}

function firstPage<Item>(found: Item[], limit: number, keyOf: (item: Item) => string): Page<Item> {
  const data = found.slice(0, limit);
  const last = found.length > limit ? data.at(-1) : undefined;
  return { data, meta: { cursor: last ? Buffer.from(`after ${keyOf(last)}`).toString("base64url") : null } };
}

/** `read` gives up to `limit` items that come after the one whose `key` is `after`, which is empty at the start. */
export async function pageBy<Item>(
  { limit, cursor }: PageRequest,
  key: keyof Item,
  read: (after: string, limit: number) => Promise<Item[]>,
  form?: RegExp,
): Promise<Page<Item>> {
  return firstPage(await read(positionOf(cursor, form), limit + 1), limit, (item) => String(item[key]));
}

/** For a list that is already in memory. */
export function pageOfAll<Item>(
  page: PageRequest,
  keyOf: (item: Item) => string,
  items: Item[],
  form?: RegExp,
): Page<Item> {
  const after = positionOf(page.cursor, form);
  const rest = items.filter((item) => keyOf(item) > after).sort((left, right) => (keyOf(left) < keyOf(right) ? -1 : 1));
  return firstPage(rest, page.limit, keyOf);
}
