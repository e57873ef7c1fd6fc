// Finds each sentence that holds some words, in all the text that the caller may read. The text index picks the
// records, and each is then read sentence by sentence, since its passages overlap and carry no dates.

import { recordKey } from "../../context/linking/company.ts";
import type { TextRequest } from "../../context/search/requests.ts";
import type { TextResult } from "../../context/search/text/search-text.ts";
import { isConversation, sentencesOf, type Utterance, utterancesOf } from "../../findings/utterances.ts";
import type { Account } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { happenedAt, specOf, TEXT_KINDS } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { mergedCoverage, remarked, scan } from "../../research/dossier/scan.ts";
import { readSource, timedOut, withinDeadline } from "../../research/dossier/sources.ts";
import { withSides, writerSides } from "../../research/dossier/speakers.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { isWithin, type Period } from "../../research/request/period.ts";
import { eachPaced } from "../../support/async.ts";
import { textOf } from "../../support/collections.ts";
import { isAfter } from "../../text/dates.ts";
import type { Medium } from "./topic.ts";
import type { Sought } from "./word-finder.ts";

const MAX_PASSAGES = 1000;
const MAX_CALLS_CHECKED = 500;

export interface Where {
  account: Account | undefined;
  period: Period;
  /** Empty for all text. */
  media: Medium[];
  asOf: string;
  maxAge: number | undefined;
}

export interface Held {
  record: CommonRecord;
  accounts: Account[];
}

/** One sentence that holds one of the things that were looked for. */
export interface Said extends Held, Omit<Utterance, "text"> {
  name: string;
  quote: string;
}

export interface Search {
  /** Newest first. */
  said: Said[];
  /** Sentences that are left out for having no date, when a period was asked for. */
  undated: number;
  /** Calls in the period that could not be searched for want of a transcript. Only the latest are checked. */
  untranscribed: { calls: number; ofLatest: number | undefined };
  coverage: Coverage[];
}

function callsIn({ first, last }: Period): object {
  return { ...(first && { gte: { startedAt: first } }), ...(last && { lte: { startedAt: `${last}T23:59:59.999Z` } }) };
}

function searchText(task: ReportTask, request: TextRequest, maxAgeSeconds: number | undefined): Promise<TextResult> {
  return withinDeadline<TextResult>(
    task,
    (signal) => task.records.searchText({ ...request, match: "all", limit: MAX_PASSAGES }, { signal, maxAgeSeconds }),
    () => ({ hits: [], more: false, coverage: task.records.sources.map((connection) => timedOut(task, connection)) }),
  );
}

/** One search of all text, or for a common word one of each kind, so that no kind crowds out another. */
async function searchesFor(task: ReportTask, text: string, where: Where): Promise<TextResult[]> {
  const { account, period, media, maxAge } = where;
  const whole = media.length === 0 && (await searchText(task, { text, account }, maxAge));
  if (whole && !whole.more) return [whole];
  const results: TextResult[] = [];
  for (const kind of TEXT_KINDS.filter((one) => whole || media.some((medium) => medium.kind === one))) {
    const filter = kind === "call" && (period.first ?? period.last) ? callsIn(period) : undefined;
    results.push(await searchText(task, { text, account, kind, filter }, maxAge));
  }
  return results;
}

/** The records that may hold the words. One account's are read live from a connection that cannot be searched. */
async function candidates(task: ReportTask, all: Sought[], where: Where): Promise<[Held[], Coverage[]]> {
  const results: TextResult[] = [];
  for (const { query } of all) results.push(...(await searchesFor(task, query, where)));
  const cut = `Over ${MAX_PASSAGES} passages hold the words and only those were read, so there may be more mentions than are counted.`;
  const coverage = mergedCoverage(
    results.flatMap((one) => (one.more ? remarked(one.coverage, cut, true) : one.coverage)),
  );
  const held: Held[] = results.flatMap(({ hits }) => hits.map(({ record }) => ({ record, accounts: record.accounts })));
  const { account, maxAge } = where;
  for (const [at, { connection, status }] of coverage.entries()) {
    if (!account || (status !== "failed" && status !== "partial")) continue;
    const source = await readSource(task, account, connection, maxAge);
    if (source.coverage.status !== "ok" && source.coverage.status !== "empty") continue;
    held.push(...source.records.map((record) => ({ record, accounts: [account] })));
    coverage[at] = source.coverage;
  }
  return [[...new Map(held.map((one) => [recordKey(one.record), one])).values()], coverage];
}

/** All of a record's text with who said it and when. Text in chat, issues and documents only tells of a customer. */
function textsOf({ record, accounts }: Held): Utterance[] {
  const clues = { domains: accounts.flatMap(({ domains }) => domains), contacts: [], owned: [] };
  if (record.kind === "call")
    return withSides([record], clues)
      .flatMap(utterancesOf)
      .filter(({ form }) => form !== "action-item");
  const untimed = { atMs: null, untilMs: null };
  if (isConversation(record)) {
    const sideOf = writerSides(clues);
    const posts = utterancesOf(record).map((post) =>
      post.side === "unknown" ? { ...post, side: sideOf(post.speaker) } : post,
    );
    const speaker = record.kind === "ticket" ? record.requester : record.author;
    const bare = { ...untimed, speaker, at: happenedAt(record), side: "unknown", form: "writing" } as const;
    const opening = record.kind === "ticket" ? ({ ...bare, side: "external" } as const) : (posts[0] ?? bare);
    return [...posts, ...(record.subject ? [{ ...opening, text: record.subject }] : [])];
  }
  return (specOf(record.kind).text?.posts(record) ?? []).map((post, place) => ({
    ...untimed,
    text: post.text ?? "",
    speaker: post.author ?? null,
    at: place > 0 && "createdAt" in post ? (textOf(post.createdAt) ?? null) : happenedAt(record),
    side: "unknown",
    form: "report",
  }));
}

function isAmong(media: Medium[], record: CommonRecord): boolean {
  const fits = ({ kind, type }: Medium): boolean =>
    kind === record.kind && (record.kind !== "message" || record.type === type);
  return media.length === 0 || media.some(fits);
}

async function untranscribedIn(task: ReportTask, where: Where): Promise<Search["untranscribed"]> {
  const { account, period, media, asOf } = where;
  if (media.length > 0 && !media.some(({ kind }) => kind === "call")) return { calls: 0, ofLatest: undefined };
  const query = { filter: callsIn(period), sort: [{ startedAt: "desc" as const }] };
  const { records, cut } = await scan(task, "call", query, { max: MAX_CALLS_CHECKED, maxAge: undefined, account });
  const calls = records.filter(({ turns, startedAt }) => turns.length === 0 && !isAfter(startedAt, asOf)).length;
  return { calls, ofLatest: cut ? records.length : undefined };
}

export async function findSaid(task: ReportTask, all: Sought[], where: Where): Promise<Search> {
  await task.progress("Searching what was said and written");
  const [held, coverage] = await candidates(task, all, where);
  const found: Said[] = [];
  await eachPaced(held, (one) => {
    if (!isAmong(where.media, one.record)) return;
    // A company's own calls name it all the time.
    const others = all.filter(
      ({ name }) => !one.accounts.some((own) => normaliseName(own.name) === normaliseName(name)),
    );
    for (const { text, ...post } of textsOf(one)) {
      for (const quote of text.split("\n").flatMap(sentencesOf))
        for (const { name } of others.filter((words) => words.isIn(quote)))
          found.push({ ...one, ...post, name, quote });
    }
  });
  const known = found.filter(({ at }) => !isAfter(at, where.asOf));
  const said = known.filter(({ at }) => isWithin(at, where.period));
  return {
    said: said.sort((left, right) => (right.at ?? "").localeCompare(left.at ?? "")),
    undated: known.filter(({ at }) => at === null && !isWithin(at, where.period)).length,
    untranscribed: await untranscribedIn(task, where),
    coverage,
  };
}
