// Compares an account with what it was at its last check, and gives the news and the state to keep.
import { digestOf } from "../../context/changes/account-links.ts";
import type { Account } from "../../records/account.ts";
import { type Change, isUndoable } from "../../records/changes.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { Dossier } from "../../research/dossier/dossier.ts";
import { withinDeadline } from "../../research/dossier/sources.ts";
import { keyOfChange } from "../../research/history/past.ts";
import { DAY_MS } from "../../support/time.ts";
import {
  type Check,
  conditionsAt,
  heldAmong,
  isAtEnd,
  isRecent,
  nextLook,
  nextMidnight,
  nextTry,
  type Places,
  placesAt,
  placesHolding,
  type Subject,
  type SubjectState,
  seqIn,
  type Unreadable,
  unreadableIn,
} from "../check.ts";
import { accountKeys, recordKey } from "../keys.ts";
import type { RaisedKind } from "../spec.ts";
import { isSetback, type Raised, raisedOn } from "./raised.ts";
import { Versions } from "./versions.ts";

/** How long the model's reading of a new conversation is waited for. */
const READING_AWAITED_MS = DAY_MS;
const MAX_AWAITED = 100;
/** Signals that a deletion can raise, which no earlier version can show. */
const OF_ABSENCE: RaisedKind[] = ["gone-quiet", "single-contact"];
const NEVER_CLEARED: RaisedKind[] = ["renewal-near", "remark"];
/** The name of an account that cannot be found just now. It matches no record. */
export const NAMELESS = "-";

export interface AccountState extends SubjectState {
  members: { connection: string; id: string }[];
  /** Digests of the domains by which records were linked to it. */
  domains?: string[];
  /** The last check, and the last at which no source was failing. */
  at: number;
  wholeAt: number;
  /** When the first record that was dated ahead of the last check comes to pass. */
  aheadAt: number | null;
  /** By key, what stood raised, with a digest of its record. */
  raised: Record<string, [kind: RaisedKind, record: string | null]>;
  unreadable: Unreadable;
  /** By digest, since when a new conversation has awaited the model. */
  awaited: Record<string, number>;
  /** It has just become the owner's, so only the change that made it so, and later ones, are news. */
  isGained?: true;
}

export interface Cleared {
  kind: RaisedKind;
  /** As it would stand without the change. Absent when its record is gone. */
  was?: Raised;
  /** The deletion or the move that took its record. */
  removal?: Change;
}

export interface Checked {
  subject: Subject<AccountState>;
  dossier: Dossier;
  standing: Raised[];
  changes: Change[];
  appeared: Raised[];
  cleared: Cleared[];
}

export function subjectOf({ sources: [lead] }: Account): string {
  return digestOf(JSON.stringify([lead?.connection, lead?.id]));
}

/** An account that has not been read yet. What changes after `places` is news all the same. */
export function unreadAccount(account: Account, places: Places, now: number): AccountState {
  const members = account.sources.map(({ connection, id }) => ({ connection, id }));
  const times = { at: now, wholeAt: now, aheadAt: null, nextAt: now };
  return { members, places, conditions: "", ...times, raised: {}, unreadable: {}, awaited: {} };
}

/** Only ids are stored, so the account is found again under the rights of the moment. */
async function accountOf(check: Check, members: AccountState["members"]): Promise<Account> {
  for (const { connection, id } of members) {
    const accounts = await withinDeadline(
      check,
      async (signal) => (await check.records.findAccounts({ id }, { signal })).accounts,
      () => [],
    );
    const found = accounts.find(({ sources }) => sources.some((one) => one.connection === connection && one.id === id));
    if (found) return found;
  }
  const sources = members.map((member) => ({ ...member, name: NAMELESS }));
  return { name: NAMELESS, domains: [], sources, industry: null, location: null };
}

/** A connection that could not be read keeps its place, so that its changes are told when it is back. */
function movedOn(
  { ends, now }: Check,
  { sources }: Versions,
  last: AccountState,
): Pick<AccountState, "places" | "unreadable"> & { held: string[] } {
  const coverage = sources.map((source) => source.coverage);
  // One that was denied from the start is no fault, so nothing is kept for it. A member's has been read.
  const unreadable = unreadableIn(coverage, last.unreadable, ({ connection, status }) =>
    status === "denied" && last.conditions === "" && !last.members.some((one) => one.connection === connection)
      ? 0
      : now,
  );
  const held = heldAmong(coverage, unreadable, now);
  const inheriting = ends.flatMap(({ connection, isInheriting }) => (isInheriting ? connection : []));
  return { places: placesHolding(ends, last.places, [...held, ...inheriting]), unreadable, held };
}

/**
 * Without a member that gives the account its name or a domain, other connections' records read as absent. So while
 * that member's connection is held, nothing moves on. Gives undefined when the account can be compared.
 */
async function heldWhole(
  check: Check,
  versions: Versions,
  subject: string,
  last: AccountState,
): Promise<Checked | undefined> {
  const { now } = check;
  const { unreadable, held } = movedOn(check, versions, last);
  const missing = held.filter((connection) => last.members.some((one) => one.connection === connection));
  const domains = versions.account.domains.map(digestOf);
  const isUnlinked =
    last.domains?.some((one) => !domains.includes(one)) && missing.some((one) => isRecent(unreadable[one], now));
  if (missing.length === 0 || (versions.account.name !== NAMELESS && !isUnlinked)) return undefined;
  const state = { ...last, unreadable, nextAt: nextLook(missing, unreadable, now) };
  const dossier = await versions.at(last.places, now);
  return { subject: { subject, state }, dossier, standing: [], changes: [], appeared: [], cleared: [] };
}

function isNew(one: Raised, before: Map<string, Raised>): boolean {
  if (before.has(one.key)) return false;
  const isRepeat = one.signal.kind === "urgent-ticket" || (one.signal.finding?.times ?? 1) > 1;
  return !isRepeat || ![...before.values()].some(({ family }) => family === one.family);
}

/** Whether something that is no longer raised was put right, and was not merely replaced or played out. */
function isMended(was: Raised, standing: Map<string, Raised>, { subscriptions }: Dossier): boolean {
  const { signal, record } = was;
  if (isSetback(signal) || NEVER_CLEARED.includes(signal.kind)) return false;
  if (subscriptions.some(({ id, status }) => record?.kind === "subscription" && id === record.id && status === "ended"))
    return false;
  return ![...standing.values()].some(({ family }) => family === was.family);
}

function isRemoval(change: Change): boolean {
  return change.type === "deleted" || (change.departed === true && change.type === "changed");
}

function awaitedAfter(
  { unread }: Versions,
  changes: Change[],
  last: AccountState,
  now: number,
): AccountState["awaited"] {
  const changed = new Set(changes.map(keyOfChange));
  const entries = [...unread].flatMap((key) => {
    const since = changed.has(key) ? now : last.awaited[digestOf(key)];
    return since !== undefined && now - since < READING_AWAITED_MS ? [[digestOf(key), since] as const] : [];
  });
  return Object.fromEntries(entries.slice(0, MAX_AWAITED));
}

async function compare(check: Check, versions: Versions, last: AccountState): Promise<Checked> {
  const { now, ends } = check;
  const { places, unreadable } = movedOn(check, versions, last);
  const changes = versions.between(last.places, places);
  const dossier = await versions.at(places, now);
  const standing = raisedOn(dossier);
  const raisedAt = async (time: number, unheard?: (key: string) => boolean): Promise<Map<string, Raised>> =>
    raisedOn(await versions.at(last.places, time, unheard));
  const hasPassed = (time: number): boolean => nextMidnight(time) <= now || (last.aheadAt ?? Infinity) <= now;

  const unchanged = changes.length > 0 ? await raisedAt(now) : standing;
  const before = hasPassed(last.at) ? await raisedAt(last.at) : unchanged;
  // What an earlier version cannot show is judged by what was stored: a failing source, a late reading, replaced words.
  const rewritten = new Set(changes.filter(({ fields }) => !fields.every(isUndoable)).map(keyOfChange));
  const isUnsure = last.wholeAt < last.at || rewritten.size + Object.keys(last.awaited).length > 0;
  const unsure =
    isUnsure && last.conditions !== ""
      ? await raisedAt(
          hasPassed(last.wholeAt) ? last.wholeAt : now,
          (key) => rewritten.has(key) || digestOf(key) in last.awaited,
        )
      : before;
  const removals = new Map(changes.filter(isRemoval).map((change) => [digestOf(keyOfChange(change)), change]));
  const isByRemoval = ({ signal }: Raised): boolean =>
    removals.size > 0 && last.conditions !== "" && OF_ABSENCE.includes(signal.kind);
  // A deal that is reopened shows its earlier setbacks again, and those are no news.
  const isOld = ({ signal }: Raised): boolean => isSetback(signal) && !changes.includes(signal.change);
  const appeared = [...standing.values()]
    .filter((one) => !isOld(one))
    .filter((one) => isNew(one, before) || (!(one.key in last.raised) && (isNew(one, unsure) || isByRemoval(one))));

  // Only a change clears. Time alone merely ends a signal, as when a cancellation takes effect.
  const mended = [...unchanged.values()]
    .filter((was) => !standing.has(was.key) && (before.has(was.key) || was.key in last.raised))
    .filter((was) => isMended(was, standing, dossier))
    .map((was): Cleared => ({ kind: was.signal.kind, was }));
  const ended = Object.entries(last.raised).filter(([key]) => !standing.has(key) && !unchanged.has(key));
  const removed = ended.flatMap(([, [kind, record]]): Cleared[] => {
    const removal = removals.get(record ?? "");
    return removal && !NEVER_CLEARED.includes(kind) ? [{ kind, removal }] : [];
  });

  const isWhole = dossier.coverage.every(({ status }) => status !== "failed" && status !== "stale");
  // A folder is read as it is now, so a record can be gone before the feed that this check covers says why.
  const isAhead = dossier.histories.some(
    (history) =>
      history.position !== null &&
      (history.gap !== null || history.position[1] > seqIn(places, history.connection, history.position)),
  );
  // A lost record's signal is kept too, to be cleared if the record turns out to be deleted.
  const entries = versions.sources.flatMap(({ history }) => history?.changes ?? []);
  const lost = new Set(entries.filter(({ type }) => type === "lost").map((change) => digestOf(keyOfChange(change))));
  const kept = ended.filter(
    ([, [, record]]) => !removals.has(record ?? "") && (!isWhole || isAhead || lost.has(record ?? "")),
  );
  const raised = Object.fromEntries([
    ...kept,
    ...[...standing.values()].map(({ key, signal, record }) => [key, [signal.kind, record ? recordKey(record) : null]]),
  ]) as AccountState["raised"];
  const awaited = awaitedAfter(versions, changes, last, now);
  const aheadAt = dossier.later.reduce((first, one) => Math.min(first, Date.parse(happenedAt(one) ?? "")), Infinity);
  const owed = ends.flatMap((end) => (isAtEnd(places, end) ? [] : (unreadable[end.connection] ?? [])));
  const retries = [...owed, ...Object.values(awaited)].map((since) => nextTry(since, now));
  const members = versions.account.sources.map(({ connection, id }) => ({ connection, id }));
  const state: AccountState = {
    // A member that is out of sight for now still leads to the account later.
    members: [...new Map([...members, ...last.members].map((one) => [JSON.stringify(one), one])).values()],
    domains: versions.account.domains.map(digestOf),
    places,
    conditions: conditionsAt(ends),
    nextAt: Math.min(nextMidnight(now), aheadAt, ...retries),
    at: now,
    wholeAt: isWhole ? now : last.wholeAt,
    aheadAt: aheadAt < Infinity ? aheadAt : null,
    raised,
    unreadable,
    awaited,
  };
  const cited = Object.values(raised).flatMap(([, record]) => record ?? []);
  const keys = accountKeys(versions.account, [...dossier.known, ...dossier.later], cited);
  const subject = { subject: subjectOf(versions.account), state, keys };
  return { subject, dossier, standing: [...standing.values()], changes, appeared, cleared: [...mended, ...removed] };
}

/** Moves a gained account's places up to the sync that gave it. One that only came into sight has no news. */
function fromGain({ ends }: Check, versions: Versions, last: AccountState): AccountState {
  const places = placesAt(ends);
  const changes = versions.between(last.places, places);
  const gain = changes.findLast(
    ({ kind, type, fields }) =>
      (kind === "account" || kind === "deal") && (type === "created" || fields.some(({ field }) => field === "owner")),
  );
  const end = ends.find(({ connection }) => connection === gain?.connection);
  // An account that is new brings its records with it, and what they raise was there before it was watched.
  if (!gain || !end || gain.type === "created") return { ...last, places };
  return { ...last, places: { ...places, [end.connection]: [end.position[0], gain.seq - 1] } };
}

export async function checkAccount(check: Check, subject: string, last: AccountState): Promise<Checked> {
  const versions = await Versions.read(check, await accountOf(check, last.members), false);
  const held = await heldWhole(check, versions, subject, last);
  if (held) return held;
  const checked = await compare(check, versions, last.isGained ? fromGain(check, versions, last) : last);
  return { ...checked, subject: { ...checked.subject, subject } };
}

/** Reads an account for the first time. `begin` is called once any sync that the read waited for has ended. */
export async function baselineOf(check: Check, account: Account, begin: () => Promise<Check>): Promise<Checked> {
  const versions = await Versions.read(check, account, true);
  const begun = await begin();
  return compare(begun, versions, unreadAccount(account, placesAt(begun.ends), begun.now));
}

/** An account as it is now, by one of its members. */
export async function dossierOf(check: Check, member: AccountState["members"][number]): Promise<Dossier> {
  const versions = await Versions.read(check, await accountOf(check, [member]), false);
  return versions.at(placesAt(check.ends), check.now);
}
