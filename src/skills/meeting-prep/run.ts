import { z } from "zod";
import type { TrackedFinding } from "../../findings/tracking.ts";
import { happenedAt } from "../../records/kinds.ts";
import { withEmployer } from "../../research/accounts/employer.ts";
import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { dealName } from "../../research/dossier/account-facts.ts";
import type { Dossier } from "../../research/dossier/dossier.ts";
import { readScope, subjectOf } from "../../research/dossier/family.ts";
import { briefOf } from "../../research/report/brief.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import { signalsIn } from "../../research/report/group-report.ts";
import { citeQuote, whoSaid } from "../../research/report/quotes.ts";
import { deliver, momentOf, openRequest, type ReportTask } from "../../research/report/report-task.ts";
import { coversGroup, GROUP_FIELD, withGroup } from "../../research/request/group.ts";
import { leftoversOfBrief } from "../../research/request/remainder.ts";
import { phrase, using, without } from "../../research/request/request.ts";
import { describeCall } from "../../research/sections/conversations.ts";
import { describeDeal, rankedOpenDeals } from "../../research/sections/deals.ts";
import { familySection } from "../../research/sections/family.ts";
import {
  asserted,
  isAdverse,
  listFindings,
  otherFindings,
  promiser,
  quoteSections,
} from "../../research/sections/findings.ts";
import { plannedWork, rankQuotes, summarySection } from "../../research/sections/outlook.ts";
import type { Signal } from "../../research/signals/signals.ts";
import { isRisk, SIGNALS } from "../../research/signals/signals.ts";
import { CALENDAR_WORD, SPOKEN_DAY } from "../../text/spoken-dates.ts";
import { count, quoted } from "../../text/wording.ts";
import { attendeesOf } from "./attendees.ts";

const FIELDS = { ...GROUP_FIELD, attendees: z.array(phrase).max(30).optional() };
const ROWS = 6;
const DEAL_ROWS = 3;
const AGENDA_RISKS = 5;
/** The guests' names, as in "with Dana and Walter at Acme". */
const GUESTS = /(?<=\bwith )\p{Lu}[\p{L}'’ ,-]{0,120}?(?= (?:at|from) )/u;
/** Matches a meeting's time or type. Neither changes the preparation, so they are not reported as ignored. */
const WHEN = new RegExp(
  `\\b(?:(?:this|next|in|on) (?:${CALENDAR_WORD}|morning|afternoon)|in \\S+ (?:days?|weeks?)|(?<=\\b(?:my|our|the|an?|next) )(?:\\S+ ){1,2}(?=(?:call|meeting|demo|qbr|review|visit)\\b))`,
  "i",
);

function agenda(dossier: Dossier, signals: Signal[], ours: TrackedFinding[]): DraftClaim[] {
  const promises = ours.filter(({ status }) => status !== "met");
  const owners = [...new Set(promises.map(whoSaid))].join(" and ");
  const opening = {
    text: `Open by reporting back on the ${count(promises.length, "promise")} made by ${owners}.`,
    cites: promises.slice(0, ROWS).map(citeQuote),
  };
  const firsts = signals.filter(({ action }, at) => signals.findIndex((one) => one.action === action) === at);
  const topics = firsts.flatMap(({ kind, action, cites }) =>
    action ? [{ text: `${SIGNALS[kind].agendaTopic}. ${action}`, cites }] : [],
  );
  const deals = rankedOpenDeals(dossier);
  const record = deals.find(({ closeDate }) => (closeDate ?? "") >= dossier.asOf.slice(0, 10)) ?? deals[0];
  const closing = record && {
    text: `Close by agreeing the next step on ${dealName(record)}, with an owner and a date.`,
    cites: [{ record }],
  };
  return [...(promises.length > 0 ? [opening] : []), ...topics, ...(closing ? [closing] : [])];
}

export async function prepareMeeting(task: ReportTask): Promise<string> {
  const asked = withGroup(await openRequest(task, FIELDS));
  asked.ledger.use(WHEN);
  const about = await withEmployer(task, using(without(asked, GUESTS), SPOKEN_DAY));
  const { account, request } = await resolveAccount(task, about);
  const moment = await momentOf(task, request);
  const scope = await readScope(task, account, {
    moment,
    maxAge: request.maxAge,
    isGroup: coversGroup(asked, account),
  });
  const { dossier } = scope;
  const signals = signalsIn(scope);
  const risks = signals.filter(isRisk);
  const openings = signals.filter(({ kind }) => kind === "near-limit");
  const { findings } = dossier;
  const objections = findings.filter((finding) => finding.asserted && isAdverse(finding));
  const promised = Object.groupBy(asserted(findings, "commitment"), promiser);
  const { internal: ourPromises = [], external: theirPromises = [], unknown: actionItems = [] } = promised;
  const quotes = rankQuotes(dossier, risks).rest;
  const attendees = attendeesOf(dossier, asked.text, asked.fields.attendees ?? []);
  const lastCall = dossier.calls.slice(0, 1).map((call) => describeCall(call, []));
  const brief = briefOf(scope, [
    ["summary", "Where things stand", summarySection(dossier, risks)],
    ["agenda", "Suggested agenda", agenda(dossier, [...risks.slice(0, AGENDA_RISKS), ...openings], ourPromises)],
    ["usage", "Product usage", [...risks.filter(({ kind }) => kind === "falling-use"), ...openings]],
    ["attendees", attendees.title, attendees.claims],
    ["promises", "What we promised", listFindings(ourPromises, ROWS, "promise")],
    ["their-promises", "What they promised", listFindings(theirPromises, ROWS, "promise")],
    ["action-items", "Action items", listFindings(actionItems, ROWS, "action item")],
    ["objections", "Objections to expect", listFindings(objections, ROWS, "objection")],
    ["findings", "What else bears on the deal", listFindings(otherFindings(findings, objections), ROWS, "finding")],
    ...quoteSections(quotes, ROWS),
    [
      "deals",
      "Open deals",
      rankedOpenDeals(dossier)
        .slice(0, DEAL_ROWS)
        .map((deal) => describeDeal("Open", deal)),
    ],
    familySection(scope),
    ["next-steps", "Already planned", plannedWork(dossier).slice(0, ROWS)],
    ["conversations", "Last call", lastCall],
  ]);
  const undated = dossier.calls.filter((call) => happenedAt(call) === null).length;
  const notes = [
    ...(brief.notes ?? []),
    ...(ourPromises.length > 0
      ? ["A promise counts as met only when a later conversation says so, so confirm each before the meeting."]
      : []),
    ...(dossier.calls.length === 0 ? ["No call could be found, so there are no promises or objections to show."] : []),
    ...(undated > 0 ? [`Promises and objections leave out ${count(undated, "undated call")}.`] : []),
    ...attendees.strangers.map((name) => `No one person in the records that could be read fits ${quoted(name)}.`),
  ];
  const title = `Meeting prep: ${subjectOf(scope)}`;
  return deliver(
    task,
    { ...brief, title, ...(notes.length > 0 && { notes }) },
    `The meeting prep for ${subjectOf(scope)} is ready.`,
    leftoversOfBrief(request, dossier),
  );
}
