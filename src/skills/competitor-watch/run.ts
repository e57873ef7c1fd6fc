import { z } from "zod";
import { mentionFinder } from "../../findings/code/competitor-names.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { hides } from "../../records/hidden.ts";
import { happenedAt } from "../../records/kinds.ts";
import { fitsAnAccount, optionalAccount } from "../../research/accounts/resolve-account.ts";
import { withHidden } from "../../research/dossier/coverage.ts";
import type { Moment } from "../../research/dossier/dossier.ts";
import { recentCalls } from "../../research/dossier/recent-calls.ts";
import { writeReport } from "../../research/report/report.ts";
import {
  deliver,
  momentOf,
  openRequest,
  type ReportTask,
  readDossier,
  type SkillRequest,
} from "../../research/report/report-task.ts";
import { askingText } from "../../research/request/clauses.ts";
import { describePeriod, isWithin, type Period, readPeriod } from "../../research/request/period.ts";
import { NEGATED } from "../../research/request/qualifiers.ts";
import { phrase, using, without } from "../../research/request/request.ts";
import { unique } from "../../support/collections.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { clip, count, joined, quoted } from "../../text/wording.ts";
import { type AccountCall, discoverCompetitors, findMentions } from "./mentions.ts";
import { findSaid } from "./said.ts";
import { watchMetrics, watchSections } from "./sections.ts";
import { type Medium, readMedia, readTopics } from "./topic.ts";
import { searchNotes, verdict, whoMetrics, whoSections } from "./who-said.ts";
import { isListed, type Sought, sought } from "./word-finder.ts";
import { ASKING } from "./wording.ts";

const FIELDS = {
  competitor: z.union([phrase, z.array(phrase).min(1).max(50)]).optional(),
  since: z.iso.date().optional(),
};
type Request = SkillRequest<z.output<z.ZodObject<typeof FIELDS>>>;

const MAX_CALLS = 2000;
const DEFAULT_DAYS = 365;
const ALL_TIME = "1970-01-01";
/** Where a name stands in "mentions of X" and "how often does X come up". */
const NAMED =
  /\b(?:mentions? of|mention(?:ed|s|ing)?|brought up|about|often (?:does|do|is|has|did|was)|times (?:does|has|did|was)) (?!by |in |on |at )([^,.?!]+)|([^,.?!]+) mentions\b/i;
const ANY_COMPETITOR =
  /\b(?:compet(?:itors?|ition|ing \w+)|rivals?|vendors?|alternatives?|them|anyone)$|^(?:the|what|who|most)$/i;
/** Request words that are not reported as ignored, since the report always ranks competitors and counts by month. */
const COVERED = /^(?:top|biggest|month|each|per|total|time)$/;

/** The names or topics that the request gives, and the request without them, so that none is taken for the account. */
async function askedNames(task: ReportTask, request: Request): Promise<{ names: string[]; rest: Request }> {
  const text = (request.subjectText ?? request.text).replace(NEGATED, (phrase) =>
    /\bmention/i.test(phrase) ? phrase : " ",
  );
  const lower = text.toLowerCase();
  const listed = mentionFinder(task.settings.competitors)(lower);
  const written = listed.map((name) => text.slice(lower.indexOf(name.toLowerCase())).slice(0, name.length));
  const names = [...[request.fields.competitor ?? []].flat(), ...listed];
  const who = await readTopics(task, request);
  // The opening's own conditions, as in "which enterprise customers", stay to be named as not applied.
  if (who) request.ledger.use(ASKING);
  if (who?.topics.some((topic) => !ANY_COMPETITOR.test(topic))) {
    const topics = who.topics.map(
      (topic) => listed.find((name) => name.toLowerCase() === topic.toLowerCase()) ?? topic,
    );
    const given = [request.fields.competitor ?? []].flat();
    return { names: [...given, ...topics], rest: without(using(request, who.words), ASKING) };
  }
  const rest = written.reduce((left, words) => using(left, words), request);
  const place = NAMED.exec(text)?.slice(1).find(Boolean)?.trim().toLowerCase();
  const unlisted = rest.subject.tentative
    ? undefined
    : rest.subject.mentions.find(({ name }) => place?.startsWith(name.toLowerCase()))?.name;
  if (names.length > 0 || !unlisted || ANY_COMPETITOR.test(unlisted)) return { names, rest };
  const isAccount = !/\bmention/i.test(text) && (await fitsAnAccount(task, rest));
  return isAccount ? { names, rest } : { names: [unlisted], rest: using(rest, unlisted) };
}

async function readCalls(
  task: ReportTask,
  account: Account | undefined,
  period: Period & { first: string },
  moment: Moment,
  maxAge: number | undefined,
): Promise<{ calls: AccountCall[]; coverage: Coverage[]; from: string }> {
  const since = period.first;
  if (account) {
    const { calls, coverage } = await readDossier(task, account, moment, maxAge);
    const inPeriod = calls.filter((call) => isWithin(happenedAt(call) ?? (period.last ? null : since), period));
    return { calls: inPeriod.map((call) => ({ call, account })), coverage, from: since };
  }
  const { records, coverage, cut } = await recentCalls(task, period, moment.asOf, maxAge, MAX_CALLS);
  const from = (cut && records.at(-1)?.startedAt?.slice(0, 10)) || since;
  return { calls: records.map((call) => ({ call, account: call.accounts[0] })), coverage, from };
}

/** Rewords the coverage of each connection in which nothing was found, since it may well hold other records. */
function reworded(coverage: Coverage[], words: string): Coverage[] {
  return coverage.map((entry) =>
    entry.status === "empty" ? { ...entry, detail: entry.detail.replace("No records.", words) } : entry,
  );
}

interface Asked {
  request: Request;
  moment: Moment;
  account: Account | undefined;
  period: Period;
}

/** Every competitor, in the period's calls. */
async function surveyCompetitors(task: ReportTask, { request, moment, account, period }: Asked): Promise<string> {
  const { last } = period;
  const first = period.first ?? addDays(last ?? moment.asOf, -DEFAULT_DAYS);
  const { calls, coverage, from } = await readCalls(task, account, { first, last }, moment, request.maxAge);
  const discovered = await discoverCompetitors(task, calls);
  const mentions = await findMentions(calls, mentionFinder([...task.settings.competitors, ...discovered]));
  const read = calls.filter(({ call }) => call.turns.length > 0).length;
  const hidden = calls.filter(({ call }) => hides(call, "turns")).length;
  const report = writeReport({
    skill: "competitor-watch",
    title: `Competitor watch: ${joined([account && clip(account.name), describePeriod({ first: from, last })])}`,
    account,
    asOf: moment.asOf,
    metrics: { since: from, until: last, callsRead: read, competitors: watchMetrics(mentions) },
    sections: watchSections(mentions, last ?? moment.asOf, from),
    coverage: reworded(
      withHidden(
        coverage,
        calls.map(({ call }) => call),
      ),
      "No calls. Nothing else in it was searched.",
    ),
    notes: [
      calls.length === 0 && "No call was found in this period, so this says nothing about competitors.",
      read + hidden < calls.length && `${count(calls.length - read - hidden, "call")} had no transcript.`,
      hidden > 0 && `Not read, since the transcript is hidden: ${count(hidden, "call")}.`,
      discovered.length > 0 &&
        `Taken for competitors from how customers spoke of them, and not in research.competitors: ${discovered.map((name) => clip(name)).join(", ")}.`,
    ],
  });
  const opening = `Found ${count(mentions.length, "mention")} in ${count(read, "transcript")}.`;
  return deliver(task, report, opening, request.ledger.leftovers(COVERED));
}

/** Given names or topics, in all text. A competitor's mentions on calls are also counted month by month. */
async function searchFor(task: ReportTask, written: string[], media: Medium[], asked: Asked): Promise<string> {
  const { request, moment, account, period } = asked;
  const { competitors } = task.settings;
  const all: Sought[] = [];
  for (const name of new Map(written.map((one) => [one.toLowerCase(), one])).values()) {
    const words = sought(name, competitors);
    if (!words)
      return task.reject(escapeMarkdown(`${quoted(name)} is too common to search for. Give a more telling word.`));
    all.push(words);
  }
  const names = all.map(({ name }) => name);
  const search = await findSaid(task, all, { account, period, media, asOf: moment.asOf, maxAge: request.maxAge });
  const { said, coverage } = search;
  const calls = unique(said.map(({ record }) => record)).flatMap((call) =>
    call.kind === "call" ? [{ call, account: said.find(({ record }) => record === call)?.accounts[0] }] : [],
  );
  const mentions = await findMentions(calls, (sentence) => all.flatMap((one) => (one.isIn(sentence) ? one.name : [])));
  const unlisted = names.filter((name) => !isListed(name, competitors));
  const isWatch = unlisted.length === 0 || request.fields.competitor !== undefined;
  const kinds = media.length > 0 && `in ${media.map(({ kind, type }) => `${type ?? kind}s`).join(" and ")}`;
  const limits = joined([account && clip(account.name), kinds, describePeriod(period)]);
  const subject = joined([...names.map((name) => clip(name)), limits]);
  const opening = verdict(names, limits, search);
  const report = writeReport({
    skill: "competitor-watch",
    title: `${isWatch ? "Competitor watch:" : "Who mentioned"} ${subject}`,
    account,
    asOf: moment.asOf,
    metrics: {
      since: period.first ?? null,
      until: period.last,
      callsRead: calls.length,
      competitors: watchMetrics(mentions),
      ...whoMetrics(said),
    },
    sections: [
      ...(isWatch ? watchSections(mentions, period.last ?? moment.asOf, period.first ?? ALL_TIME) : []),
      ...whoSections(said, isWatch ? said.filter(({ form }) => form !== "speech") : said),
    ],
    coverage: reworded(coverage, "Nothing in it holds the words."),
    notes: [
      said.length === 0 && opening,
      unlisted.length > 0 &&
        `Only the words ${unlisted.map((name) => quoted(name)).join(", ")} were searched for, whatever was said of them. Other words for the same thing were not.`,
      ...searchNotes(search),
    ],
  });
  // A report's notes close the task too.
  return deliver(task, report, said.length > 0 ? opening : "", request.ledger.leftovers(COVERED));
}

export async function watchCompetitors(task: ReportTask): Promise<string> {
  const request = await openRequest(task, FIELDS);
  const moment = await momentOf(task, request);
  const spoken = readPeriod(askingText(request.text), moment.asOf, "past");
  const { media, words } = readMedia(request.text);
  const { names, rest } = await askedNames(task, without(using(request, spoken?.words), words));
  const account = await optionalAccount(task, rest);
  const last = spoken?.last && spoken.last < moment.asOf.slice(0, 10) ? spoken.last : undefined;
  const asked = { request, moment, account, period: { first: request.fields.since ?? spoken?.first, last } };
  if (names.length === 0) return surveyCompetitors(task, asked);
  request.ledger.use(words);
  return searchFor(task, names, media, asked);
}
