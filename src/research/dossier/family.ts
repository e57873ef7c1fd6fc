// Reads an account together with its subsidiaries. Each member keeps a dossier of its own, since one company's ticket
// is no risk to another's renewal.
import type { ContextReader } from "../../context/context-reader.ts";
import { recordKey } from "../../context/linking/company.ts";
import type { SourceRecords } from "../../context/reader.ts";
import type { Family, Subsidiary } from "../../context/reading/find-family.ts";
import type { Account } from "../../records/account.ts";
import type { History } from "../../records/changes.ts";
import { type Coverage, isGap } from "../../records/coverage.ts";
import { mapConcurrently } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, count, joined } from "../../text/wording.ts";
import { withPrecedents } from "../history/deal-history.ts";
import { compileDossier, type Dossier, type Moment } from "./dossier.ts";
import { withFindings } from "./findings.ts";
import type { ReadingUse } from "./readings.ts";
import { gather, type Reads, readSource, timedOut, withinDeadline } from "./sources.ts";

/** The most subsidiaries that a report lists with their totals, and the most that a group's totals cover. */
export const MAX_LISTED = 10;
const MAX_IN_GROUP = 100;
const CONCURRENCY = 4;
const WORST_FIRST: Coverage["status"][] = ["failed", "denied", "stale", "partial", "ok", "empty"];

export interface Member extends Subsidiary {
  dossier: Dossier;
}

/** What a report on an account rests on. */
export interface Scope {
  /** The records that the report covers: the account's own or, for a group, those of every member once. */
  dossier: Dossier;
  own: Dossier;
  isGroup: boolean;
  /** The subsidiaries that were read, and the rest. */
  members: Member[];
  unread: Subsidiary[];
}

type Task = Reads & { records: ContextReader };

interface Wanted {
  moment: Moment;
  maxAge: number | undefined;
  isGroup: boolean;
  /** The report is on what changed, so it waits for syncs, and needs neither findings nor idle subsidiaries. */
  forChanges?: boolean;
  /** How the account's own conversations are read. */
  use?: ReadingUse;
}

function findFamily(task: Task, account: Account, maxAgeSeconds: number | undefined): Promise<Family> {
  return withinDeadline(
    task,
    (signal) => task.records.family(account, { signal, maxAgeSeconds }),
    () => ({
      subsidiaries: [],
      gaps: task.records.sources.map((connection) => ({
        connection,
        status: "partial",
        detail: `Subsidiaries could not be sought. ${timedOut(task, connection).detail}`,
      })),
    }),
  );
}

/** A connection's coverage, with what `others` say is missing from it. */
function withGaps(own: Coverage, others: Coverage[], hasRecords: boolean): Coverage {
  const all = [own, ...others.filter(({ connection }) => connection === own.connection)];
  const worst = WORST_FIRST.find((status) => all.some((one) => one.status === status)) ?? own.status;
  const isLost = worst === "failed" || worst === "denied";
  const details = [own.status === "empty" && hasRecords ? own.detail.replace(/^No records\. /, "") : own.detail];
  const more = all
    .slice(1)
    .filter(isGap)
    .map(({ detail }) => detail);
  return {
    connection: own.connection,
    status: isLost && worst !== own.status ? "partial" : worst,
    detail: joined(unique([...details, ...more]).slice(0, MAX_LISTED), " "),
  };
}

/** A group's history in one connection. A record that moved between its members has not left it. */
function merged(own: History, others: History[]): History {
  const all = [own, ...others].flatMap(({ changes }) => changes);
  const bySeq = new Map([...all, ...all.filter(({ departed }) => !departed)].map((change) => [change.seq, change]));
  const inner = new Set(all.flatMap(({ seq, departed }) => (departed && !bySeq.get(seq)?.departed ? seq : [])));
  const changes = [...bySeq.values()].map((change) =>
    inner.has(change.seq) ? { ...change, fields: change.fields.filter(({ field }) => field !== "account") } : change,
  );
  return { ...own, changes: changes.sort((one, other) => one.seq - other.seq) };
}

/** Reads the subsidiaries. A connection that has failed once is not waited for again. */
function readMembers(
  task: Task,
  subsidiaries: Subsidiary[],
  own: SourceRecords[],
  maxAge: number | undefined,
): Promise<{ subsidiary: Subsidiary; sources: SourceRecords[] }[]> {
  const lost = new Map(
    own.filter(({ coverage }) => coverage.status === "failed").map((one) => [one.coverage.connection, one]),
  );
  return mapConcurrently(subsidiaries, CONCURRENCY, async (subsidiary) => {
    const reads = task.records.sources.map(async (connection) => {
      const source = lost.get(connection) ?? (await readSource(task, subsidiary.account, connection, maxAge));
      if (source.coverage.status === "failed") lost.set(connection, source);
      return source;
    });
    return { subsidiary, sources: await Promise.all(reads) };
  });
}

export async function readScope(task: Task, account: Account, wanted: Wanted): Promise<Scope> {
  const { moment, maxAge, isGroup, forChanges = false, use = "account" } = wanted;
  const enriched = async (dossier: Dossier, depth: ReadingUse): Promise<Dossier> =>
    withPrecedents(task, forChanges ? dossier : await withFindings(task, dossier, depth));
  await task.progress(escapeMarkdown(`Researching ${clip(account.name)}`));
  const [sources, family] = await Promise.all([
    gather(task, account, maxAge, forChanges),
    findFamily(task, account, maxAge),
  ]);
  const most = isGroup ? MAX_IN_GROUP : forChanges ? 0 : MAX_LISTED;
  const read = await readMembers(task, family.subsidiaries.slice(0, most), sources, maxAge);
  const unread = family.subsidiaries.slice(most);
  const members = await mapConcurrently(read, CONCURRENCY, async (one) => {
    const dossier = compileDossier(one.subsidiary.account, one.sources, moment);
    return { ...one.subsidiary, dossier: isGroup ? await enriched(dossier, "survey") : dossier };
  });
  const own = await enriched(compileDossier(account, sources, moment), use);
  if (!isGroup) {
    // A connection that could not be read says so already.
    const coverage = own.coverage.map((one) => (one.status === "failed" ? one : withGaps(one, family.gaps, false)));
    return { dossier: { ...own, coverage }, own, isGroup, members, unread };
  }
  const cut = `${count(unread.length, "member")} of the group left out: a report covers ${MAX_IN_GROUP} subsidiaries.`;
  const gaps = [
    ...family.gaps,
    ...unread.map(({ record }): Coverage => ({ connection: record.connection, status: "partial", detail: cut })),
  ];
  const whole = sources.map((source, at): SourceRecords => {
    const theirs = read.flatMap(({ subsidiary, sources: all }) =>
      all.slice(at, at + 1).map(({ records, coverage, history }) => {
        const isNews = coverage.detail !== source.coverage.detail;
        const detail = isNews ? `${clip(subsidiary.account.name)}: ${coverage.detail}` : coverage.detail;
        return { records, history, coverage: { ...coverage, detail } };
      }),
    );
    const all = [source, ...theirs].flatMap(({ records }) => records);
    const records = [...new Map(all.map((record) => [recordKey(record), record])).values()];
    const others = [...gaps, ...theirs.map(({ coverage }) => coverage)];
    const history = source.history && {
      history: merged(
        source.history,
        theirs.flatMap((one) => one.history ?? []),
      ),
    };
    return { ...source, ...history, records, coverage: withGaps(source.coverage, others, records.length > 0) };
  });
  const domains = unique([account, ...members.map((member) => member.account)].flatMap((one) => one.domains));
  const each = [own, ...members.map((member) => member.dossier)];
  const dossier = {
    ...compileDossier({ ...account, domains }, whole, moment),
    account,
    findings: each.flatMap(({ findings }) => findings).sort((a, b) => b.stake - a.stake),
    precedents: each.find(({ precedents }) => precedents.length > 0)?.precedents ?? [],
    notes: unique(each.flatMap(({ notes }) => notes)),
  };
  return { dossier, own, isGroup, members, unread };
}

/** The scope of a report on one account that has no subsidiaries, or whose subsidiaries do not matter to it. */
export function scopeOf(dossier: Dossier): Scope {
  return { dossier, own: dossier, isGroup: false, members: [], unread: [] };
}

/** How a report's title and closing words name what it covers. */
export function subjectOf({ own, isGroup, members }: Scope): string {
  return clip(own.account.name) + (isGroup && members.length > 0 ? " and its subsidiaries" : "");
}

/** The dossier of each company that the report covers, the account's own first. */
export function dossiersIn({ own, members, isGroup }: Scope): Dossier[] {
  return isGroup ? [own, ...members.map(({ dossier }) => dossier)] : [own];
}
