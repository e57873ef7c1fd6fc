// Checks the due accounts of a watch and, for an owner's, which accounts those now are.
import { mergedCoverage } from "../../research/dossier/scan.ts";
import { giveWay } from "../../support/async.ts";
import { groupDigits } from "../../text/wording.ts";
import {
  type AlertDraft,
  type Check,
  conditionsAt,
  nextMidnight,
  type Outcome,
  placesAt,
  type Subject,
  type SubjectState,
  WHOLE,
} from "../check.ts";
import { MAX_ACCOUNTS, type OwnerTarget, type QueryTarget, type Target } from "../spec.ts";
import { accountAlert, bounded } from "./account-alerts.ts";
import { type AccountState, checkAccount, unreadAccount } from "./check-account.ts";
import { narrowed } from "./narrow.ts";
import { ownedAccounts } from "./owned-accounts.ts";

interface ListState extends SubjectState {
  /** The subjects of the accounts that are watched. */
  listed: string[];
  /** The owner has more accounts than are watched, and the caller has been told. */
  isOver: boolean;
}

/** The subject that lists an owner's accounts. */
export function listOf(
  { ends, now }: Check,
  { owners }: OwnerTarget,
  listed: string[],
  isOver = false,
): Subject<ListState> {
  const state = { places: placesAt(ends), conditions: conditionsAt(ends), nextAt: nextMidnight(now), listed, isOver };
  return { subject: WHOLE, state, keys: owners };
}

/** Brings the list up to date, and adds the accounts that were gained to `due`. */
async function checkList(
  check: Check,
  target: OwnerTarget,
  last: ListState,
  due: Map<string, SubjectState>,
): Promise<Outcome> {
  const { accounts, coverage } = await ownedAccounts(check, target);
  const isCut = accounts.size > MAX_ACCOUNTS;
  const isSure = !isCut && coverage.every(({ status }) => status !== "failed" && status !== "denied");
  const dropped = isSure ? last.listed.filter((subject) => !accounts.has(subject)) : [];
  const listed = new Set(last.listed.filter((subject) => !dropped.includes(subject)));
  for (const [subject, account] of accounts) {
    if (listed.has(subject) || listed.size === MAX_ACCOUNTS) continue;
    listed.add(subject);
    due.set(subject, { ...unreadAccount(account, last.places, check.now), isGained: true } as AccountState);
  }
  const tooMany = `The owner now has over ${groupDigits(MAX_ACCOUNTS)} accounts, which is the most that one watch takes. Further ones are not watched.`;
  const subjects = [listOf(check, target, [...listed], isCut)];
  return { subjects, dropped, alerts: [], coverage, ...(isCut && !last.isOver && { notice: tooMany }) };
}

export async function checkAccounts(
  check: Check,
  target: Exclude<Target, QueryTarget>,
  states: Map<string, SubjectState>,
): Promise<Outcome> {
  const due = new Map(states);
  const last = due.get(WHOLE) as ListState | undefined;
  due.delete(WHOLE);
  const outcome: Outcome =
    last && target.type === "owner"
      ? await checkList(check, target, last, due)
      : { subjects: [], dropped: [], alerts: [], coverage: [] };
  const alerts: AlertDraft[] = [];
  let isFirst = true;
  // An account that is dropped is checked one last time, since the change that took it away is news.
  for (const [subject, state] of due) {
    if (!isFirst) await giveWay();
    isFirst = false;
    const checked = await checkAccount(check, subject, state as AccountState);
    const alert = accountAlert(narrowed(checked, target.rule));
    if (alert) alerts.push(alert);
    if (!outcome.dropped.includes(subject)) outcome.subjects.push(checked.subject);
    outcome.coverage = mergedCoverage([...outcome.coverage, ...checked.dossier.coverage]);
  }
  return { ...outcome, alerts: bounded(alerts) };
}
