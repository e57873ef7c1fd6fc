import { createHash } from "node:crypto";
import { z } from "zod";
import { listOf, type Row, textOf } from "../../support/collections.ts";
import type { Paging } from "./definition/action-schema.ts";
import { type Bindings, holds, render } from "./expressions/template.ts";
import type { Answer } from "./transport/transport.ts";

/** Where the next page starts. It is plain JSON, so that a cursor can hold it. */
export const positionSchema = z.object({
  page: z.union([z.string(), z.number()]),
  pages: z.int(),
  records: z.int(),
  /** Marks of the last page and of an earlier one. Meeting either again is a loop. */
  marks: z.array(z.string()),
  looped: z.boolean(),
});
export type Position = z.output<typeof positionSchema>;

function nextLink(header: unknown): string | undefined {
  const links = listOf(header)
    .join(",")
    .matchAll(/<([^>]*)>([^<]*)/g);
  return [...links].find(([, , attributes = ""]) => /\brel\s*=\s*(next\b|"([^"]* )?next[ "])/i.test(attributes))?.[1];
}

async function nextPage(
  paging: Paging,
  answer: Answer,
  rows: Row[],
  bindings: Bindings,
  at: Position | undefined,
): Promise<string | number | undefined> {
  const page =
    "first" in paging ? Number(at?.page ?? (bindings.params as Row)[paging.param] ?? paging.first) : undefined;
  if (paging.more && !(await holds(paging.more, answer.body, { ...bindings, page }))) return undefined;
  if (paging.type === "offset" || paging.type === "page") {
    return rows.length === 0 ? undefined : Number(page) + (paging.type === "page" ? 1 : rows.length);
  }
  const next =
    paging.type === "link" ? nextLink(answer.headers.link) : await render(paging.next, answer.body, bindings);
  if (paging.type === "cursor") return typeof next === "number" ? next : next ? textOf(next) : undefined;
  return typeof next === "string" && next !== "" ? (URL.parse(next, answer.url)?.href ?? "invalid:") : undefined;
}

export async function advance(
  paging: Paging,
  answer: Answer,
  rows: Row[],
  bindings: Bindings,
  at: Position | undefined,
): Promise<{ next: Position | undefined; capped: boolean }> {
  const page = await nextPage(paging, answer, rows, bindings, at);
  const records = (at?.records ?? 0) + rows.length;
  // At its cap a vendor may link a page that fails, or say that there is no more. Neither can be trusted.
  const capped = paging.cap !== undefined && records >= paging.cap;
  if (capped || page === undefined) return { next: undefined, capped };
  const pages = (at?.pages ?? 0) + 1;
  // Numbers that we count never repeat, so there a vendor that ignores them shows by repeating its records.
  const counted = paging.type === "offset" || paging.type === "page";
  const identity = JSON.stringify(counted ? [rows[0], rows.at(-1)] : page);
  const mark = createHash("sha1").update(identity).digest("base64url").slice(0, 12);
  // Moving the earlier mark at each power of two finds a loop of any length (Brent's method).
  const earlier = Number.isInteger(Math.log2(pages)) ? mark : (at?.marks[1] ?? mark);
  return { next: { page, pages, records, marks: [mark, earlier], looped: at?.marks.includes(mark) ?? false }, capped };
}
