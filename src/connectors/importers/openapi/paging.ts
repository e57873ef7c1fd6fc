import { listOf, type Row, textOf } from "../../../support/collections.ts";
import { pagingName } from "../paging-names.ts";
import type { Input } from "./inputs.ts";
import type { Field, ResponseBody } from "./response.ts";
import { fieldPath, squashed } from "./words.ts";

const CURSOR_PARAM = pagingName(
  "cursorParam",
  "(next|after|pagination)cursor|pageafter|(continuation|pagination)token|marker",
);
const OFFSET_PARAM = pagingName("offsetParam", "pageoffset|startindex");
const PAGE_PARAM = pagingName("pageParam", "pagenum|pageno|pageindex");
/** Best first: a plain `cursor` can be that of the page at hand. */
const CURSOR_FIELDS = [
  pagingName("cursorField", "next(page)?marker|aftercursor|(continuation|pagination)token"),
  /^(after|next|nextpage)$/,
  /^(cursor|pagetoken|marker)$/,
];
const URL_FIELD = /^(odata)?next(page|records)?(url|uri|link|href)$/;
const MORE_FIELD = pagingName("moreField", "hasnext|moreitemsincollection");
const PAGE_COUNT_FIELD = pagingName("pageCountField", "lastpage");

interface PagingGuess {
  paging?: Row;
  /** The parameter that paging now fills. */
  taken?: Input | undefined;
  note?: string;
}

/** The name of a parameter that suggests pages. */
export function pagingHint(inputs: Input[]): string | undefined {
  const patterns = [CURSOR_PARAM, OFFSET_PARAM, PAGE_PARAM];
  const sent = inputs.filter(({ place, name }) => place !== "path" && name !== "start" && name !== "after");
  return sent.find(({ name }) => patterns.some((pattern) => pattern.test(squashed(name))))?.name;
}

function isScalar({ shape }: Field | Input): boolean {
  return !shape.types.some((type) => type === "object" || type === "array" || type === "boolean");
}

function holdsUrl(field: Field, cursor: Input | undefined): boolean {
  const { name, path, shape } = field;
  const parent = squashed(path.at(-2) ?? "");
  if (!isScalar(field) || shape.types.some((type) => type === "integer" || type === "number")) return false;
  if (URL_FIELD.test(name) || (parent === "next" && /^(href|url)$/.test(name))) return true;
  if (!/^next(page)?$/.test(name)) return false;
  const { format, description, example, examples } = shape.keywords;
  const hints = [format, description, example, ...listOf(examples)].map(textOf).join(" ");
  return parent === "links" || /\bur[il]\b|https?:/i.test(hints) || !cursor;
}

/** True unless the vendor says that this is the last page. */
function moreCondition(fields: Field[]): string | undefined {
  const find = (pattern: RegExp): string | undefined => {
    const field = fields.find(({ name }) => pattern.test(name));
    return field && fieldPath(field.path);
  };
  const more = find(MORE_FIELD);
  if (more) return `=$not(${more} = false)`;
  const last = find(/^(islast(page)?|last)$/);
  if (last && fields.some(({ path, shape }) => fieldPath(path) === last && shape.types.includes("boolean"))) {
    return `=$not(${last} = true)`;
  }
  const [page, pages] = [find(/^(current)?page$/), find(PAGE_COUNT_FIELD)];
  return page && pages ? `=$not(($number(${page}) >= $number(${pages})) = true)` : undefined;
}

function counted(type: "offset" | "page", { shape }: Input): Row {
  const usual = type === "page" ? 1 : 0;
  const first = [shape.keywords.default, shape.keywords.minimum].find((value) => value === 0 || value === 1);
  return { type, first: first === usual ? undefined : first };
}

export function guessPaging(inputs: Input[], response: ResponseBody, method: string, records: string[]): PagingGuess {
  const sent = inputs.filter((input) => (input.place === "query" || input.place === "body") && isScalar(input));
  const param = (pattern: RegExp): Input | undefined => sent.find(({ name }) => pattern.test(squashed(name)));
  const fields = response.fields.filter(({ path }) => path.join(".") !== records.join("."));
  const more = moreCondition(fields);
  const using = (taken: Input, paging: Row): PagingGuess => {
    const place = method !== "GET" && taken.place === "query" ? "query" : undefined;
    // A required cursor says where to start, so the caller still gives the first.
    const starts = taken.required && paging.type === "cursor";
    return {
      taken: starts ? undefined : taken,
      paging: { type: paging.type, param: taken.name, in: place, ...paging, more },
    };
  };

  const cursor = param(CURSOR_PARAM);
  const page = param(PAGE_PARAM);
  const offset = sent.find(
    ({ name, shape }) => OFFSET_PARAM.test(squashed(name)) && (name !== "start" || isCount(shape.types, sent)),
  );
  const url = method === "GET" ? fields.find((field) => holdsUrl(field, cursor)) : undefined;
  const tokens = fields.filter((field) => isScalar(field) && !holdsUrl(field, cursor));
  const token = CURSOR_FIELDS.map((pattern) => tokens.find(({ name }) => pattern.test(name))).find(Boolean);
  const afterId = param(/^(startingafter|afterid)$/);

  // A vendor that offers both may give cursors only when it is asked for them.
  if (cursor && token && !(url && (offset || page)))
    return using(cursor, { type: "cursor", next: `=${fieldPath(token.path)}` });
  if (afterId && more) return using(afterId, { type: "cursor", next: "=$records[-1].id" });
  if (offset && more) return using(offset, counted("offset", offset));
  if (url) return { paging: { type: "url", next: `=${fieldPath(url.path)}`, more } };
  if (response.hasLinkHeader && method === "GET") return { paging: { type: "link" } };
  if (offset && token && offset.shape.types.includes("string"))
    return using(offset, { type: "cursor", next: `=${fieldPath(token.path)}` });
  if (offset) return using(offset, counted("offset", offset));
  if (page) return using(page, counted("page", page));
  const hint = (cursor ?? afterId)?.name ?? token?.path.join(".");
  return hint || more
    ? { note: `Check: ${hint ?? "its response"} suggests pages, but how to get the next was not found.` }
    : {};
}

/** `start` is as often a time as an offset. */
function isCount(types: string[], sent: Input[]): boolean {
  const numeric = types.includes("integer") || types.includes("number");
  return (
    numeric &&
    sent.some(({ name }) => /^(limit|count|rows|size)$/.test(name)) &&
    !sent.some(({ name }) => name === "end")
  );
}
