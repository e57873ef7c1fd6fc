import { happenedAt } from "../../records/kinds.ts";
import { CALL_FIELDS, type Call, callName, type FoundCall, findCall } from "../../research/dossier/find-call.ts";
import { quoteRemark, type Remark, remarksOf } from "../../research/dossier/remarks.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import { type DraftSection, writeReport } from "../../research/report/report.ts";
import { deliver, momentOf, openRequest, type ReportTask } from "../../research/report/report-task.ts";
import { askingText } from "../../research/request/clauses.ts";
import { labelled, objectionsIn, UNPLACED_TITLE, unplacedIn, wholeTurn } from "../../research/sections/call-points.ts";
import { bestRemarks } from "../../research/sections/conversations.ts";
import { isPromise, setsNextStep } from "../../research/signals/phrases.ts";
import { formatOffset } from "../../text/dates.ts";
import { clip, count, excerpt, joined, quoted, sentence } from "../../text/wording.ts";

const ROWS = 8;
const KEY_POINTS = 5;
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

function sectionsOf({ call, dossier }: FoundCall, competitors: string[]): DraftSection[] {
  const remarks = remarksOf(call);
  const objections = objectionsIn(remarks, dossier, competitors);
  const promised = remarks.filter(({ text, turn }) => turn.side !== "unknown" && isPromise(text));
  const unplaced = unplacedIn(remarks, dossier, competitors);
  const taken = new Set([...objections.map(({ remark }) => remark), ...promised, ...unplaced].map(({ turn }) => turn));
  const next = remarks.filter(({ text, turn }) => setsNextStep(text) && !taken.has(turn));
  for (const { turn } of next) taken.add(turn);
  const questions = remarks.filter(
    ({ text, turn }) => turn.side === "external" && text.endsWith("?") && text.split(" ").length > 3,
  );
  const told = new Set(remarks.filter(({ turn }) => taken.has(turn)).map(({ text }) => text));
  const quotes = (list: Remark[]): DraftClaim[] => list.map((remark) => quoteRemark(remark, { dated: false }));
  const by = (side: string): Remark[] => promised.filter(({ turn }) => turn.side === side);
  const points = bestRemarks(call, told, KEY_POINTS);
  return [
    ["summary", "The call", overview(call)],
    ["objections", "Objections and concerns", objections.map((objection) => labelled(objection, false))],
    ["key-points", "What else they told us", quotes(points.filter(({ turn }) => turn.side === "external"))],
    ["questions", "What they asked", quotes(questions)],
    ["promises", "What we promised", quotes(by("internal"))],
    ["their-promises", "What they promised", quotes(by("external"))],
    ["side-unknown", UNPLACED_TITLE, quotes([...unplaced, ...points.filter(({ turn }) => turn.side === "unknown")])],
    ["next-steps", "Next steps", quotes([...new Map(next.map(wholeTurn).map((one) => [one.text, one])).values()])],
  ];
}

export async function summariseCall(task: ReportTask): Promise<string> {
  const request = await openRequest(task, CALL_FIELDS);
  const moment = await momentOf(task, request);
  request.ledger.leave(...(askingText(request.text).match(SEVERAL_CALLS) ?? []));
  const found = await findCall(task, request, moment);
  const { call, account, dossier } = found;
  const sections = sectionsOf(found, task.settings.competitors);
  const long = sections.filter(([, , claims]) => claims.length > ROWS);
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
    sections: sections.map(([id, title, claims]) => [id, title, claims.slice(0, ROWS)]),
    coverage: dossier.coverage,
    notes: [
      call.turns.length === 0 && "The call has no transcript, so nothing is known of what was said.",
      happenedAt(call) === null && "The call is undated, so it may not be the latest.",
      ...long.map(([, title, claims]) => `“${title}” shows the first ${ROWS} of ${count(claims.length, "remark")}.`),
    ],
  });
  return deliver(task, report, `The summary of ${callName(call)} is ready.`, request.ledger.leftovers(COVERED));
}
