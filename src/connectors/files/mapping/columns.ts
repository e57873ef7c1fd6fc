import type { Settings } from "../config.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "../entities.ts";
import { cellText, type Row } from "../formats/table.ts";
import { headerKey } from "../layouts/header-key.ts";
import { columnsCalled, keysIn, signatureKeys } from "../layouts/match-layout.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import { usesOf } from "../layouts/vocabulary.ts";

/** The columns that can feed each field, best first. */
export type Columns = Map<string, number[]>;

export function knownHeaderCounter(settings: Settings): (row: Row) => number {
  const mapped = [settings, ...Object.values(settings.sheets ?? {})].flatMap(({ columns }) =>
    Object.values(columns ?? {}),
  );
  const configured = new Set(mapped.flatMap((header) => (header ? [headerKey(header)] : [])));
  const isKnown = (key: string): boolean =>
    configured.has(key) || signatureKeys().has(key) || ENTITIES.some((entity) => usesOf(entity, key).length > 0);
  return ({ cells }) => {
    const keys = new Set(cells.map((cell) => headerKey(cellText(cell))));
    return [...keys].filter((key) => key !== "" && isKnown(key)).length;
  };
}

/** The settings decide first, then the layout, then the usual headers. */
export function matchColumns(entity: Entity, headers: string[], settings: Settings, layout?: RecordsLayout): Columns {
  const plainKeys = keysIn(headers);
  const keys = keysIn(headers, layout);
  const named = (header: string): number[] =>
    headers.includes(header)
      ? [headers.indexOf(header)]
      : [...plainKeys.keys()].filter((at) => plainKeys[at] === headerKey(header));
  const inLayout = (field: string): number[] =>
    (layout?.columns[field] ?? []).flatMap((header) => columnsCalled(header, keys));
  const taken = Object.values(settings.columns ?? {}).flatMap((header) => (header ? named(header) : []));
  const uses = keys.flatMap((key, at) => usesOf(entity, key).map((use) => ({ ...use, at })));
  const usual = Map.groupBy(
    uses.sort((a, b) => a.rank - b.rank),
    ({ field }) => field,
  );
  // A column that the layout calls the account's id is not its name too.
  const ids = inLayout("accountId");
  const columns: Columns = new Map();
  for (const field of Object.keys(ENTITY_SPECS[entity].fields)) {
    const configured = settings.columns?.[field];
    if (configured === null || (!configured && layout?.columns[field]?.length === 0)) continue;
    const stated = inLayout(field);
    const guessed = (usual.get(field) ?? []).map(({ at }) => at).filter((at) => !ids.includes(at));
    const free = (stated.length > 0 ? stated : guessed).filter((at) => !taken.includes(at));
    const found = configured ? named(configured) : [...new Set(free)];
    if (found.length > 0) columns.set(field, found);
  }
  return columns;
}

const LINK_FIELDS = ["accountId", "accountName", "domain", "email", "dealId", "requester"];

export function tiesToAccount(columns: Columns, settings: Settings): boolean {
  return settings.account !== undefined || LINK_FIELDS.some((field) => columns.has(field));
}
