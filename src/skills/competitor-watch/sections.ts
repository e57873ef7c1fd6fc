import { MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import { happenedAt } from "../../records/kinds.ts";
import { quoteRemark } from "../../research/dossier/remarks.ts";
import type { Citation, DraftClaim } from "../../research/report/evidence.ts";
import type { DraftSection } from "../../research/report/report.ts";
import { daysUntil, formatDay } from "../../text/dates.ts";
import { clip, count, joined } from "../../text/wording.ts";
import type { CompetitorMention } from "./mentions.ts";

const MAX_COMPETITORS = 10;
const QUOTES = 5;
const MAX_MONTHS = 24;
const TREND_DAYS = 30;

type Mentions = CompetitorMention[];

/** One sentence alone often lacks its subject, so a turn that is short enough is quoted whole. */
function wholeTurn(mention: CompetitorMention): CompetitorMention {
  const text = mention.turn.text.trim();
  return text.length <= MAX_QUOTE_LENGTH ? { ...mention, text } : mention;
}

function callsOf(mentions: Mentions): CompetitorMention["call"][] {
  return [...new Set(mentions.map(({ call }) => call))];
}

function accountsOf(mentions: Mentions): string[] {
  const accounts = mentions.flatMap(({ account }) => account ?? []);
  return [...new Map(accounts.map(({ name, sources }) => [JSON.stringify(sources[0]), name])).values()];
}

function byMonth(mentions: Mentions): [month: string, mentions: Mentions][] {
  const months = Map.groupBy(mentions, ({ call }) => happenedAt(call)?.slice(0, 7) ?? "");
  return [...months].filter(([month]) => month !== "").sort(([a], [b]) => a.localeCompare(b));
}

function ranked(mentions: Mentions): [name: string, mentions: Mentions][] {
  return [...Map.groupBy(mentions, ({ competitor }) => competitor)].sort(
    ([, a], [, b]) => callsOf(b).length - callsOf(a).length || b.length - a.length,
  );
}

function citeAll(name: string, mentions: Mentions): Citation[] {
  return [{ records: callsOf(mentions), filter: `the transcript names ${clip(name)}` }];
}

function overview(name: string, mentions: Mentions): DraftClaim {
  const day = mentions[0] && happenedAt(mentions[0].call);
  const accounts = accountsOf(mentions).length;
  const reach = joined(
    [
      `${count(mentions.length, "mention")} on ${count(callsOf(mentions).length, "call")}`,
      accounts > 0 && `with ${count(accounts, "account")}`,
    ],
    " ",
  );
  return {
    text: `${clip(name)}: ${joined([reach, day && `last on ${formatDay(day)}`])}.`,
    cites: citeAll(name, mentions),
  };
}

function overTime(name: string, mentions: Mentions, asOf: string, since: string): DraftClaim[] {
  const months = byMonth(mentions)
    .slice(-MAX_MONTHS)
    .map(([month, own]) => `${own.length} in ${formatDay(`${month}-01`).slice(2)}`);
  const within = (period: number): number =>
    mentions.filter(({ call }) => Math.floor(-daysUntil(happenedAt(call) ?? since, asOf) / TREND_DAYS) === period)
      .length;
  const comparable = -daysUntil(since, asOf) >= 2 * TREND_DAYS;
  const trend =
    comparable && `${within(0)} in the last ${TREND_DAYS} days, against ${within(1)} in the ${TREND_DAYS} before.`;
  return months.length > 0
    ? [{ text: joined([`Mentions by month: ${months.join(", ")}.`, trend], " "), cites: citeAll(name, mentions) }]
    : [];
}

/** Picks the quotes to show. The customers' own words come first, and each call gets a turn before any gets a second. */
function quotes(mentions: Mentions): DraftClaim[] {
  const turns = mentions.filter(({ turn }, at) => mentions[at - 1]?.turn !== turn);
  const theirsFirst = turns.toSorted((a, b) => Number(a.turn.side === "internal") - Number(b.turn.side === "internal"));
  const firsts = [...Map.groupBy(theirsFirst, ({ call }) => call).values()].flatMap((own) => own.slice(0, 1));
  const chosen = new Set([...new Set([...firsts, ...theirsFirst])].slice(0, QUOTES));
  return turns
    .filter((mention) => chosen.has(mention))
    .map((mention) => {
      const { text, cites } = quoteRemark(wholeTurn(mention));
      return {
        text: joined([
          mention.account && clip(mention.account.name),
          mention.turn.side === "internal" ? `our ${text}` : text,
        ]),
        cites,
      };
    });
}

export function watchSections(mentions: Mentions, asOf: string, since: string): DraftSection[] {
  const shown = ranked(mentions).slice(0, MAX_COMPETITORS);
  return [
    ["summary", "Who comes up", shown.map(([name, own]) => overview(name, own))],
    ...shown.map(
      ([name, own], at): DraftSection => [
        `competitor-${at + 1}`,
        clip(name),
        [...overTime(name, own, asOf, since), ...quotes(own)],
      ],
    ),
  ];
}

export function watchMetrics(mentions: Mentions): object[] {
  return ranked(mentions).map(([name, own]) => ({
    name,
    mentions: own.length,
    calls: callsOf(own).length,
    accounts: accountsOf(own),
    byMonth: Object.fromEntries(byMonth(own).map(([month, some]) => [month, some.length])),
  }));
}
