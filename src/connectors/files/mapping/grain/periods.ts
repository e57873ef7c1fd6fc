import { canonicalId } from "../../../../records/crm-id.ts";
import { eachPaced } from "../../../../support/async.ts";
import { labelWords } from "../../../values/labels.ts";
import { pointsAt } from "../../linking/headers.ts";
import { stampAt } from "./clock.ts";
import { differ, fieldOf, groupsOf, type ReadRow, type Rows } from "./read-row.ts";

const PERIOD_WORD =
  /\b(month|period|week|quarter|year|monat|periode|jahr|mois|annee|mes|periodo|ano|mese|anno|maand|jaar)\b|年月|^(date|day)$/;
/** A date of something that happens to a record, which several records of one account can have a month apart. */
const EVENT =
  /start|begin|sign|renew|expir|clos|creat|cancel|churn|cohort|order|sale|purchas|invoic|pay|paid|due|inicio|debut|\bend/;
const OF_THE_PERIOD = /\b(month|period|week|quarter|year) (start|begin|end)\w*|\b(start|end) of\b/;
const DAY = 86_400_000;
const MIN_LOOK_ALIKES = 3;

/** A sign that a table has a row for each record and period. */
export interface Periods {
  /** The column of periods. Undefined when the rows repeat and no column dates them. */
  at: number | undefined;
  isSure: boolean;
  /** The rows that share a record with another, if the sign is true. */
  rows: ReadRow[];
}

/** What stays the same from one period to the next. Null for a row that names no account. */
export function seriesKey(read: ReadRow): string | null {
  const { record, hasId, clues } = read.draft;
  if (hasId) return canonicalId(record.id);
  if (record.kind === "account") return record.name;
  // The account's column may be one that only its values show, and those are weighed later.
  const account =
    [clues.ids, clues.names, clues.domains, clues.emails].find((values) => values.length > 0) ??
    accountColumns(read).flatMap((at) => read.row.textAt(at) || []);
  if (account.length === 0) return null;
  return JSON.stringify(record.kind === "deal" ? [account, record.name, record.product, record.createdAt] : account);
}

const ACCOUNT_COLUMNS = new WeakMap<string[], number[]>();

function accountColumns({ row }: ReadRow): number[] {
  const { headers } = row.context.table;
  const found = ACCOUNT_COLUMNS.get(headers) ?? [headers.findIndex((header) => pointsAt(header, "accounts"))];
  ACCOUNT_COLUMNS.set(headers, found);
  return found;
}

/** Monthly invoices are never snapshots. */
export function mayHavePeriods({ draft }: ReadRow): boolean {
  return ["subscription", "deal", "account"].includes(draft.record.kind);
}

/** Finds by its values the column that makes a table a series of snapshots. */
export async function findPeriods(rows: Rows): Promise<Periods | undefined> {
  const [{ row }] = rows;
  if (!mayHavePeriods(rows[0])) return undefined;
  const series = groupsOf(rows, (one) => seriesKey(one) ?? one).filter(({ length }) => length > 1);
  const repeated = series.flat();
  if (repeated.length * 2 < rows.length) return undefined;
  const found: Periods[] = [];
  await eachPaced([...row.context.table.headers.keys()], (at) => {
    const verdict = judge(rows, series, at);
    if (verdict) found.push({ at, isSure: verdict === "sure", rows: repeated });
  });
  return found.find(({ isSure }) => isSure) ?? found[0] ?? undated(rows, series);
}

function judge(rows: Rows, series: Rows[], at: number): "sure" | "unsure" | undefined {
  const [{ row, draft }] = rows;
  const header = labelWords((row.context.table.headers[at] ?? "").slice(0, 200));
  const isNamed = PERIOD_WORD.test(header);
  // An amount or a count can pass for a date.
  if (!isNamed && /^[\d.]{1,7}$|^\d+([.,]\d+)?$/.test(row.textAt(at))) return undefined;
  const isMapped = [...row.context.columns].some(([field, found]) => field !== "updatedAt" && found.includes(at));
  const isEvent = isMapped || EVENT.test(header.replace(OF_THE_PERIOD, ""));
  if (isEvent && (draft.hasId || !series.some(runTogether))) return undefined;
  const stamps = stampsOf(rows, at);
  if (!stamps) return undefined;
  const places = new Map([...new Set(stamps.values())].sort().map((stamp, place) => [stamp, place]));
  const steps = series.flatMap((same) => {
    const own = [...new Set(same.map((one) => stamps.get(one) ?? ""))].sort();
    return own.slice(1).map((stamp, before): Step => [own[before] ?? "", stamp]);
  });
  const cells = series.flatMap((same) =>
    groupsOf(same, (one) => JSON.stringify([stamps.get(one), fieldOf(one, "plan")])),
  );
  if (steps.length === 0 || cells.length * 2 < series.flat().length) return undefined;
  const isShared = series.length > 1 && series.flat().length >= places.size * 1.5;
  const unbroken = steps.filter(([from, to]) => places.get(to) === (places.get(from) ?? 0) + 1).length / steps.length;
  const isSeries = isShared && unbroken >= 0.8 && (places.size > 2 || isNamed);
  if (isSeries && !isEvent && series.filter(staysItself).length * 2 > series.length) return "sure";
  return (isShared && unbroken >= 0.5) || areEven(steps) ? "unsure" : undefined;
}

type Step = [from: string, to: string];

function stampsOf(rows: Rows, at: number): Map<ReadRow, string> | undefined {
  const byText = new Map<string, string>();
  const stamps = new Map<ReadRow, string>();
  for (const read of rows) {
    const text = read.row.textAt(at);
    const stamp = byText.get(text) ?? stampAt(read.row, at);
    if (stamp === undefined) return undefined;
    byText.set(text, stamp);
    stamps.set(read, stamp);
  }
  return stamps;
}

/** Whether most steps are of one length, as when each account has a day of the month of its own. */
function areEven(steps: Step[]): boolean {
  const days = steps.map(([from, to]) => (Date.parse(to) - Date.parse(from)) / DAY).sort((a, b) => a - b);
  const usual = days[Math.floor(days.length / 2)] ?? 0;
  return days.length > 1 && days.filter((one) => Math.abs(one - usual) <= usual * 0.12).length >= days.length * 0.7;
}

/** A deal that is won every month may be a new sale each time, and deals with no name may be different ones. */
function staysItself(rows: Rows): boolean {
  const [{ draft }] = rows;
  if (draft.hasId || draft.record.kind !== "deal") return true;
  const { name, createdAt, closeDate } = draft.record;
  const isDated = createdAt !== null || (closeDate !== null && !differ(rows, "closeDate"));
  return name !== null && (isDated || rows.some((row) => fieldOf(row, "status") === "open"));
}

function running(rows: Rows): ReadRow[] {
  return rows.filter(({ draft: { record } }) => record.kind === "subscription" && record.status !== "ended");
}

function runTogether(rows: Rows): boolean {
  return running(rows).length > 1;
}

/** Accounts seldom run one plan many times over, so a table mostly of such rows has periods that were not read. */
function undated(rows: Rows, series: Rows[]): Periods | undefined {
  const alike = series
    .filter(([{ draft }]) => !draft.hasId)
    .flatMap((same) =>
      groupsOf(running(same), (row) => JSON.stringify([fieldOf(row, "plan"), row.draft.record.createdAt])),
    )
    .filter(({ length }) => length >= MIN_LOOK_ALIKES)
    .flat();
  return alike.length * 2 > rows.length ? { at: undefined, isSure: false, rows: alike } : undefined;
}
