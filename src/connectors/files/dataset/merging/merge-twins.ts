import { isDeepStrictEqual } from "node:util";
import type { CommonRecord } from "../../../../records/schemas.ts";
import { eachPaced } from "../../../../support/async.ts";
import { Multimap } from "../../../../support/collections.ts";
import { inputName } from "../../input-file.ts";
import type { LinkTable } from "../../linking/link-table.ts";
import type { Linked } from "../link.ts";
import { ageOf, type Repeats, statedFields } from "./merge-repeats.ts";
import { isClosedDeal } from "./snapshots.ts";

/** Two files list the same records when this share of the smaller one has a twin in the other. */
const MIN_SHARE = 0.3;
const MIN_TWINS = 2;
/** Bounds the search among records that are all alike. */
const MAX_ALIKE = 500;
/** A deal that closes this long after its closed namesake is the next one, such as a renewal. */
const NEXT_DEAL_MS = 90 * 86_400_000;
/** Where a record stands. These fields come from one row when the two differ in status. */
const STANDING = ["status", "stage", "closeDate", "amountDue", "paidAt"];

/** A record, and the file that listed it first. */
interface Listed {
  row: Linked;
  file: string;
}

/**
 * Counts once the invoices and deals that two files list under different ids, as a ledger and a list of debts do.
 * @param sizes The number of records in each file, when `rows` are only those that may have a twin.
 */
export async function mergeTwins(
  rows: Linked[],
  tables: LinkTable[],
  repeats: Repeats,
  sizes?: Map<string, number>,
): Promise<Linked[]> {
  const kind = rows[0]?.record.kind;
  if (tables.length < 2 || (kind !== "invoice" && kind !== "deal")) return rows;
  const settings = new Map(tables.map((table) => [inputName(table.inputFile), table.settings.repeatedRows]));
  const byFile = Map.groupBy(rows, (row) => row.inputName);
  const byKey = new Multimap<Listed>();
  const kept = new Map<Linked, Listed>();
  for (const [file, own] of byFile) {
    const twins = await findTwins(settings.get(file) === "separate" ? [] : own, byKey);
    const merged = new Set<Linked>();
    for (const [other, pairs] of Map.groupBy(twins, ([listed]) => listed.file)) {
      const smaller = Math.min(...[file, other].map((one) => sizes?.get(one) ?? byFile.get(one)?.length ?? 0));
      const isTold = settings.get(file) === "once" || settings.get(other) === "once";
      const isCopy = isTold || pairs.length >= Math.max(MIN_TWINS, smaller * MIN_SHARE);
      for (const [listed, row] of pairs) {
        const isOne = isCopy || haveOneNumber(listed.row.record, row.record);
        listed.row = isOne ? joined(listed.row, row, repeats) : inDoubt(listed.row, row);
        if (isOne) merged.add(row);
      }
    }
    await eachPaced(own, (row) => {
      if (merged.has(row)) return;
      const listed = { row, file };
      kept.set(row, listed);
      if (settings.get(file) === "separate") return;
      for (const key of twinKeysOf(row)) if ((byKey.get(key)?.length ?? 0) < MAX_ALIKE) byKey.add(key, listed);
    });
  }
  return rows.flatMap((row) => kept.get(row)?.row ?? []);
}

/** Pairs each row of one file with at most one record of the files before it. */
async function findTwins(rows: Linked[], byKey: Multimap<Listed>): Promise<Map<Listed, Linked>> {
  const twins = new Map<Listed, Linked>();
  await eachPaced(rows, (row) => {
    const twin = byKey.under(twinKeysOf(row)).find((one) => !twins.has(one) && mayBeOne(one.row, row));
    if (twin) twins.set(twin, row);
  });
  return twins;
}

function dayOf(time: string | null): string | null {
  return time?.slice(0, 10) ?? null;
}

export function twinKeysOf({ record }: Linked): string[] {
  if (record.kind !== "invoice" && record.kind !== "deal") return [];
  const { ids, crmIds, names } = record.account;
  const account = [ids, crmIds, names].find(({ length }) => length > 0);
  const amount = Number((record.amount ?? (record.kind === "invoice" ? record.amountDue : null))?.amount ?? 0);
  if (!account || amount === 0) return [];
  const marks =
    record.kind === "deal"
      ? [record.name?.toLowerCase()]
      : [record.number, dayOf(record.createdAt), dayOf(record.dueDate)];
  return marks.flatMap((mark, at) => (mark ? JSON.stringify([account, amount, at, mark]) : []));
}

function haveOneNumber(a: CommonRecord, b: CommonRecord): boolean {
  return a.kind === "invoice" && b.kind === "invoice" && a.number !== null && a.number === b.number;
}

/** Whether two records state different values for a field. Times are compared by their day. */
function conflict(a: CommonRecord, b: CommonRecord, field: string): boolean {
  const [one, other] = [a, b].map((record): unknown => {
    const value: unknown = Reflect.get(record, field) ?? null;
    if (typeof value === "string") return value === "unknown" ? null : value.slice(0, 10);
    return value && Number(Reflect.get(value, "amount"));
  });
  return one !== null && other !== null && !isDeepStrictEqual(one, other);
}

function mayBeOne(a: Linked, b: Linked): boolean {
  const currencies = [a, b].flatMap(({ record }) => ("amount" in record && record.amount?.currency) || []);
  if (new Set(currencies).size > 1) return false;
  const [one, other] = [a.record, b.record];
  if (one.kind !== "deal" || other.kind !== "deal")
    return haveOneNumber(one, other) || !conflict(one, other, "createdAt");
  const lead = Date.parse(other.closeDate ?? "") - Date.parse(one.closeDate ?? "");
  if (dayOf(one.closeDate) !== null && dayOf(one.closeDate) === dayOf(other.closeDate)) return true;
  if (conflict(one, other, "createdAt")) return false;
  if (Number.isNaN(lead)) return true;
  return !(isClosedDeal(a) && isClosedDeal(b)) && !(isClosedDeal(lead > 0 ? a : b) && Math.abs(lead) > NEXT_DEAL_MS);
}

/** With no date to go by, being paid or closed comes after being open, and any status says more than none. */
function progressOf({ record }: Linked): number {
  const status: unknown = Reflect.get(record, "status") ?? "unknown";
  return status === "unknown" ? 0 : status === "open" ? 1 : 2;
}

function joined(earlier: Linked, later: Linked, repeats: Repeats): Linked {
  const age = ageOf(earlier, later);
  const hasStatus = progressOf(earlier) > 0 && progressOf(later) > 0;
  const order = (hasStatus && age) || progressOf(later) - progressOf(earlier) || age;
  const [winner, loser] = order > 0 ? [later, earlier] : [earlier, later];
  repeats.note(loser, winner);
  const [lead, rest] = [winner.record, loser.record];
  const differing = ["status", "closeDate", "amountDue", "dueDate", "paidAt"].filter((one) =>
    conflict(lead, rest, one),
  );
  const standing = Object.entries(lead).filter(([field]) => differing.includes("status") && STANDING.includes(field));
  const id = winner.hasId || !loser.hasId ? lead.id : rest.id;
  const ids = [winner, loser].flatMap(({ record, hasId }) => [...record.externalIds, ...(hasId ? [record.id] : [])]);
  const record = {
    ...rest,
    ...statedFields(lead),
    ...Object.fromEntries(standing),
    id,
    externalIds: [...new Set(ids)].filter((one) => one !== id),
    raw: { ...rest.raw, ...lead.raw },
  };
  const problems = [...new Set([...winner.problems, ...loser.problems])];
  if (differing.length > 0 && age === 0) {
    const problem = `${winner.place} and ${loser.place} seem to be one ${lead.kind} but differ in ${differing.join(", ")}, and nothing says which is later. The former was believed. Correct one, or set "repeatedRows" to separate.`;
    const verdict = `, and nothing says which is later. ${winner.inputName} was believed. Correct one, or set "repeatedRows" to separate.`;
    problems.push(repeats.disputes.add(loser, winner, differing, problem, verdict));
  }
  return { ...winner, hasId: winner.hasId || loser.hasId, record, problems };
}

function inDoubt(row: Linked, twin: Linked): Linked {
  const { kind } = row.record;
  const problem = `${row.place} and ${twin.place} have the same account, ${kind === "deal" ? "name" : "date"} and amount, and may be one ${kind}. Both were counted. Set "repeatedRows" to once or separate.`;
  return { ...row, problems: [...row.problems, problem] };
}
