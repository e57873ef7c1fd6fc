import type { SearchRequest } from "../../context/search/requests.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isGap } from "../../records/coverage.ts";
import type { RecordKind, RecordOf } from "../../records/schemas.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { count, joined } from "../../text/wording.ts";
import type { ReportTask } from "../report/report-task.ts";
import { timedOut, withinDeadline } from "./sources.ts";

export type Owned<Kind extends RecordKind> = RecordOf<Kind> & { accounts: Account[] };

export interface Scan<Kind extends RecordKind> {
  records: Owned<Kind>[];
  coverage: Coverage[];
  /** The limit or the deadline ended the scan early. */
  cut: boolean;
}

/** Calls come in smaller pages, since they carry their transcripts. */
const PAGE_SIZES: Partial<Record<RecordKind, number>> = { call: 100 };

/** Adds a remark to the coverage of each connection that gave records. With `gap`, it also marks them partial. */
export function remarked(coverage: Coverage[], remark: string, gap: boolean): Coverage[] {
  return coverage.map((entry) =>
    ["ok", "partial", "stale"].includes(entry.status)
      ? {
          ...entry,
          status: gap && entry.status === "ok" ? "partial" : entry.status,
          detail: joined([entry.detail, remark], " "),
        }
      : entry,
  );
}

/** Merges coverage to one entry per connection: its first gap, or else a read that found something. */
export function mergedCoverage(entries: Coverage[]): Coverage[] {
  const rank = ({ status }: Coverage): number => ["empty", "ok"].indexOf(status) + 1 || 3;
  return [...Map.groupBy(entries, ({ connection }) => connection).values()].map((own) =>
    own.reduce((worst, entry) => (rank(entry) > rank(worst) ? entry : worst)),
  );
}

/** Up to `max` records of one kind from the whole workspace or one account, without their raw form. */
export async function scan<Kind extends RecordKind>(
  task: ReportTask,
  kind: Kind,
  query: NonNullable<SearchRequest["query"]>,
  { max, maxAge, account }: { max: number; maxAge: number | undefined; account?: Account | undefined },
): Promise<Scan<Kind>> {
  const records: Owned<Kind>[] = [];
  let coverage = task.records.sources.map((connection) => timedOut(task, connection));
  const readAll = async (signal: AbortSignal): Promise<boolean> => {
    let cursor: string | null = null;
    do {
      const limit = Math.min(PAGE_SIZES[kind] ?? 1000, max - records.length);
      const maxAgeSeconds = cursor === null ? maxAge : undefined;
      const page = await task.records.search({ kind, account, query, limit, cursor }, { signal, maxAgeSeconds });
      if (cursor === null) coverage = page.coverage;
      records.push(...page.records.map((record) => ({ ...record, raw: {} }) as unknown as Owned<Kind>));
      cursor = page.cursor as string | null;
    } while (cursor !== null && records.length < max && !signal.aborted);
    return cursor !== null;
  };
  const cut = await withinDeadline(task, readAll, () => true);
  const gap = `More fit than were read, so every figure is over ${count(records.length, kind)} only.`;
  return { records: [...records], cut, coverage: cut ? remarked(coverage, gap, true) : coverage };
}

/** Ends a task that found nothing. "There is none" is said only when every connection could be read. */
export function endWithout(task: ReportTask, what: string, coverage: Coverage[], advice: string): Promise<never> {
  const gaps = coverage
    .filter(isGap)
    .map(({ connection, status, detail }) => `${connection} (${status}): ${detail}`)
    .join(" ");
  if (!gaps) return task.reject(escapeMarkdown(`There is no ${what} that you may read. ${advice}`));
  return task.fail(escapeMarkdown(`I found no ${what}, but not every source could be read in full. ${gaps} ${advice}`));
}
