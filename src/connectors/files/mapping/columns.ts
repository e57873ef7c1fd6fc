import { nameWords } from "../../../records/company-name.ts";
import { wordSet } from "../../../text/english-words.ts";
import type { Settings } from "../config.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "../entities.ts";
import { cellText, type Row } from "../formats/table.ts";
import { isCurrencyMark } from "../values/currency.ts";

/** The columns that can feed each field, best first. */
export type Columns = Map<string, number[]>;

const UNIT = /[([]([^()[\]]+)[)\]]\s*$|[ _](?:in[ _])?([a-z]{3}|cents|[$€£¥])$/i;
/** As the last word of a header, other three-letter words are more often words than currencies. */
const BARE_CURRENCIES = /^(usd|eur|gbp|cad|aud|nzd|chf|jpy|cny|inr|brl|mxn|sek|nok|dkk|pln|czk|sgd|hkd|zar|[$€£¥])$/i;

/** The currency or "cents" that a header ends in, as in "Amount (EUR)". */
export function headerUnit(header: string): string | null {
  const [, bracketed, bare] = UNIT.exec(header) ?? [];
  const unit = bracketed ?? bare ?? "";
  if (/^(in )?cents$/i.test(unit)) return "cents";
  return (bracketed ? isCurrencyMark(unit) : BARE_CURRENCIES.test(unit)) ? unit : null;
}

export function headerKey(header: string): string {
  if (header.length > 200) return "";
  const bare = (headerUnit(header) ? header.replace(UNIT, "") : header)
    .replace(/^(properties|fields)\.|^attributes\.(?!type$|url$)|__c$|\((UTC|GMT)\)|\(%\)/gi, "")
    .replace(/^(\w+): (?=\1 )/i, "")
    .replace(/ ?#$/, " number");
  return nameWords(bare).join("").replace("organisation", "organization");
}

/** For each entity and field, the header keys that feed it, best first. */
const KEYS = Object.fromEntries(
  ENTITIES.map((entity) => {
    const prefixes = [...wordSet(ENTITY_SPECS[entity].prefixes), ""];
    const fields = Object.entries(ENTITY_SPECS[entity].fields).map(([field, aliases]): [string, string[]] => [
      field,
      [...new Set([...wordSet(aliases)].flatMap((alias) => prefixes.map((prefix) => prefix + alias)))],
    ]);
    return [entity, fields];
  }),
) as Record<Entity, [string, string[]][]>;
const KNOWN_KEYS = new Set(Object.values(KEYS).flatMap((fields) => fields.flatMap(([, keys]) => keys)));

export function knownHeaderCounter(settings: Settings): (row: Row) => number {
  const mapped = [settings, ...Object.values(settings.sheets ?? {})].flatMap(({ columns }) =>
    Object.values(columns ?? {}),
  );
  const configured = new Set(mapped.flatMap((header) => (header ? [headerKey(header)] : [])));
  return ({ cells }) => {
    const keys = new Set(cells.map((cell) => headerKey(cellText(cell))));
    return [...keys].filter((key) => key !== "" && (KNOWN_KEYS.has(key) || configured.has(key))).length;
  };
}

export function matchColumns(entity: Entity, headers: string[], settings: Settings): Columns {
  const keys = headers.map(headerKey);
  const withKey = (key: string): number[] =>
    keys.includes(key) ? [...keys.keys()].filter((at) => keys[at] === key) : [];
  const named = (header: string): number[] =>
    headers.includes(header) ? [headers.indexOf(header)] : withKey(headerKey(header));
  const taken = Object.values(settings.columns ?? {}).flatMap((header) => (header ? named(header) : []));
  const columns: Columns = new Map();
  for (const [field, aliases] of KEYS[entity]) {
    const configured = settings.columns?.[field];
    if (configured === null) continue;
    const found = configured ? named(configured) : aliases.flatMap(withKey).filter((at) => !taken.includes(at));
    if (found.length > 0) columns.set(field, found);
  }
  return columns;
}

const LINK_FIELDS = ["accountId", "accountName", "domain", "email", "dealId", "requester"];

export function tiesToAccount(columns: Columns, settings: Settings): boolean {
  return settings.account !== undefined || LINK_FIELDS.some((field) => columns.has(field));
}
