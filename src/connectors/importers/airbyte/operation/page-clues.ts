// A file names the values that its callers page by, but not what each is for. The names are conventional enough.

import type { Row } from "../../../../support/collections.ts";
import { jsonPathSteps } from "../../../http/expressions/json-path.ts";
import { pagingName } from "../../paging-names.ts";
import type { SourceOperation } from "../document.ts";
import { atPath } from "../jsonata.ts";
import { hasType, propertiesOf, type Schemas } from "../schemas.ts";
import { metaValue } from "./response.ts";

const TOKEN = pagingName("cursorField", "cursor|(end)?pagecursor|(starting)?after|(next)?offset|bookmark|nextid");
const LINK = /^(next(page)?(link|url|uri)?|nextrecordsurl|links)$/;
const MORE = pagingName("moreField", "moredataavailable|morerecords");
const LAST = /^(islast|lastpage|done)$/;
const TOTAL = /^(total(items|count|records|number)?|rowcount)$/;
const PAGE_COUNT = pagingName("pageCountField", "totalpage");

interface Value {
  names: string[];
  source: string;
  schema: Row;
}

/** A response's clues to its next page. Each is an expression, present where the file shows such a value. */
export interface Clues {
  token?: { source: string; names: string[] } | undefined;
  /** A value named as the next page, which may be a token. */
  nextPage?: string | undefined;
  /** Text that should be the next page's URL. */
  link?: string | undefined;
  /** Neither holds when the response lacks the flag. */
  saysMore?: string | undefined;
  saysLast?: string | undefined;
  total?: string | undefined;
  pageCount?: string | undefined;
}

export function plain(name: unknown): string {
  return String(name)
    .replace(/[^a-z]/gi, "")
    .toLowerCase();
}

/** The meta values, then their fields, then the response's own fields. */
function valuesOf(operation: SourceOperation, response: Row, schemas: Schemas): Value[] {
  const within = (path: string, schema: Row): Value[] =>
    schemas
      .weigh(Object.keys(propertiesOf(schema)))
      .filter((name) => /^\w+$/.test(name))
      .map((name) => ({
        names: [plain(name)],
        source: atPath(schemas.weigh(`${path}.${name}`)),
        schema: schemas.at(schema, [name]),
      }));
  const metas = Object.entries(operation["x-airbyte-meta-extractor"]).map(([name, path]) => {
    const steps = path.startsWith("@") ? undefined : jsonPathSteps(path);
    const schema = steps ? schemas.at(response, steps) : {};
    return { names: [plain(steps?.at(-1) ?? name), plain(name)], source: metaValue(path), schema, path };
  });
  const inner = metas.flatMap(({ path, schema }) => within(path, schema));
  const own = operation["x-airbyte-no-pagination"] ? [] : within("$", response);
  return [...metas, ...inner, ...own].filter(({ schema }) => !hasType(schema, "object"));
}

function numberIn(value: Value | undefined): string | undefined {
  return value && `($n := ${value.source}; $type($n) = "number" ? $n)`;
}

export function cluesOf(operation: SourceOperation, response: Row, schemas: Schemas): Clues {
  const values = valuesOf(operation, response, schemas);
  const named = (pattern: RegExp, ...notOfTypes: string[]): Value | undefined =>
    values.find(
      ({ names, schema }) =>
        names.some((name) => pattern.test(name)) && !notOfTypes.some((type) => hasType(schema, type)),
    );
  const token = named(TOKEN, "integer");
  const link = named(LINK, "integer");
  const more = named(MORE);
  const flag = more ?? named(LAST, "integer", "string");
  return {
    token,
    nextPage: named(/^nextpage$/)?.source,
    link:
      link && link !== token
        ? `($link := ${link.source}; $type($link) = "string" ? $link : $link[rel = "next"][0].href)`
        : undefined,
    saysMore: flag && `(${flag.source} = ${flag === more})`,
    saysLast: flag && `(${flag.source} = ${flag !== more})`,
    total: numberIn(named(TOTAL)),
    pageCount: numberIn(named(PAGE_COUNT)),
  };
}
