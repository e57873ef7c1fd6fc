import type { RecordOf } from "../../records/schemas.ts";
import { daysUntil, formatDay, inTimeOrder } from "../../text/dates.ts";
import { clip, count, groupDigits, joined, quoted } from "../../text/wording.ts";
import { mostUrgentFirst } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftClaim } from "../report/evidence.ts";

type Issue = RecordOf<"issue">;

/** How long a closed issue stays in the brief, since it may still be news to the customer. */
const RECENT_DAYS = 30;

function standingOf({ state, status, priority, assignee, createdAt, dueDate, closedAt }: Issue): string {
  if (state === "done" || state === "dropped") {
    return joined([state === "done" ? "done" : "closed without being done", closedAt && formatDay(closedAt)], " on ");
  }
  return joined([
    priority && priority !== "normal" && `${priority} priority`,
    status ? `status ${clip(status)}` : state,
    assignee && `assigned to ${clip(assignee)}`,
    dueDate ? `due ${formatDay(dueDate)}` : createdAt && `opened ${formatDay(createdAt)}`,
  ]);
}

function describeIssue(record: Issue): DraftClaim {
  const name = joined([clip(record.key ?? record.id), record.title && quoted(record.title)], ": ");
  return { text: `Issue ${joined([name, standingOf(record)])}.`, cites: [{ record }] };
}

/** The work that the account waits for, then what has just been closed. */
export function engineeringSection({ issues, asOf }: Dossier, limit: number): DraftClaim[] {
  if (issues.length === 0) return [];
  const open = issues.filter(({ state }) => state === "open");
  const unstated = issues.filter(({ state }) => state === null);
  const recent = issues.filter(
    ({ state, closedAt }) => state && state !== "open" && closedAt && daysUntil(closedAt, asOf) >= -RECENT_DAYS,
  );
  const waiting = [...mostUrgentFirst(open), ...unstated].slice(0, limit);
  const closed = inTimeOrder(recent, ({ closedAt }) => closedAt, "newest").slice(
    0,
    Math.max(1, limit - waiting.length),
  );
  const shown = [...waiting, ...closed].map(describeIssue);
  if (shown.length === issues.length) return shown;
  const state = open.length > 0 ? `, ${groupDigits(open.length)} open` : unstated.length > 0 ? "" : ", none open";
  const cites = [
    { records: issues, filter: "the account matches" },
    { records: open.length < issues.length ? open : [], filter: "the issue is open" },
  ];
  return [{ text: `${count(issues.length, "issue")} on record${state}.`, cites }, ...shown];
}
