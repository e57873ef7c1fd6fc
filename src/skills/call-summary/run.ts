import type { TrackedFinding } from "../../findings/tracking.ts";
import { hides } from "../../records/hidden.ts";
import { happenedAt } from "../../records/kinds.ts";
import { withHidden } from "../../research/dossier/coverage.ts";
import { CALL_FIELDS, type Call, callName, findCall } from "../../research/dossier/find-call.ts";
import { findingsOfOne } from "../../research/dossier/findings.ts";
import { quoteRemark, type Remark, remarksOf } from "../../research/dossier/remarks.ts";
import { type DraftClaim, notShown } from "../../research/report/evidence.ts";
import { type DraftSection, writeReport } from "../../research/report/report.ts";
import { deliver, momentOf, openRequest, type ReportTask } from "../../research/report/report-task.ts";
import { askingText } from "../../research/request/clauses.ts";
import { fullestRemarks } from "../../research/sections/conversations.ts";
import {
  asserted,
  candidates,
  isAdverse,
  listFindings,
  otherFindings,
  promiser,
  quoteSections,
} from "../../research/sections/findings.ts";
import { formatOffset } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted, sentence } from "../../text/wording.ts";

const ROWS = 8;
const KEY_POINTS = 4;
const UNDATED = { dated: false };
const MAX_PEOPLE = 15;
const MAX_SUMMARY_LENGTH = 1500;
/** Request words that are not reported as ignored, since a summary always has next steps and top remarks. */
const COVERED = /^(?:my|next|top|sum)$/;
/** Matches a request for several calls. A summary covers only one, so these words are reported as ignored. */
const SEVERAL_CALLS =
  /\b(?:(?:every|each) (?:\w+ )?(?:call|meeting|demo|conversation)|(?:(?:all|both|last|recent|two|three|\d+)(?: \w+){0,2} )?(?<!of (?:the|our|their) )(?:calls|meetings|demos|conversations))\b/g;
const SIDES = { external: "For the customer", internal: "For us", unknown: "On the call" };

function peopleOn({ participants, turns }: Call): Call["participants"] {
  if (participants.length > 0) return participants;
  const speakers = new Map(turns.map(({ speaker, side }) => [speaker, side]));
  return [...speakers].map(([name, side]) => ({ name, side, email: null, title: null }));
}

function overview(call: Call): DraftClaim[] {
  const cites = [{ record: call }];
  const length = call.durationSeconds !== null && `${formatOffset(call.durationSeconds * 1000)} long`;
  const people = Object.entries(SIDES).flatMap(([side, label]) => {
    const own = peopleOn(call).filter((person) => person.side === side && (person.name ?? person.email));
    const names = own
      .slice(0, MAX_PEOPLE)
      .map(({ name, email, title }) => clip(name ?? email ?? "") + (title ? ` (${clip(title)})` : ""));
    const more = own.length > MAX_PEOPLE && `and ${own.length - MAX_PEOPLE} more`;
    return names.length > 0 ? [{ text: `${label}: ${joined([...names, more])}.`, cites }] : [];
  });
  const summary = call.summary?.trim();
  const recorded = summary && {
    text: `The recorder's own summary: ${quoted(summary, MAX_SUMMARY_LENGTH)}`,
    cites: [{ record: call, quote: excerpt(summary, MAX_SUMMARY_LENGTH) }],
  };
  return [{ text: sentence(joined([callName(call), length])), cites }, ...people, ...(recorded ? [recorded] : [])];
}

function sectionsOf(call: Call, findings: TrackedFinding[]): DraftSection[] {
  const list = (own: TrackedFinding[], noun: string): DraftClaim[] => listFindings(own, ROWS, noun, UNDATED);
  const quotes = (remarks: Remark[]): DraftClaim[] => [
    ...remarks.slice(0, ROWS).map((remark) => quoteRemark(remark, UNDATED)),
    ...notShown(
      remarks.slice(ROWS).map(() => call),
      "question",
    ),
  ];
  const objections = findings.filter((finding) => finding.asserted && isAdverse(finding));
  const { internal = [], external = [], unknown = [] } = Object.groupBy(asserted(findings, "commitment"), promiser);
  const questions = remarksOf(call)
    .filter(({ text, turn }) => turn.side === "external" && text.endsWith("?") && text.split(" ").length > 3)
    .filter(({ text }) => !findings.some(({ quote }) => quote.includes(text)));
  const others = list(otherFindings(findings, objections), "finding");
  const fullest = fullestRemarks(call, findings, Math.max(0, KEY_POINTS - others.length));
  return [
    ["summary", "The call", overview(call)],
    ["objections", "Objections and concerns", list(objections, "objection")],
    ...quoteSections(candidates(findings), ROWS, UNDATED),
    ["key-points", "What else was said", [...others, ...quotes(fullest)]],
    ["questions", "What they asked", quotes(questions.filter(({ turn }) => !fullest.some((one) => one.turn === turn)))],
    ["promises", "What we promised", list(internal, "promise")],
    ["their-promises", "What they promised", list(external, "promise")],
    ["next-steps", "The recorder's action items", list(unknown, "action item")],
  ];
}

export async function summariseCall(task: ReportTask): Promise<string> {
  const request = await openRequest(task, CALL_FIELDS);
  const moment = await momentOf(task, request);
  request.ledger.leave(...(askingText(request.text).match(SEVERAL_CALLS) ?? []));
  const { call, account, dossier } = await findCall(task, request, moment);
  const { findings, notes } = await findingsOfOne(task, dossier, call);
  const report = writeReport({
    skill: "call-summary",
    title: `Call summary: ${joined([account && clip(account.name), callName(call)])}`,
    account,
    asOf: moment.asOf,
    metrics: {
      connection: call.connection,
      call: call.id,
      startedAt: call.startedAt,
      durationSeconds: call.durationSeconds,
    },
    sections: sectionsOf(call, findings),
    coverage: withHidden(dossier.coverage, [call]),
    notes: [
      call.turns.length === 0 &&
        `${hides(call, "turns") ? "The transcript is hidden" : "The call has no transcript"}, so nothing is known of what was said.`,
      happenedAt(call) === null &&
        `${hides(call, "startedAt", "createdAt") ? "The call's date is hidden" : "The call is undated"}, so it may not be the latest.`,
      ...notes,
    ],
  });
  return deliver(task, report, `The summary of ${callName(call)} is ready.`, request.ledger.leftovers(COVERED));
}
