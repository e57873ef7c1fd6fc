import { z } from "zod";
import { mentionFinder } from "../../findings/code/competitor-names.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import { fitsAnAccount, optionalAccount } from "../../research/accounts/resolve-account.ts";
import type { Moment } from "../../research/dossier/dossier.ts";
import { recentCalls } from "../../research/dossier/recent-calls.ts";
import { mergedCoverage } from "../../research/dossier/scan.ts";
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
import { phrase, using } from "../../research/request/request.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { clip, count, joined, quoted } from "../../text/wording.ts";
import { writtenAbout } from "./elsewhere.ts";
import { type AccountCall, discoverCompetitors, findMentions } from "./mentions.ts";
import { watchMetrics, watchSections } from "./sections.ts";

const FIELDS = {
  competitor: z.union([phrase, z.array(phrase).min(1).max(50)]).optional(),
  since: z.iso.date().optional(),
};
type Request = SkillRequest<z.output<z.ZodObject<typeof FIELDS>>>;

const MAX_CALLS = 2000;
const DEFAULT_DAYS = 365;
/** Where a name stands in "mentions of X", "who mentioned X" and "how often does X come up". */
const NAMED =
  /\b(?:mentions? of|mention(?:ed|s|ing)?|brought up|about|often (?:does|do|is|has|did|was)|times (?:does|has|did|was)) (?!by |in |on |at )([^,.?!]+)|([^,.?!]+) mentions\b/i;
const ANY_COMPETITOR = /\b(?:compet\w+|rivals?|vendors?|alternatives?|them|anyone)\b|^(?:the|what|who|most)$/i;
/** Request words that are not reported as ignored, since the report always ranks competitors and counts by month. */
const COVERED = /^(?:top|biggest|month|each|per|total|time)$/;

/** The competitors that the request names, and the request without them, so that none is taken for the account. */
async function askedCompetitors(task: ReportTask, request: Request): Promise<{ names: string[]; rest: Request }> {
  const text = (request.subjectText ?? request.text).replace(NEGATED, (phrase) =>
    /\bmention/i.test(phrase) ? phrase : " ",
  );
  const lower = text.toLowerCase();
  const listed = mentionFinder(task.settings.competitors)(lower);
  const written = listed.map((name) => text.slice(lower.indexOf(name.toLowerCase())).slice(0, name.length));
  const rest = written.reduce((left, words) => using(left, words), request);
  const names = [...[request.fields.competitor ?? []].flat(), ...listed];
  const place = NAMED.exec(text)?.slice(1).find(Boolean)?.trim().toLowerCase();
  const named = rest.subject.tentative
    ? undefined
    : rest.subject.mentions.find(({ name }) => place?.startsWith(name.toLowerCase()))?.name;
  // After "who mentioned", even ordinary words are what to look for.
  const topic = /\bwho\b/i.test(text)
    ? place
        ?.split(/ (?:in|on|at|with|during|to) /)[0]
        ?.replace(/^the | the$/g, "")
        .trim()
    : undefined;
  const unlisted = named && (!topic?.startsWith(`${named.toLowerCase()} `) || /\p{Lu}/u.test(named)) ? named : topic;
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

/** Rewords the coverage of a connection with no calls, which may well hold other records. */
function ofCallsOnly(entry: Coverage): Coverage {
  return entry.status === "empty"
    ? { ...entry, detail: entry.detail.replace("No records.", "No calls. Nothing else in it was searched.") }
    : entry;
}

export async function watchCompetitors(task: ReportTask): Promise<string> {
  const request = await openRequest(task, FIELDS);
  const moment = await momentOf(task, request);
  const period = readPeriod(askingText(request.text), moment.asOf, "past");
  const { names, rest } = await askedCompetitors(task, using(request, period?.words));
  const account = await optionalAccount(task, rest);
  const since = request.fields.since ?? period?.first ?? addDays(period?.last ?? moment.asOf, -DEFAULT_DAYS);
  const last = period?.last && period.last < moment.asOf.slice(0, 10) ? period.last : undefined;
  const { calls, coverage, from } = await readCalls(task, account, { first: since, last }, moment, request.maxAge);
  const { competitors: listed } = task.settings;
  const discovered = names.length > 0 ? [] : await discoverCompetitors(task, calls);
  const mentions = await findMentions(calls, names.length > 0 ? names : [...listed, ...discovered]);
  const read = calls.filter(({ call }) => call.turns.length > 0).length;
  const topic = names.length === 1 && mentionFinder(listed)(names[0] ?? "").length === 0 ? names[0] : undefined;
  const elsewhere =
    topic === undefined
      ? undefined
      : await writtenAbout(task, topic, account, { first: since, last: last ?? moment.asOf.slice(0, 10) });
  const report = writeReport({
    skill: "competitor-watch",
    title: `Competitor watch: ${joined([...names.map((name) => clip(name)), account && clip(account.name), describePeriod({ first: from, last })])}`,
    account,
    asOf: moment.asOf,
    metrics: { since: from, until: last, callsRead: read, competitors: watchMetrics(mentions) },
    sections: [
      ...watchSections(mentions, last ?? moment.asOf, from),
      ["elsewhere", "In writing", elsewhere?.claims ?? []],
    ],
    coverage: elsewhere ? mergedCoverage([...coverage, ...elsewhere.coverage]) : coverage.map(ofCallsOnly),
    notes: [
      topic &&
        `Only the words ${quoted(topic)} were searched for, in calls and in writing. Other words for the same thing were not.`,
      elsewhere?.more && "More passages in writing hold them than are shown.",
      calls.length === 0 && "No call was found in this period, so this says nothing about competitors.",
      read < calls.length && `${count(calls.length - read, "call")} had no transcript.`,
      discovered.length > 0 &&
        `Taken for competitors from how customers spoke of them, and not in research.competitors: ${discovered.map((name) => clip(name)).join(", ")}.`,
    ],
  });
  const written = elsewhere ? `, and ${count(elsewhere.claims.length, "passage")} in writing` : "";
  const opening = `Found ${count(mentions.length, "mention")} in ${count(read, "transcript")}${written}.`;
  return deliver(task, report, opening, request.ledger.leftovers(COVERED));
}
