import { z } from "zod";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import { optionalAccount, wantsAccount } from "../../research/accounts/resolve-account.ts";
import { withHidden } from "../../research/dossier/coverage.ts";
import type { Moment } from "../../research/dossier/dossier.ts";
import { CALL_FIELDS, type Call, callIdOf, callName, findCall } from "../../research/dossier/find-call.ts";
import { namedPeople } from "../../research/dossier/people.ts";
import { readingsOf } from "../../research/dossier/readings.ts";
import { recentCalls } from "../../research/dossier/recent-calls.ts";
import { personKey } from "../../research/dossier/speakers.ts";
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
import { formatDay } from "../../text/dates.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { addDays } from "../../text/spoken-dates.ts";
import { clip, joined, quoted } from "../../text/wording.ts";
import { scorecardsOf, withScorecardGaps } from "./scorecards.ts";
import { coachCall, coachPeriod } from "./sections.ts";
import { ours, talkStats } from "./talk-stats.ts";

const FIELDS = { ...CALL_FIELDS, rep: phrase.optional(), since: z.iso.date().optional() };
type Request = SkillRequest<z.output<z.ZodObject<typeof FIELDS>>>;

const MAX_CALLS = 500;
const DEFAULT_DAYS = 90;
const LAST_CALL = /\b(?:last|latest|most recent) (?:call|meeting|demo)\b/i;
/** Request words that are not reported as ignored, since the report always gives each speaker's figures. */
const COVERED = /^(?:longest|average|each|per|rep|speaker|listen|talk-to-listen)$/;
const COVERED_IN_ONE = new RegExp(`${COVERED.source}|^my$`);

interface Selection {
  calls: Call[];
  account: Account | undefined;
  coverage: Coverage[];
  /** The period that was asked for. Unset when the request is about one call. */
  period?: Period & { rep: string | undefined };
}

async function oneCall(task: ReportTask, request: Request, moment: Moment): Promise<Selection> {
  const { call, account, dossier } = await findCall(task, request, moment);
  return { calls: [call], account, coverage: dossier.coverage };
}

function findRep({ fields, text }: Request, calls: Call[]): { name: string; words: string } | undefined {
  const names = calls.flatMap(({ turns }) =>
    turns.flatMap(({ speaker, side }) => (side === "external" ? [] : speaker)),
  );
  const byEmail = calls
    .flatMap(({ participants }) => participants)
    .find(({ email }) => email?.toLowerCase() === (fields.rep?.toLowerCase() ?? ""));
  return namedPeople(byEmail?.name ?? fields.rep ?? text.replace(NEGATED, " "), [...new Set(names)])[0];
}

async function select(task: ReportTask, asked: Request, moment: Moment): Promise<Selection> {
  if (callIdOf(asked) ?? asked.fields.date) return oneCall(task, asked, moment);
  const stated = readPeriod(askingText(asked.text), moment.asOf, "past");
  const since = asked.fields.since ?? stated?.first ?? addDays(stated?.last ?? moment.asOf, -DEFAULT_DAYS);
  const days = { first: since, last: stated?.last };
  const recent = await recentCalls(task, days, moment.asOf, asked.maxAge, MAX_CALLS);
  const rep = await task.step("rep", () => findRep(asked, recent.records));
  if (asked.fields.rep && !rep && !recent.cut) {
    return task.reject(
      escapeMarkdown(
        `No one speaker fits ${quoted(asked.fields.rep)} in the calls that could be read since ${formatDay(since)}. Give the full name, or an earlier day as since.`,
      ),
    );
  }
  const request = using(asked, stated?.words);
  const speakers = new Set(
    recent.records.flatMap(({ turns }) => turns.flatMap(({ speaker, side }) => (side === "internal" ? speaker : []))),
  );
  // Remove every speaker's name, so that a second rep is reported as ignored and is not taken for an account.
  const rest = [rep, ...namedPeople(asked.text, [...speakers])].reduce(
    (left, one) => without(left, one?.words),
    request,
  );
  const several =
    stated !== undefined || asked.fields.since !== undefined || /\b(?:calls|meetings)\b/i.test(asked.text);
  if (!several && (await wantsAccount(task, rest))) return oneCall(task, rest, moment);

  asked.ledger.use(rep?.words);
  const account = await optionalAccount(task, rest);
  const dossier = account
    ? await readDossier(task, account, moment, request.maxAge)
    : { calls: recent.records, coverage: recent.coverage };
  const name = rep?.name ?? asked.fields.rep;
  const calls = dossier.calls.filter(
    (call) =>
      isWithin(happenedAt(call), days) &&
      call.turns.some(({ speaker }) => !name || personKey(speaker) === personKey(name)),
  );
  const coverage = withHidden(dossier.coverage, dossier.calls);
  if (!LAST_CALL.test(asked.text)) return { calls, account, coverage, period: { ...days, rep: name } };
  asked.ledger.use(LAST_CALL);
  return name || account ? { calls: calls.slice(0, 1), account, coverage } : oneCall(task, rest, moment);
}

export async function coachCalls(task: ReportTask): Promise<string> {
  const request = await openRequest(task, FIELDS);
  const moment = await momentOf(task, request);
  const { calls, account, coverage, period } = await select(task, request, moment);
  const spoken = calls.filter(({ turns }) => turns.length > 0);
  const { readings, notes } = await readingsOf(task, spoken, period ? "survey" : "account");
  const stats = spoken.map((call, at) => ({ ...talkStats(call), findings: readings[at]?.findings ?? [] }));
  const { sections, metrics } = !period && stats[0] ? coachCall(stats[0]) : coachPeriod(stats, period?.rep);
  const scorecards = await scorecardsOf(task, calls);
  const subject = period
    ? `${clip(period.rep ?? "the team")}, ${describePeriod(period)}`
    : calls[0] && callName(calls[0]);
  const report = writeReport({
    skill: "call-coaching",
    title: `Call coaching: ${joined([account && clip(account.name), subject])}`,
    account,
    asOf: moment.asOf,
    metrics,
    sections: [...sections, ["scorecards", "Scorecards", scorecards.claims]],
    coverage: withScorecardGaps(withHidden(coverage, calls), scorecards),
    notes: [
      ...notes,
      stats.length === 0 && "No call that fits, among those that could be read, has a transcript that you may read.",
      !period?.rep &&
        stats.some((one) => ours(one).length === 0) &&
        "Where a transcript does not say who is on our side, there is no talk ratio.",
    ],
  });
  return deliver(
    task,
    report,
    "The coaching report is ready.",
    request.ledger.leftovers(period ? COVERED : COVERED_IN_ONE),
  );
}
