// Checks the due accounts of a watch and, for an owner's, which accounts those now are.
import type { Coverage } from "../../records/coverage.ts";
import { mergedCoverage } from "../../research/dossier/scan.ts";
import { giveWay } from "../../support/async.ts";
import { groupDigits } from "../../text/wording.ts";
import {
  type AlertDraft,
  type Check,
  conditionsAt,
  heldAmong,
  isAtEnd,
  nextLook,
  nextMidnight,
  nextTry,
  type Outcome,
  placesAt,
  placesHolding,
  type Subject,
  type SubjectState,
  type Unreadable,
  unreadableIn,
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
  unreadable?: Unreadable;
  /** Those listed that were no longer the owner's at the last check, by a change that it may not have covered. */
  leaving?: string[];
}

/** Reads the stored states of some of the watch's subjects. */
export type StatesOf = (subjects: string[]) => Promise<Map<string, SubjectState>>;

/** The subject that lists an owner's accounts, as it begins. */
export function listOf(
  { ends, now }: Check,
  { owners }: OwnerTarget,
  listed: string[],
  coverage: Coverage[],
): Subject<ListState> {
  const unreadable = unreadableIn(coverage, undefined, ({ status }) => (status === "denied" ? 0 : now));
  const own = { listed, isOver: false, unreadable };
  const state = { places: placesAt(ends), conditions: conditionsAt(ends), nextAt: nextMidnight(now), ...own };
  return { subject: WHOLE, state, keys: owners };
}

/** Brings the list up to date, and adds the accounts that were gained or lost to `due`. */
async function checkList(
  check: Check,
  target: OwnerTarget,
  last: ListState,
  due: Map<string, SubjectState>,
  stored: StatesOf,
): Promise<Outcome> {
  const { ends, now } = check;
  const { accounts, coverage } = await ownedAccounts(check, target);
  const isCut = accounts.size > MAX_ACCOUNTS;
  const unreadable = unreadableIn(coverage, last.unreadable, () => now);
  const held = heldAmong(coverage, unreadable, now);
  const absent = isCut || held.length > 0 ? [] : last.listed.filter((subject) => !accounts.has(subject));
  const lost: string[] = [];
  for (const [subject, state] of absent.length > 0 ? await stored(absent) : []) {
    // An account that is wholly out of sight may still be the owner's.
    if ((state as AccountState).members.every(({ connection }) => Object.hasOwn(unreadable, connection))) continue;
    lost.push(subject);
    due.set(subject, state);
  }
  // The list is as of now, so a change past `ends` may have taken an account. The next check covers that change.
  const isCovered = lost.length === 0 || (await check.readEnds()).every((end) => isAtEnd(placesAt(ends), end));
  const { dropped = [], leaving = [] } = Object.groupBy(lost, (subject) =>
    isCovered || last.leaving?.includes(subject) ? "dropped" : "leaving",
  );
  const listed = new Set(last.listed.filter((subject) => !dropped.includes(subject)));
  for (const [subject, account] of accounts) {
    if (listed.has(subject) || listed.size === MAX_ACCOUNTS) continue;
    listed.add(subject);
    due.set(subject, { ...unreadAccount(account, last.places, now), isGained: true } as AccountState);
  }
  const state: ListState = {
    places: placesHolding(ends, last.places, held),
    conditions: conditionsAt(ends),
    nextAt: leaving.length > 0 ? nextTry(now, now) : nextLook(held, unreadable, now),
    listed: [...listed],
    isOver: isCut,
    unreadable,
    leaving,
  };
  const tooMany = `The owner now has over ${groupDigits(MAX_ACCOUNTS)} accounts, which is the most that one watch takes. Further ones are not watched.`;
  const subjects = [{ subject: WHOLE, state, keys: target.owners }];
  return { subjects, dropped, alerts: [], coverage, ...(isCut && !last.isOver && { notice: tooMany }) };
}

export async function checkAccounts(
  check: Check,
  target: Exclude<Target, QueryTarget>,
  states: Map<string, SubjectState>,
  stored: StatesOf,
): Promise<Outcome> {
  const due = new Map(states);
  const last = due.get(WHOLE) as ListState | undefined;
  due.delete(WHOLE);
  const outcome: Outcome =
    last && target.type === "owner"
      ? await checkList(check, target, last, due, stored)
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
