import { canonicalId } from "../../../../records/crm-id.ts";
import { type Clocks, inOrderOf } from "./clock.ts";
import type { Details } from "./lines.ts";
import { seriesKey } from "./periods.ts";
import { differ, differAt, fieldOf, groupsOf, type ReadRow, type Rows } from "./read-row.ts";

/** The fields in which the lines of one record agree, and its versions may not. */
const STATE = ["name", "subject", "plan", "stage", "status", "priority", "closeDate", "dueDate", "paidAt", "owner"];

/** The rows of one record: those of its latest state, and those of earlier ones, oldest first. */
export interface Found {
  current: Rows;
  earlier: ReadRow[];
}

export interface Shape {
  clocks: Clocks;
  details: Details;
  /** The `repeatedRows` setting says that rows which look alike are one record. */
  told: boolean;
}

/** What the rows of one record share. Null for a row that nothing could tie to another. */
export function identityOf(read: ReadRow, { snapshot, isPeriodic }: Clocks): string | null {
  const { record, hasId, clues } = read.draft;
  if (hasId) return canonicalId(record.id);
  if (isPeriodic || record.kind === "account") return seriesKey(read);
  const isThread = record.kind === "ticket" && read.row.context.columns.has("comments") && record.createdAt !== null;
  const name = fieldOf(read, isThread ? "subject" : "name");
  const title =
    name ?? (snapshot === undefined ? null : ["subject", "plan", "product"].map((one) => fieldOf(read, one)));
  const account = [clues.ids, clues.names, clues.domains, clues.emails].find((values) => values.length > 0);
  return title === null || !account ? null : JSON.stringify([title, account, record.createdAt]);
}

function isClosed(row: ReadRow): boolean {
  return fieldOf(row, "status") === "won" || fieldOf(row, "status") === "lost";
}

function latest(moments: Rows[]): Found {
  return { current: moments.at(-1) as Rows, earlier: moments.slice(0, -1).flat() };
}

/** The rows in the order of the first column that leaves one state at the end. */
function byChanges(rows: Rows, { changes }: Clocks): Found | undefined {
  for (const at of changes) {
    const moments = inOrderOf(rows, at);
    if (moments && moments.length > 1 && !differ(latest(moments).current, ...STATE)) return latest(moments);
  }
  return undefined;
}

/** Rows with one id. Those that contradict each other are left for `mergeRepeats` to report. */
export function recordWithId(rows: Rows, { clocks, details, told }: Shape): Found | undefined {
  const accounts = rows.map(({ draft: { clues } }) => (clues.ids[0] ?? clues.names[0])?.toLowerCase());
  if (new Set(accounts.filter(Boolean)).size > 1) return undefined;
  const snapshots = clocks.snapshot === undefined ? undefined : inOrderOf(rows, clocks.snapshot);
  const found = latest(snapshots ?? [rows]);
  if (!told && differ(found.current, "name", "subject")) return undefined;
  const isLines = told || differAt(found.current, details.items) || !differ(found.current, "amount", "amountDue");
  if (isLines && !differ(found.current, ...STATE)) return found;
  const changed = byChanges(found.current, clocks) ?? (told ? byProgress(found.current) : undefined);
  return changed && { current: changed.current, earlier: [...found.earlier, ...changed.earlier] };
}

/** With no date to go by, a closed deal comes after an open one, and a lower row after a higher one. */
function byProgress(rows: Rows): Found {
  return latest(byState(rows).sort(([a], [b]) => Number(isClosed(a)) - Number(isClosed(b))));
}

function byState(rows: ReadRow[]): Rows[] {
  return groupsOf(rows, (row) => JSON.stringify(STATE.map((field) => fieldOf(row, field))));
}

/** Rows without an id that share a name and an account. `unsure` rows stay separate, though they may be one record. */
export function recordsWithoutId(rows: Rows, shape: Shape): { records: Found[]; unsure: ReadRow[] } {
  const { snapshot } = shape.clocks;
  const eras = snapshot === undefined ? [history(rows, shape)] : statesOf(rows, snapshot);
  const records: Found[] = [];
  const unsure: ReadRow[][] = [];
  for (const { current, earlier } of eras) {
    const parts = byState(current).flatMap((same) => (areLines(same, shape) ? [same] : same.map((row): Rows => [row])));
    for (const [at, part] of parts.entries()) records.push({ current: part, earlier: at === 0 ? earlier : [] });
    unsure.push(lookAlikes(parts.map(([first]) => first)));
  }
  return { records, unsure: unsure.flat() };
}

/** An account with one row a period has one subscription, though its plan may change. Plans side by side are several. */
function statesOf(rows: Rows, snapshot: number): Found[] {
  const moments = inOrderOf(rows, snapshot) ?? [rows];
  if (rows[0].draft.record.kind !== "subscription" || moments.every(({ length }) => length === 1))
    return erasOf(moments);
  return groupsOf(rows, (row) => fieldOf(row, "plan")).map((plan) => latest(inOrderOf(plan, snapshot) ?? [plan]));
}

/** A closed deal stays as it is, so a later row of its name with another close date is a new deal, such as a renewal. */
function erasOf(moments: Rows[]): Found[] {
  const eras: Found[] = [];
  const closeDates = new Set<unknown>();
  for (const moment of moments.toReversed()) {
    const isOwn = (row: ReadRow): boolean =>
      eras.length === 0 ||
      (isClosed(row) && row.draft.record.createdAt === null && !closeDates.has(fieldOf(row, "closeDate")));
    const { own, repeated = [] } = Object.groupBy(moment, (row) => (isOwn(row) ? "own" : "repeated"));
    for (const row of repeated.toReversed()) eras[0]?.earlier.push(row);
    if (own) eras.push({ current: own as Rows, earlier: [] });
    for (const row of own ?? []) closeDates.add(fieldOf(row, "closeDate"));
  }
  return eras.map(({ current, earlier }) => ({ current, earlier: earlier.toReversed() }));
}

/** Rows are the steps of one deal when only the last can have closed it, and they share more than a name. */
function history(rows: Rows, { clocks, told }: Shape): Found {
  const whole = { current: rows, earlier: [] };
  if (!differ(rows, "stage", "status")) return whole;
  const steps = byChanges(rows, clocks);
  if (told) return steps ?? byProgress(rows);
  const alike = rows[0].draft.record.createdAt !== null || !differ(rows, "amount") || !differ(rows, "closeDate");
  return steps && alike && !steps.earlier.some(isClosed) ? steps : whole;
}

function areLines(rows: Rows, { details, told }: Shape): boolean {
  const [first] = rows;
  if (first.draft.record.kind === "account") return told;
  if (told || first.draft.record.kind === "ticket" || differAt(rows, details.items)) return true;
  return differAt(rows, details.people) && !differ(rows, "amount");
}

/** The rows that have another's amount, and its close date or its day of creation. */
function lookAlikes(rows: ReadRow[]): ReadRow[] {
  const key = (row: ReadRow): string =>
    JSON.stringify([fieldOf(row, "amount"), row.draft.record.createdAt ?? fieldOf(row, "closeDate")]);
  return groupsOf(rows, key)
    .filter((same) => same.length > 1)
    .flat();
}
