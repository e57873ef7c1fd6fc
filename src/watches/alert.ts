// Makes an alert's artifact.
import type { Coverage } from "../records/coverage.ts";
import { renderMarkdown } from "../research/report/markdown.ts";
import { writeReport } from "../research/report/report.ts";
import { partsOf } from "../research/report/report-task.ts";
import { isoTime } from "../support/time.ts";
import type { Artifact } from "../tasks/wire.ts";
import { openingBy } from "../research/report/opening.ts";
import { type AlertDraft, QUERY_ENTITY } from "./check.ts";

interface Occasion {
  taskId: string;
  /** Counts the watch's alerts from 1, so a receiver can tell a repeat or a gap. */
  number: number;
  now: number;
  accepted: string[];
}

export function sourceDownAlert(down: string[], coverage: Coverage[]): AlertDraft {
  const headline = `${down.join(", ")} cannot be synced, so changes there are not seen until it is back.`;
  const title = `Alert: ${down.join(", ")} is down`;
  return { type: "source-down", title, headline, metrics: { down }, sections: [], coverage, notes: [headline] };
}

export function artifactOf(draft: AlertDraft, { taskId, number, now, accepted }: Occasion): Artifact {
  const { type, title, headline, account = null, query } = draft;
  const report = writeReport({ ...draft, skill: "alert", account: undefined, asOf: isoTime(now) });
  const evidence = report.evidence.map((item) =>
    query && item.entity === QUERY_ENTITY
      ? {
          ...item,
          entity: "query",
          recordId: null,
          filter: query.sql,
          count: query.count,
          ...openingBy(query.sql, isoTime(now)),
        }
      : item,
  );
  const alert = { ...report, evidence, account, taskId, number, type, headline };
  const parts = partsOf({ accepts: (mediaType) => accepted.includes(mediaType) }, renderMarkdown(alert), alert);
  return { artifactId: `alert-${number}`, name: title, parts };
}
