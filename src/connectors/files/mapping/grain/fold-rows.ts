import type { RecordOf } from "../../../../records/schemas.ts";
import { eachPaced } from "../../../../support/async.ts";
import { Multimap } from "../../../../support/collections.ts";
import { count } from "../../../../text/wording.ts";
import type { Draft } from "../draft.ts";
import { type Clocks, dateUpdates, findClocks, stampAt } from "./clock.ts";
import { type Found, identityOf, recordsWithoutId, recordWithId, type Shape } from "./find-records.ts";
import { amountGrain, findDetails, itemsOf, sumOf } from "./lines.ts";
import { findPeriods, type Periods } from "./periods.ts";
import { differ, differAt, fieldOf, type ReadRow, type Rows } from "./read-row.ts";

const FOLDED_KINDS = ["deal", "invoice", "ticket", "subscription", "account"];
const MONEY = ["amount", "amountDue"];
const MAX_PRODUCTS_NAMED = 10;

export function isFolded({ draft }: ReadRow): boolean {
  return FOLDED_KINDS.includes(draft.record.kind);
}

/**
 * Finds the records that take up several rows: one for each line, person, comment, change or snapshot. All the rows
 * of such a record are given the whole of it, so that `mergeRepeats` keeps one and counts the others.
 * @param areFew The rows are only the repeated ones of a table that is known to have no snapshots.
 */
export async function foldRows(rows: ReadRow[], { areFew = false } = {}): Promise<void> {
  const [first] = rows;
  if (!first || !isFolded(first)) return;
  const { context } = first.row;
  const setting = context.settings.repeatedRows;
  if (!areFew) dateUpdates(rows as Rows);
  const clocks = areFew ? { ...findClocks(context, rows), snapshot: undefined } : await clocksOf(rows as Rows);
  if (first.draft.record.kind === "account" && clocks.snapshot === undefined) return;
  const shape: Shape = {
    clocks,
    details: findDetails(context, first.draft.record.kind === "invoice"),
    told: setting === "once" || setting === "sum",
  };
  const { records, unsure } = await findRecords(rows, shape, setting === "separate");
  const itemised = records.filter(({ current }) => differAt(current, shape.details.items));
  const lines = itemised.map(({ current }) => itemsOf(current, shape.details));
  const grains = MONEY.map((field) =>
    shape.told ? (setting === "sum" ? "line" : "total") : amountGrain(lines, field),
  );
  const summed = MONEY.filter((_, at) => grains[at] === "line");
  if (!setting && unsure.length > 0) reportLookAlikes(unsure);
  if (grains.includes("unsure")) reportUnsureAmounts(lines.flat());
  await eachPaced(records, (found) => {
    const isItemised = shape.told || differAt(found.current, shape.details.items);
    fold(found, itemsOf(found.current, shape.details), isItemised ? summed : []);
  });
  await reportDropped(rows, shape.clocks);
}

/** The columns that order a record's rows, with a column of periods where the values or the setting vouch for it. */
async function clocksOf(rows: Rows): Promise<Clocks> {
  const { context } = rows[0].row;
  const setting = context.settings.repeatedRows;
  const clocks = findClocks(context, rows);
  if (setting === "separate" && !rows[0].draft.hasId) return clocks;
  const periods = await findPeriods(rows);
  if (!periods || (clocks.snapshot !== undefined && clocks.snapshot !== periods.at)) return clocks;
  const isNamed = clocks.snapshot !== undefined;
  if (periods.isSure || isNamed || setting === "once") return { ...clocks, snapshot: periods.at, isPeriodic: true };
  if (setting === "sum") return { ...clocks, isPeriodic: true };
  // Rows with one id are one record anyway, and a history of changes is folded without periods.
  const isHistory =
    rows[0].draft.record.kind === "deal" &&
    clocks.changes.includes(periods.at ?? -1) &&
    fieldOf(rows[0], "name") !== null &&
    differ(periods.rows, "stage");
  if (!rows[0].draft.hasId && !isHistory) reportPeriods(periods);
  return clocks;
}

async function findRecords(
  rows: ReadRow[],
  shape: Shape,
  separate: boolean,
): Promise<{ records: Found[]; unsure: ReadRow[] }> {
  const byIdentity = new Multimap<ReadRow>();
  const repeated = new Set<string>();
  await eachPaced(rows, (row) => {
    const identity = separate && !row.draft.hasId ? null : identityOf(row, shape.clocks);
    if (identity === null) return;
    if (byIdentity.has(identity)) repeated.add(identity);
    byIdentity.add(identity, row);
  });
  const results: { records: Found[]; unsure: ReadRow[] }[] = [];
  await eachPaced([...repeated], (identity) => {
    const group = byIdentity.get(identity) as Rows;
    if (!group[0].draft.hasId) results.push(recordsWithoutId(group, shape));
    else results.push({ records: [recordWithId(group, shape) ?? []].flat(), unsure: [] });
  });
  return { records: results.flatMap(({ records }) => records), unsure: results.flatMap(({ unsure }) => unsure) };
}

function fold({ current, earlier }: Found, items: Rows, summed: string[]): void {
  const all = [...earlier, ...current];
  if (all.length === 1) return;
  const [{ draft: lead }] = current;
  // Some exports state a record's own fields on its first row only.
  const stating = lead.record.kind === "ticket" ? [...current, ...earlier.toReversed()] : current;
  const fields: Record<string, unknown> = { ...lead.record };
  for (const field of Object.keys(fields))
    fields[field] ??= stating.map((row) => fieldOf(row, field)).find((value) => value !== null) ?? null;
  fields.createdAt = all.flatMap(({ draft }) => draft.record.createdAt ?? []).sort()[0] ?? null;
  // An account with no id goes by its name, which only its first row has without a number.
  if (lead.record.kind === "account" && !lead.hasId) fields.id = all.map(({ draft }) => draft.record.id).sort()[0];
  const problems = [...new Set(stating.flatMap(({ draft }) => draft.problems))];
  for (const field of MONEY.filter((one) => fields[one])) {
    const sum = summed.includes(field) ? sumOf(items, field) : null;
    if (sum) fields[field] = sum;
    else if (differ(current, field))
      problems.push(
        `${lead.place} and the other rows of its ${lead.record.kind} differ in ${field}, and only the first was counted. Set "repeatedRows" to sum to add them up.`,
      );
  }
  if (lead.record.kind === "deal") fields.product = productsOf(current);
  if (lead.record.kind === "ticket") Object.assign(fields, threadOf(all));
  const linking = [...current, ...earlier].find(({ draft }) => Object.values(draft.clues).flat().length > 0);
  const whole: Draft = {
    ...lead,
    record: { ...lead.record, ...fields },
    problems,
    clues: linking?.draft.clues ?? lead.clues,
  };
  for (const row of all) row.draft = whole;
}

function productsOf(rows: Rows): string | null {
  const products = new Set(rows.flatMap((row) => (fieldOf(row, "product") as string | null) ?? []));
  return [...products].slice(0, MAX_PRODUCTS_NAMED).join(", ") || null;
}

/** Where each row has a text of its own, the first opens the ticket and the others are its comments. */
function threadOf(rows: ReadRow[]): Pick<RecordOf<"ticket">, "description" | "comments"> {
  const tickets = rows.map(({ draft }) => draft.record as RecordOf<"ticket">);
  const description = tickets.find((ticket) => ticket.description)?.description ?? null;
  const comments = tickets.flatMap((ticket) => [
    ...(ticket.description && ticket.description !== description
      ? [{ author: null, createdAt: null, internal: false, text: ticket.description }]
      : []),
    ...ticket.comments,
  ]);
  return { description, comments: [...new Map(comments.map((one) => [JSON.stringify(one), one])).values()] };
}

function report(rows: ReadRow[], problem: string, question: string, options: string[]): void {
  for (const { row, draft } of rows) {
    draft.problems.push(`${row.context.inputName}: ${problem}`);
    const setting = ["repeatedRows"];
    row.context.unclear.set(JSON.stringify(setting), { setting, question, options, supported: false });
  }
}

function reportLookAlikes(rows: ReadRow[]): void {
  const kind = rows[0]?.draft.record.kind;
  report(
    rows,
    `${count(rows.length, "row")} without an id share a name, an account and an amount, so rows may repeat a ${kind}. Each was counted. Set "columns.id", or "repeatedRows" to once, sum or separate.`,
    `Do rows with the same name and account repeat one ${kind}, add up to one, or stand for separate ones?`,
    ["once", "sum", "separate"],
  );
}

function reportPeriods({ at, rows }: Periods): void {
  const kind = rows[0]?.draft.record.kind;
  const across = at === undefined ? "" : ` across the dates in "${rows[0]?.row.context.table.headers[at]}"`;
  report(
    rows,
    `${count(rows.length, "row")} without an id repeat an account${across}, and may be snapshots of one ${kind}. Each was counted. Set "repeatedRows" to once or separate.`,
    `Are an account's rows the states of one ${kind} over time, or separate ones?`,
    ["once", "separate"],
  );
}

function reportUnsureAmounts(rows: ReadRow[]): void {
  const kind = rows[0]?.draft.record.kind;
  report(
    rows,
    `rows of one ${kind} have the same amount, which was counted once but may be each line's own. Set "repeatedRows" to once or sum.`,
    `Does each row repeat its ${kind}'s total, or do the rows add up to it?`,
    ["once", "sum"],
  );
}

/** A deal or subscription that a later snapshot lacks has been closed or deleted since, and nothing says which. */
async function reportDropped(rows: ReadRow[], { snapshot }: Clocks): Promise<void> {
  if (snapshot === undefined) return;
  const lastSeen = new Map<Draft, string>();
  await eachPaced(rows, ({ row, draft }) => {
    const stamp = stampAt(row, snapshot) ?? "";
    if (stamp > (lastSeen.get(draft) ?? "")) lastSeen.set(draft, stamp);
  });
  // Where no record is in two snapshots, the column only dates each row.
  if (lastSeen.size === rows.length) return;
  const newest = [...new Set(lastSeen.values())].sort().at(-1);
  for (const [{ record, problems, place }, stamp] of lastSeen) {
    if (stamp === newest) continue;
    if (record.kind === "deal" && record.status === "open")
      problems.push(`${place} is an open deal that the latest snapshot lacks, so it may have closed since.`);
    if (record.kind === "subscription" && record.status !== "ended")
      problems.push(`${place} is a subscription that the latest snapshot lacks, so it may have ended since.`);
  }
}
