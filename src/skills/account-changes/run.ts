import { namesIn } from "../../research/accounts/known-names.ts";
import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { isPast } from "../../research/dossier/dossier.ts";
import { readScope } from "../../research/dossier/family.ts";
import { type Span, sinceSchema, spanFrom, writeChanges } from "../../research/history/changes-report.ts";
import { lastAsked } from "../../research/history/last-asked.ts";
import { formatTime } from "../../research/history/past.ts";
import { deliver, momentOf, openRequest, type ReportTask } from "../../research/report/report-task.ts";
import { askingText } from "../../research/request/clauses.ts";
import { coversGroup, GROUP_FIELD, withGroup } from "../../research/request/group.ts";
import { describePeriod, type Period, readPeriod } from "../../research/request/period.ts";
import { using } from "../../research/request/request.ts";
import { isAfter } from "../../text/dates.ts";
import { addDays, readCount, SPOKEN_COUNT } from "../../text/spoken-dates.ts";
import { joined } from "../../text/wording.ts";

const FIELDS = { ...GROUP_FIELD, since: sinceSchema.optional() };
const DEFAULT_DAYS = 7;
const MINUTE_MS = 60_000;
const SINCE_ASKED =
  /\bsince (?:(?:i|we) last (?:asked|checked|looked)|(?:i|we) (?:asked|checked|looked)(?: last)?|(?:the )?last time(?: (?:i|we) (?:asked|checked|looked))?|(?:my|our|the) last brief(?:ing)?)\b/i;
const SINCE_INSTANT = /\bsince (\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d))/i;
const CLOCK_UNIT = "(?:h(?:ou)?r|min(?:ute)?)s?";
const CLOCK_SPAN = new RegExp(
  `\\b(?:(?:last|past) (?:(${SPOKEN_COUNT}) ?)?${CLOCK_UNIT}|since (${SPOKEN_COUNT}) ?${CLOCK_UNIT} ago)\\b`,
  "i",
);
const AGO = new RegExp(`\\bsince (${SPOKEN_COUNT}) (day|week)s? ago\\b`, "i");
const TODAY = /\b(?:since )?(?:today|this morning)\b/i;
/** The words that ask for this skill, which must not be taken for the account's name. */
const ASKING =
  /\b(?:[Ww]hat['’]?s new|[Cc]hange ?log|[Cc]hange history|^Changes|change[ds]?|different|moved|happened)\b/g;

function spanOf({ first, last }: Period, asOf: string): Span {
  const end = last !== undefined && last < asOf.slice(0, 10) ? last : undefined;
  const day = first ?? addDays(end ?? asOf, -DEFAULT_DAYS);
  return { ...spanFrom(day), until: end && `${end}T23:59:59.999Z`, words: describePeriod({ first: day, last: end }) };
}

/** The span that the words give, and those words. */
function readSpan(text: string, asOf: string): [Span, string] | undefined {
  const [instant, clock, ago] = [SINCE_INSTANT.exec(text), CLOCK_SPAN.exec(text), AGO.exec(text)];
  if (instant?.[1] && FIELDS.since.safeParse(instant[1]).success) return [spanFrom(instant[1]), instant[0]];
  if (clock) {
    const minutes = readCount(clock[1] ?? clock[2] ?? "1") * (/min/i.test(clock[0]) ? 1 : 60);
    return [spanFrom(new Date(Date.parse(asOf) - minutes * MINUTE_MS).toISOString()), clock[0]];
  }
  if (ago) return [spanFrom(addDays(asOf, -readCount(ago[1] ?? "") * (/week/i.test(ago[0]) ? 7 : 1))), ago[0]];
  const period = readPeriod(text, asOf, "past");
  if (period) return [spanOf(period, asOf), period.words];
  const today = TODAY.exec(text);
  return today ? [spanFrom(addDays(asOf, 0)), today[0]] : undefined;
}

export async function reportChanges(task: ReportTask): Promise<string> {
  const asked = withGroup(await openRequest(task, FIELDS));
  const moment = await momentOf(task, asked);
  const text = askingText(asked.text);
  const { since } = asked.fields;
  const [written, words] = readSpan(text, moment.asOf) ?? [];
  const stated = since === undefined ? written : spanFrom(since);
  if (stated && isAfter(stated.from, moment.asOf))
    return task.reject("That period has not begun. Give one in the past.");
  // Words that the data part overrules are named as not applied.
  if (since !== undefined && words) asked.ledger.leave(words);
  const sinceAsked = stated || moment.chosen ? undefined : SINCE_ASKED.exec(text)?.[0];
  const { account, request } = await resolveAccount(task, using(asked, words, sinceAsked, ASKING));
  const isGroup = coversGroup(asked, account);
  const scope = await readScope(task, account, { moment, maxAge: request.maxAge, isGroup, forChanges: true });
  const last = sinceAsked === undefined ? undefined : await lastAsked(task, scope.dossier, isGroup);
  const span: Span = last?.at
    ? {
        from: last.at,
        until: undefined,
        words: `since you last asked, on ${formatTime(last.at)}`,
        changes: last.changes,
      }
    : (stated ?? spanOf({}, moment.asOf));
  const { report, summary } = writeChanges(scope, {
    ...span,
    until: span.until ?? (isPast(moment) ? moment.asOf : undefined),
  });
  const unasked =
    last && !last.at && `You have not asked about this account before, so this covers the last ${DEFAULT_DAYS} days.`;
  request.ledger.useNames(namesIn(scope.dossier));
  const leftovers = request.ledger.leftovers(/^(?:each|my)$/);
  return deliver(task, report, joined([unasked, summary], " "), leftovers, last?.save);
}
