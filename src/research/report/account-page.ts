// All that a page shows of one account, from one reading of its records, so that its parts agree with each other.
import type { ContextReader } from "../../context/context-reader.ts";
import { wordsOf } from "../../context/findings/dismissals.ts";
import type { AccountRef } from "../../context/linking/company.ts";
import type { TrackedFinding } from "../../findings/tracking.ts";
import { isConversation } from "../../findings/utterances.ts";
import type { Account } from "../../records/account.ts";
import type { FindingType } from "../../records/findings.ts";
import { happenedAt, RECORD_KINDS } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import { AttacheError } from "../../support/errors.ts";
import { DAY_MS, isoTime } from "../../support/time.ts";
import { inTimeOrder } from "../../text/dates.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { readScope } from "../dossier/family.ts";
import { findAccounts, type Reads } from "../dossier/sources.ts";
import { spanFrom, writeChanges } from "../history/changes-report.ts";
import { type Point, type Series, seriesOf } from "../usage/series.ts";
import { type Brief, writeBrief } from "./brief.ts";
import { type Evidence, linkTo } from "./evidence.ts";
import { signalsIn } from "./group-report.ts";
import type { Report } from "./report.ts";
import { sourceOf } from "./source-title.ts";

const MAX_RECORDS_A_KIND = 500;
const MAX_POINTS = 400;
const CHANGES_DAYS = 30;

export type Source = Omit<Evidence, "id" | "recordId"> & { recordId: string; title: string };

export type PageFinding = Pick<
  TrackedFinding,
  "type" | "asserted" | "status" | "speaker" | "side" | "name" | "due" | "times"
> & {
  source: Source & { quote: string };
};

export interface AccountPage {
  account: Account;
  brief: Brief;
  changes: Report;
  /** Those of recent conversations, greatest stake first. */
  findings: PageFinding[];
  dismissed: { id: string; type: FindingType | null; createdAt: string; speaker: string | null; source: Source }[];
  usage: (Omit<Series, "points"> & { periods: number; points: (Omit<Point, "records"> & { source: Source })[] })[];
  /** For each kind, how many records the account has, and the newest of them. */
  records: { kind: RecordKind; total: number; newest: Source[] }[];
}

type Task = Reads & { records: ContextReader };
type Moment = { at: string | null; atMs: number | null };

function sourceFor(record: CommonRecord, moment?: Moment): Source {
  const { connection, entity, id, url, fetchedAt } = record;
  const date = moment?.at ?? happenedAt(record);
  return {
    connection,
    entity,
    recordId: id,
    url: linkTo(url, moment?.atMs),
    quote: null,
    fetchedAt,
    ...sourceOf(record),
    ...(date && { date }),
    ...(moment?.atMs != null && { atMs: moment.atMs }),
  };
}

async function accountHolding(task: Task, { connection, id }: AccountRef): Promise<Account> {
  const { accounts, gaps } = await findAccounts(task, { id });
  const account = accounts.find(({ sources }) => sources.some((one) => one.connection === connection && one.id === id));
  if (account) return account;
  const gap = gaps.find((one) => one.connection === connection && one.status !== "denied");
  if (gap) throw new AttacheError("unavailable", `${connection} could not be searched in full. ${gap.detail}`);
  throw new AttacheError("not_found", `${connection} has no such account that you may read.`);
}

async function dismissedIn({ records }: Task, { known }: Dossier): Promise<AccountPage["dismissed"]> {
  const conversations = known.filter(isConversation);
  const dismissals = await records.dismissals(conversations);
  return conversations.flatMap((record, at) =>
    (dismissals[at] ?? []).flatMap((dismissal) => {
      const [{ id, type, createdAt }, words] = [dismissal, wordsOf(dismissal, record)];
      if (!words) return [];
      return {
        id,
        type,
        createdAt,
        speaker: words.speaker,
        source: { ...sourceFor(record, words), quote: words.text },
      };
    }),
  );
}

function recordsIn({ known, later }: Dossier): AccountPage["records"] {
  const byKind = Map.groupBy([...known, ...later], ({ kind }) => kind);
  return RECORD_KINDS.flatMap((kind) => {
    const all = byKind.get(kind);
    if (!all) return [];
    const newest = inTimeOrder(all, happenedAt, "newest").slice(0, MAX_RECORDS_A_KIND);
    return { kind, total: all.length, newest: newest.map((record) => sourceFor(record)) };
  });
}

/** @param member Any account record of the company. */
export async function accountPage(task: Task, member: AccountRef, since: string | undefined): Promise<AccountPage> {
  const account = await accountHolding(task, member);
  const moment = { asOf: isoTime(Date.now()), chosen: false };
  // Looking at a page costs no tokens, so it has the readings that are stored.
  const scope = await readScope(task, account, { moment, maxAge: undefined, isGroup: false, use: "survey" });
  const { dossier } = scope;
  const span = spanFrom(since ?? isoTime(Date.now() - CHANGES_DAYS * DAY_MS).slice(0, 10));
  return {
    account,
    brief: writeBrief(dossier, signalsIn(scope), { topics: [], terms: [] }, scope),
    changes: writeChanges(scope, span).report,
    findings: dossier.findings.map((finding) => {
      const { type, asserted, status, speaker, side, name, due, times, record, quote } = finding;
      return {
        type,
        asserted,
        status,
        speaker,
        side,
        name,
        due,
        times,
        source: { ...sourceFor(record, finding), quote },
      };
    }),
    dismissed: await dismissedIn(task, dossier),
    usage: seriesOf(dossier.usages).map(({ points, ...series }) => ({
      ...series,
      periods: points.length,
      points: points
        .slice(-MAX_POINTS)
        .map(({ records, ...point }) => ({ ...point, source: sourceFor(records[0] as CommonRecord) })),
    })),
    records: recordsIn(dossier),
  };
}
