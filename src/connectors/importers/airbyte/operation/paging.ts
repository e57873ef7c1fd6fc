import type { Row } from "../../../../support/collections.ts";
import { pagingName } from "../../paging-names.ts";
import type { SourceOperation } from "../document.ts";
import { hasType } from "../schemas.ts";
import { type Clues, plain } from "./page-clues.ts";
import type { Body } from "./parameters.ts";
import { LINK_HEADER } from "./response.ts";

const TOKEN_PARAM = pagingName("cursorParam", "startingafter|offset|bookmark|startid");
const OFFSET_PARAM = pagingName("offsetParam", "startrow");
const PAGE_PARAM = pagingName("pageParam");
const CUT_SHORT = '"the vendor has more, and the file gives no way to ask for the next page"';

interface PagingInput {
  operation: SourceOperation;
  method: string;
  body: Body;
  defaults: Row;
  clues: Clues;
  /** The rows are all of the vendor's records, one each, so they can be counted. */
  countable: boolean;
}

export interface Inferred {
  paging?: Row;
  gap?: string;
}

interface Place {
  name: string;
  at: { param: string | undefined; in: unknown };
}

function placeOf(
  { params, variables }: Body,
  pattern: RegExp,
  type: "text" | "integer",
  preferred: string[] = [],
): Place | undefined {
  const fitting = Object.entries(params).filter(([name, spec]) => {
    const sent = variables ? name in variables : spec.in === "query" || spec.in === "body";
    return (
      sent && pattern.test(plain(name)) && !name.includes(".") && hasType(spec, "integer") === (type === "integer")
    );
  });
  const [name, spec] = fitting.find(([key]) => preferred.includes(plain(key))) ?? fitting[0] ?? [];
  if (!name) return undefined;
  return { name, at: variables ? { param: variables[name], in: "body" } : { param: name, in: spec?.in } };
}

/** The `more` condition: true unless one of `ends` holds. One that has no value ends nothing. */
function unless(...ends: (string | undefined)[]): Row {
  const known = ends.filter(Boolean);
  return known.length > 0 ? { more: `=(${known.join(" or ")}) ? false : true` } : {};
}

function byLinkHeader({ operation }: PagingInput): Inferred | undefined {
  if (!Object.values(operation["x-airbyte-meta-extractor"]).includes("@link.next")) return undefined;
  // Some vendors always link a next page, and mark the link when that page is empty.
  return { paging: { type: "link", ...unless(`$contains(${LINK_HEADER}, /rel="next"[^<]*results="false"/)`) } };
}

function byToken({ body, clues, countable }: PagingInput): Inferred | undefined {
  const lastId = countable && clues.saysMore && `${clues.saysMore} ? $records[-1].id`;
  const ways = [
    { next: clues.token?.source, place: placeOf(body, TOKEN_PARAM, "text", clues.token?.names) },
    { next: clues.nextPage, place: placeOf(body, /^page$/, "text") },
    { next: lastId, place: placeOf(body, /^startingafter$/, "text") },
  ];
  const way = ways.find(({ next, place }) => next && place);
  return way && { paging: { type: "cursor", ...way.place?.at, next: `=${way.next}`, ...unless(clues.saysLast) } };
}

function counted(
  input: PagingInput,
  type: "offset" | "page",
  place: Place | undefined,
  end: string | undefined,
): Inferred | undefined {
  // The caller's own start is read from the parameter, so a GraphQL variable must have the same name.
  if (!place || !input.countable || place.at.param !== place.name) return undefined;
  const spec = input.body.params[place.name];
  const first = [input.defaults[place.name], spec?.default, spec?.minimum].find(Number.isInteger);
  return { paging: { type, ...place.at, first, ...unless(input.clues.saysLast, end) } };
}

function byOffset(input: PagingInput): Inferred | undefined {
  const { body, clues } = input;
  const place = placeOf(body, OFFSET_PARAM, "integer");
  // Beside an end, a start is a time.
  if (place?.name === "start" && "end" in body.params) return undefined;
  return counted(input, "offset", place, clues.total && `$page + $count($records) >= ${clues.total}`);
}

function byPage(input: PagingInput): Inferred | undefined {
  const { body, clues } = input;
  return counted(input, "page", placeOf(body, PAGE_PARAM, "integer"), clues.pageCount && `$page >= ${clues.pageCount}`);
}

function byUrl({ method, clues: { link, saysLast } }: PagingInput): Inferred | undefined {
  if (!link || method !== "GET") return undefined;
  const isUrl = `$contains(${link}, /^(https?:|[\\/?])|\\?/)`;
  // An export that has caught up links to the page that was just read.
  const paging = { type: "url", next: `=${isUrl} ? ${link}`, ...unless(saysLast, `${link} = $url`) };
  return { paging, gap: `(${link} and $not(${isUrl}) ? ${CUT_SHORT})` };
}

function gapOnly({ clues: { saysMore, token, link, total, pageCount }, countable }: PagingInput): Inferred {
  const counts = [countable && total && `${total} > $count($records)`, pageCount && `${pageCount} > 1`];
  const signs = [saysMore, token?.source, link, ...counts].filter(Boolean);
  return signs.length > 0 ? { gap: `(${signs.join(" or ")} ? ${CUT_SHORT})` } : {};
}

/** When the next page cannot be asked for, a response that has one says so in a gap. */
export function inferPaging(input: PagingInput): Inferred {
  if (input.operation["x-airbyte-no-pagination"]) return gapOnly(input);
  const ways = [byLinkHeader, byToken, byOffset, ...(input.clues.pageCount ? [byPage, byUrl] : [byUrl, byPage])];
  return ways.map((way) => way(input)).find(Boolean) ?? gapOnly(input);
}
