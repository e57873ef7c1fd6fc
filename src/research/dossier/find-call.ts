import { z } from "zod";
import type { RecordRef } from "../../context/linking/company.ts";
import type { Account } from "../../records/account.ts";
import { nameWords } from "../../records/company-name.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { SHORT_MONTHS } from "../../text/calendar.ts";
import { formatDay } from "../../text/dates.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { readDay, SPOKEN_DAY } from "../../text/spoken-dates.ts";
import { clip, joined, quoted } from "../../text/wording.ts";
import { withEmployer } from "../accounts/employer.ts";
import { fitsAnAccount, namesSomething, rememberAccount, resolveAccount } from "../accounts/resolve-account.ts";
import { type ReportTask, readDossier, type SkillRequest } from "../report/report-task.ts";
import { askingText } from "../request/clauses.ts";
import { describePeriod, isWithin, readPeriod } from "../request/period.ts";
import { NEGATED, OCCASION, outsideNames } from "../request/qualifiers.ts";
import { idSchema, phrase, using, without } from "../request/request.ts";
import { type Dossier, dossierOf, type Moment } from "./dossier.ts";
import { endWithout } from "./scan.ts";
import { gather, timedOut, withinDeadline } from "./sources.ts";

export type Call = RecordOf<"call">;

export const CALL_FIELDS = { call: idSchema.optional(), connection: phrase.optional(), date: z.iso.date().optional() };
type CallRequest = SkillRequest<z.output<z.ZodObject<typeof CALL_FIELDS>>>;

export interface FoundCall {
  call: Call;
  account: Account | undefined;
  dossier: Dossier;
}

const MEMORY = "call";
/** How fresh a read of calls must be, since the call that is wanted has often only just ended. */
const FRESH_SECONDS = 60;
const MAX_LISTED = 5;
const WRITTEN_ID = new RegExp(
  String.raw`[?&]id=([\w-]+)|\b(call[-_]\d[\w-]*)|\b(?:call|recording|meeting)(?: id)?:? #?(?!\d{4}-\d\d-\d\d)((?=[\w-]*\d)[\w-]{2,})(?![\w:-]| (?:of )?(?:${SHORT_MONTHS.join("|")}|min|day|week))`,
  "i",
);
/** Words that describe a call, as in "the Marseille call with Acme" and "what did Walter say on the Acme call". */
const DESCRIPTION =
  /(?:(?<=\b(?:the|our|my) )|\b\p{L}+['’]s )(?:\S+ ){0,3}?(?=(?:call|meeting|demo) with )|(?<=\bdid )(?:\S+ ){1,2}(?=(?:say|ask|promise|want)\b)/iu;
const ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth"];
const A_CALL = String.raw`(?=(?: \S+){0,4}? (?:call|meeting|demo|conversation|one)\b)`;
/** "The second call" counts from the first, and "the second to last call" from the latest. */
const PLACE = new RegExp(
  String.raw`\b(?:(${ORDINALS.join("|")}|earliest|oldest|\d(?:st|nd|rd|th))([- ](?:(?:to|from)[- ])?(?:last|latest|most recent|newest))?${A_CALL}|((?:penultimate|next[- ]to[- ]last)${A_CALL}|before (?:the )?last(?: one| call)?|last(?: call| meeting)? but one))`,
  "i",
);
const LAST_CALL = /\b(?:last|previous|newest)(?= (?!two|three|four|five|few|\d|week|month|quarter|year))/i;
const SAME_CALL = /\b(?:that|this|same) (?:call|meeting|one)\b/i;
const FILLER =
  /^(?:the|a|an|and|of|on|in|for|with|to|our|my|call|meeting|last|summary|next|steps|about|what|me|from|recap|notes|one)$/;

export function callName(call: Call): string {
  const day = happenedAt(call);
  return joined([call.title ? quoted(call.title) : `call ${clip(call.id)}`, day && formatDay(day)]);
}

export function callIdOf({ fields, text }: CallRequest): string | undefined {
  return fields.call ?? WRITTEN_ID.exec(text)?.slice(1).find(Boolean);
}

/** The entities that may hold calls. A connection that cannot be described is kept, so that reading it says why. */
async function callEntities(task: ReportTask): Promise<{ connection: string; entity: string }[]> {
  const described = task.records.sources.map(async (connection) => {
    const { entities } = await task.records
      .describe(connection)
      .catch(() => ({ entities: [{ name: "calls", kind: "call" }] }));
    return entities.filter(({ kind }) => kind === "call").map(({ name }) => ({ connection, entity: name }));
  });
  return (await Promise.all(described)).flat();
}

async function byId(task: ReportTask, id: string, only: string | undefined, request: CallRequest): Promise<FoundCall> {
  const places = (await callEntities(task)).filter(({ connection }) => (only ?? connection) === connection);
  const results = await Promise.all(
    places.map((place) =>
      withinDeadline(
        task,
        (signal) => task.records.get({ ...place, id }, { signal, maxAgeSeconds: request.maxAge }),
        () => ({ record: null, coverage: timedOut(task, place.connection) }),
      ),
    ),
  );
  const [found, other] = results.filter(({ record }) => record !== null);
  if (found?.record?.kind !== "call") {
    return endWithout(
      task,
      `call ${quoted(id)}`,
      results.map(({ coverage }) => coverage),
      "Check its id, or name the account.",
    );
  }
  if (other) {
    const where = `${found.coverage.connection} and ${other.coverage.connection}`;
    return task.reject(
      escapeMarkdown(`Both ${where} have a call ${quoted(id)}. Give call and connection in a data part.`),
    );
  }
  const { record } = found;
  const [account] = record.accounts;
  await rememberAccount(task, account);
  // If a speaker's side is unknown, read the account's records, whose contacts and owners can tell it.
  const unplaced = account && record.turns.some(({ side }) => side === "unknown");
  const sources = unplaced ? await gather(task, account) : [];
  const others = sources.flatMap(({ records }) => records.filter(({ kind }) => kind !== "call"));
  const dossier = dossierOf([...others, record], account);
  return { call: dossier.calls[0] ?? record, account, dossier: { ...dossier, coverage: [found.coverage] } };
}

function wordsOf({ title, participants, turns }: Call): string[] {
  return [...new Set([title, ...participants.map(({ name }) => name), ...turns.map(({ speaker }) => speaker)])].filter(
    (name) => name !== null,
  );
}

/** The calls whose title and people share most words with the request. */
function bestTitled(calls: Call[], text: string, account: Account): Call[] {
  const own = nameWords(account.name);
  const described = askingText(text)
    .replace(NEGATED, " ")
    .replace(/['’]s\b/g, "");
  const asked = nameWords(described).filter((word) => !FILLER.test(word) && !own.includes(word));
  const fit = (call: Call): number =>
    new Set(
      wordsOf(call)
        .flatMap(nameWords)
        .filter((word) => asked.includes(word)),
    ).size;
  const best = calls.reduce((most, call) => Math.max(most, fit(call)), 0);
  return calls.filter((call) => fit(call) === best);
}

/** Leaves out the calls that the request rules out by their title, as in "not the pricing one". */
function withoutNegated(calls: Call[], { text, ledger }: CallRequest, account: Account): Call[] {
  return (text.match(NEGATED) ?? []).reduce((left, phrase) => {
    const words = nameWords(phrase)
      .slice(1)
      .filter((word) => !FILLER.test(word) && !nameWords(account.name).includes(word));
    const kept = left.filter(({ title }) => !words.every((word) => nameWords(title ?? "").includes(word)));
    if (words.length === 0 || kept.length === left.length) return left;
    ledger.use(phrase);
    return kept;
  }, calls);
}

/** Which of the fitting calls is wanted, as an index into them, newest first. */
function placeIn(text: string): { index: number; words: string } | undefined {
  const asked = outsideNames(text).replace(NEGATED, " ");
  const [words, ordinal = "", fromLast, before] = PLACE.exec(asked) ?? [];
  if (!words) return undefined;
  const rank = ORDINALS.indexOf(ordinal.toLowerCase()) + 1 || Number.parseInt(ordinal, 10) || 1;
  if (before) return { index: 1, words };
  return { index: fromLast ? rank - 1 : ordinal ? -rank : 0, words };
}

async function byAccount(task: ReportTask, asked: CallRequest, moment: Moment): Promise<FoundCall> {
  const spoken = SPOKEN_DAY.exec(
    outsideNames(askingText(asked.text)).replace(NEGATED, " ").replace(OCCASION, " "),
  )?.[0];
  const day = asked.fields.date ?? (spoken && readDay(spoken, moment.asOf, "past"));
  if (spoken && !day) return task.reject(escapeMarkdown(`There is no such day as ${quoted(spoken)}.`));
  const stated = asked.fields.date ? undefined : readPeriod(askingText(asked.text), moment.asOf, "past");
  const period = stated ?? { first: day, last: day };
  const place = placeIn(asked.text.replace(stated?.words ?? spoken ?? "", " "));
  const undated = using(asked, stated?.words ?? spoken, place?.words);
  const plain = without(undated, DESCRIPTION);
  const described = plain.subjectText !== undated.subjectText && (await fitsAnAccount(task, plain));
  const { account, request } = await resolveAccount(task, described ? plain : await withEmployer(task, undated));
  const recorders = new Set((await callEntities(task)).map(({ connection }) => connection));
  const maxAge = (connection: string): number | undefined =>
    request.maxAge ?? (recorders.has(connection) ? FRESH_SECONDS : undefined);
  const dossier = await readDossier(task, account, moment, maxAge);
  const coverage = dossier.coverage.filter(({ connection }) => recorders.has(connection));
  const fitting = dossier.calls.filter(
    (call) => (asked.fields.connection ?? call.connection) === call.connection && isWithin(happenedAt(call), period),
  );
  const call = bestTitled(withoutNegated(fitting, asked, account), undated.subjectText ?? asked.text, account).at(
    place?.index ?? 0,
  );
  if (call) return { call, account, dossier: { ...dossier, coverage } };
  const listed = dossier.calls.slice(0, MAX_LISTED).map((one) => `${callName(one)} (${clip(one.id)})`);
  const what = joined(
    [
      place && `call that is ${quoted(place.words)}`,
      !place && "call",
      `with ${clip(account.name)}`,
      describePeriod(period),
    ],
    " ",
  );
  return endWithout(task, what, coverage, listed.length > 0 ? `The latest: ${listed.join("; ")}.` : "");
}

/** The one call that the caller means. Ends the task when there is none. */
export async function findCall(task: ReportTask, request: CallRequest, moment: Moment): Promise<FoundCall> {
  const id = callIdOf(request);
  const again = id === undefined && SAME_CALL.test(request.text) && !namesSomething(request.subject);
  const earlier = again
    ? await task.step("earlier-call", () => task.recall(MEMORY) as Promise<RecordRef | undefined>)
    : undefined;
  const wanted = id ?? earlier?.id;
  const found = wanted
    ? await byId(task, wanted, request.fields.connection ?? earlier?.connection, request)
    : await byAccount(task, request, moment);
  const { connection, entity } = found.call;
  request.ledger.use(id, WRITTEN_ID, LAST_CALL);
  request.ledger.useNames([...wordsOf(found.call), found.account?.name]);
  await task.remember(MEMORY, { connection, entity, id: found.call.id });
  return found;
}
