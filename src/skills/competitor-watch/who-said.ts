// Answers "who mentioned X" by account and speaker.
import { isOwnWords, MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import type { Account } from "../../records/account.ts";
import { isGap } from "../../records/coverage.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { type Citation, citeAll, type DraftClaim, notShown } from "../../research/report/evidence.ts";
import type { DraftSection } from "../../research/report/report.ts";
import { unique } from "../../support/collections.ts";
import { formatDay, formatOffset } from "../../text/dates.ts";
import { clip, count, excerpt, joined, quoted } from "../../text/wording.ts";
import type { Said, Search } from "./said.ts";

const MAX_ACCOUNTS_SHOWN = 50;
const MAX_SPEAKERS_SHOWN = 8;
const MAX_QUOTES = 20;
const MAX_QUOTES_AN_ACCOUNT = 3;
const NO_ACCOUNT = "No known account";

interface Group {
  account: Account | undefined;
  said: Said[];
}

/** Whether the words may be the customer's own. Ours, a note, a recorder's summary and team chat are not. */
function isTheirs(said: Said): boolean {
  return isOwnWords(said) && said.side !== "internal";
}

/** The accounts with the most mentions first. A record of two accounts is under both. */
function byAccount(all: Said[]): Group[] {
  const pairs = all.flatMap((said) =>
    (said.accounts.length > 0 ? said.accounts : [undefined]).map((account) => ({ account, said })),
  );
  return [...Map.groupBy(pairs, ({ account }) => JSON.stringify(account?.sources[0] ?? account?.name)).values()]
    .map((own) => ({ account: own[0]?.account, said: own.map(({ said }) => said) }))
    .sort((left, right) => Number(!left.account) - Number(!right.account) || right.said.length - left.said.length);
}

function recordsOf(said: Said[]): CommonRecord[] {
  return unique(said.map(({ record }) => record));
}

function nounOf(record: CommonRecord): string {
  return record.kind === "message" ? record.type : record.kind === "chat" ? "chat thread" : record.kind;
}

/** Such as "3 mentions in 2 calls and 1 ticket". */
function reach(said: Said[]): string {
  const places = [...Map.groupBy(recordsOf(said), nounOf)].map(([noun, own]) => count(own.length, noun));
  return `${count(said.length, "mention")} in ${new Intl.ListFormat("en-GB").format(places)}`;
}

function speakerOf(said: Said): string {
  if (said.form === "summary") return "The recorder's summary";
  const side = said.side === "internal" ? "our side" : said.side === "unknown" && isOwnWords(said) && "side unknown";
  return `${said.speaker === null ? "Someone unnamed" : clip(said.speaker)}${side ? ` (${side})` : ""}`;
}

function cite(said: Said[]): Citation[] {
  const names = unique(said.map(({ name }) => quoted(name)));
  return citeAll(recordsOf(said), `the text holds ${clip(names.join(" or "), 200)}`);
}

function accountLine({ account, said }: Group): DraftClaim {
  const speakers = [...Map.groupBy(said, speakerOf)];
  const named = speakers
    .slice(0, MAX_SPEAKERS_SHOWN)
    .map(([who, own]) => (own.length > 1 ? `${who} ${own.length} times` : who));
  const more = speakers.length > named.length && `and ${speakers.length - named.length} more`;
  const last = said[0]?.at && `last on ${formatDay(said[0].at)}`;
  return {
    text: `${account ? clip(account.name) : NO_ACCOUNT}: ${joined([...named, more])}. ${joined([reach(said), last])}.`,
    cites: cite(said),
  };
}

function accountLines(groups: Group[]): DraftClaim[] {
  const hidden = groups.slice(MAX_ACCOUNTS_SHOWN).flatMap(({ said }) => recordsOf(said).slice(0, 1));
  return [...groups.slice(0, MAX_ACCOUNTS_SHOWN).map(accountLine), ...notShown(hidden, "account")];
}

function quoteLine(said: Said): DraftClaim {
  const { record, accounts, quote, at, atMs, untilMs } = said;
  const who = joined([...accounts.slice(0, 1).map(({ name }) => clip(name)), speakerOf(said)]);
  const when = joined([nounOf(record), at ? formatDay(at) : "undated", atMs !== null && `at ${formatOffset(atMs)}`]);
  return {
    text: `${who}, ${when}: ${quoted(quote, MAX_QUOTE_LENGTH)}`,
    cites: [{ record, quote: excerpt(quote, MAX_QUOTE_LENGTH), at, atMs, untilMs }],
  };
}

/** Each account gets a quote before any gets a second, and the customers' own words come first. */
function quotes(all: Said[]): DraftClaim[] {
  const groups = byAccount(all).map(({ said }) => said.toSorted((a, b) => Number(isTheirs(b)) - Number(isTheirs(a))));
  const inTurns = Array.from({ length: MAX_QUOTES_AN_ACCOUNT }, (_, turn) => groups.flatMap((own) => own[turn] ?? []));
  const distinct = new Map(inTurns.flat().map((said) => [JSON.stringify([said.record.id, said.at, said.quote]), said]));
  return [...distinct.values()].slice(0, MAX_QUOTES).map(quoteLine);
}

function tally(name: string, said: Said[]): DraftClaim {
  const theirs = said.filter(isTheirs);
  const accounts = byAccount(theirs).filter(({ account }) => account).length;
  const part = `${theirs.length === said.length ? "all" : theirs.length} from outside our side`;
  const whose =
    theirs.length === 0
      ? "none in a customer's own words"
      : joined([part, accounts > 0 && `at ${count(accounts, "account")}`]);
  return { text: `${quoted(name)}: ${reach(said)}; ${whose}.`, cites: cite(said) };
}

/** @param quotable The mentions that no other section of the report quotes. */
export function whoSections(said: Said[], quotable: Said[]): DraftSection[] {
  return [
    ["mentions", "Mentions", [...Map.groupBy(said, ({ name }) => name)].map(([name, own]) => tally(name, own))],
    ["accounts", "By account and speaker", accountLines(byAccount(said.filter(isTheirs)))],
    ["our-side", "On our side, or written about them", accountLines(byAccount(said.filter((one) => !isTheirs(one))))],
    ["elsewhere", said.length === quotable.length ? "Quotes" : "In writing", quotes(quotable)],
  ];
}

export function whoMetrics(all: Said[]): object {
  return {
    mentions: all.length,
    records: recordsOf(all).length,
    accounts: byAccount(all).map(({ account, said }) => ({
      name: account?.name ?? null,
      mentions: said.length,
      fromOutside: said.filter(isTheirs).length,
      speakers: [...Map.groupBy(said, ({ speaker, side }) => JSON.stringify([speaker, side])).values()].map((own) => ({
        name: own[0]?.speaker,
        side: own[0]?.side,
        mentions: own.length,
      })),
    })),
  };
}

/**
 * The finding in one sentence. "Nobody" is said only when all text that could hold the words was searched.
 * @param limits What the search was kept to, such as an account and a period. May be empty.
 */
export function verdict(names: string[], limits: string, { said, coverage, undated, untranscribed }: Search): string {
  const words = names.map((name) => quoted(name)).join(" or ") + (limits && ` (${limits})`);
  const isWhole = !coverage.some(isGap);
  if (said.length > 0) return `Found ${isWhole ? "" : "at least "}${reach(said)}.`;
  if (coverage.length === 0) return `No connection holds such text, so this says nothing about ${words}.`;
  return isWhole && undated + untranscribed.calls === 0
    ? `Nobody mentioned ${words} in the text that you may read.`
    : `No mention of ${words} was found, but not all text could be searched, so there may be some.`;
}

export function searchNotes({ undated, untranscribed: { calls, ofLatest } }: Search): (string | false)[] {
  return [
    undated > 0 && `Left out for having no date: ${count(undated, "mention")}.`,
    calls > 0 && `${count(calls, "call")}${ofLatest ? ` of the latest ${ofLatest}` : ""} had no transcript.`,
  ];
}
