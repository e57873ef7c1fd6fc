// Searches written records for a name that is not a listed competitor, since such a topic may come up outside calls.

import type { TextResult } from "../../context/search/text/search-text.ts";
import { MAX_QUOTE_LENGTH } from "../../findings/utterances.ts";
import type { Account } from "../../records/account.ts";
import { nameWords } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { happenedAt } from "../../records/kinds.ts";
import { timedOut, withinDeadline } from "../../research/dossier/sources.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { isWithin, type Period } from "../../research/request/period.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted } from "../../text/wording.ts";

const MAX_PASSAGES = 200;
const MAX_SHOWN = 10;

export interface Elsewhere {
  claims: DraftClaim[];
  coverage: Coverage[];
  /** More passages hold the words than are shown. */
  more: boolean;
}

/** Passages of tickets, notes, chat, issues and documents that hold every word of `topic`. */
export async function writtenAbout(
  task: ReportTask,
  topic: string,
  account: Account | undefined,
  period: Period,
): Promise<Elsewhere> {
  const { hits, more, coverage } = await withinDeadline<TextResult>(
    task,
    (signal) => task.records.searchText({ text: topic, match: "all", account, limit: MAX_PASSAGES }, { signal }),
    () => ({ hits: [], more: false, coverage: task.records.sources.map((connection) => timedOut(task, connection)) }),
  );
  const written = hits.filter(
    ({ record }) => record.kind !== "call" && isWithin(happenedAt(record) ?? period.last ?? null, period),
  );
  const [word = ""] = nameWords(topic);
  const claims = written.slice(0, MAX_SHOWN).map(({ record, speaker, text }) => {
    const day = happenedAt(record);
    const line = text.split("\n").find((one) => nameWords(one).includes(word)) ?? text;
    const where = joined([
      record.accounts[0] && clip(record.accounts[0].name),
      `${record.kind} ${clip(record.id)}`,
      speaker && clip(speaker),
      day && formatDay(day),
    ]);
    return {
      text: `${where}: ${quoted(line, MAX_QUOTE_LENGTH)}`,
      cites: [{ record, quote: excerpt(line, MAX_QUOTE_LENGTH) }],
    };
  });
  return { claims, coverage, more: more || written.length > MAX_SHOWN };
}
