import { isSmallNumber } from "../../../records/crm-id.ts";
import { pauseIfDue } from "../../../support/async.ts";
import type { Account } from "../dataset/account-index.ts";
import { type Cell, cellText } from "../formats/table.ts";
import type { Series } from "../spool/series.ts";
import { namesThirdParty } from "./headers.ts";
import { plainId, type Target } from "./targets.ts";

export type Cells = Record<string, unknown>;

const MAX_SAMPLE_ROWS = 400;
/** Longer cells are prose, and name no account as a whole. */
const MAX_KEY_LENGTH = 200;
const MAX_CHANCE = 0.001;
/** From this many rows, a column that always gives one account is more likely to name the seller. */
const MIN_CONSTANT_ROWS = 5;

/** How well one column's values fit one target, over a sample of rows. */
export interface Evidence {
  header: string;
  target: Target;
  /** The accounts that each row of the sample leads to. */
  found: Account[][];
  filled: number;
  hits: number;
  accounts: number;
  isNamed: boolean;
  /** Whether the fit is too good to be chance. */
  isSound: boolean;
}

/** Rows from all over a table. The steps are uneven, so that they cannot fall in with a pattern in the rows. */
export function sampleOf<Item>(rows: Series<Item>): Item[] {
  if (rows.length <= MAX_SAMPLE_ROWS) return [...rows];
  const step = rows.length / MAX_SAMPLE_ROWS;
  return Array.from(
    { length: MAX_SAMPLE_ROWS },
    (_, at) => rows.at(Math.floor((at + ((at * 0.618) % 1)) * step)) as Item,
  );
}

export function keyIn(cells: Cells, header: string): string {
  const text = Object.hasOwn(cells, header) ? cellText(cells[header] as Cell) : "";
  return text.length > MAX_KEY_LENGTH || /^(-+|n\/a|null|nan|none)$/i.test(text) ? "" : text;
}

export function headersOf(sample: Cells[]): string[] {
  return [...new Set(sample.flatMap((cells) => Object.keys(cells)))];
}

export function weigh(sample: Cells[], header: string, target: Target): Evidence {
  const values = sample.map((cells) => keyIn(cells, header));
  const distinct = new Map([...new Set(values)].map((value) => [value, value === "" ? [] : target.find(value)]));
  const found = values.map((value) => distinct.get(value) ?? []);
  const filled = values.filter(Boolean).length;
  const hits = found.filter(({ length }) => length > 0).length;
  const accounts = new Set(found.flat()).size;
  const isNamed = target.isNamedBy(header);
  const matched = [...distinct].flatMap(([value, { length }]) => (length > 0 ? plainId(value) : []));
  const isSound = (): boolean => {
    if (hits === 0 || namesThirdParty(header)) return false;
    const areSmall = matched.filter(isSmallNumber).length * 2 > matched.length;
    if (isNamed) return hits >= filled * (areSmall ? 0.5 : 0.2);
    if (!found.some(({ length }) => length === 1)) return false;
    if (target.needsHeader || (accounts === 1 && hits >= MIN_CONSTANT_ROWS)) return false;
    return areSmall ? hits >= filled * 0.9 && target.density ** matched.length < MAX_CHANCE : hits * 2 >= filled;
  };
  return { header, target, found, filled, hits, accounts, isNamed, isSound: isSound() };
}

/** Every pairing of a column and a target that finds any account, best first. */
export async function weighAll(sample: Cells[], headers: string[], targets: Target[]): Promise<Evidence[]> {
  const all: Evidence[] = [];
  for (const header of headers) {
    await pauseIfDue();
    all.push(...targets.map((target) => weigh(sample, header, target)).filter(({ hits }) => hits > 0));
  }
  const rank = ({ isSound, isNamed }: Evidence): number => Number(isSound) * 2 + Number(isNamed);
  return all.sort((a, b) => rank(b) - rank(a) || b.hits - a.hits);
}

/** Whether two ways of finding the rows' accounts often give different ones. */
export function disagree(one: Account[][], other: Account[][]): boolean {
  const both = one.flatMap((accounts, at) => {
    const others = other[at] ?? [];
    return accounts.length > 0 && others.length > 0 ? [accounts.some((account) => others.includes(account))] : [];
  });
  return both.filter(Boolean).length < both.length * 0.8;
}
