// Keeps each caller's place in the history of an account. The place is a note of the task that gave the report, so it
// is stored in the report's own commit and deleted with it.
import { z } from "zod";
import type { Change, Position } from "../../records/changes.ts";
import type { Marks } from "../../tasks/worker.ts";
import { formatDay, isAfter } from "../../text/dates.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftSection } from "../report/report.ts";
import type { ReportTask } from "../report/report-task.ts";
import { listNews, newsIn } from "./news.ts";

const ROWS = 8;

/** For each connection, when it was last read for this caller and how far its history went then. */
const markSchema = z.object({
  at: z.string(),
  places: z.array(z.tuple([z.string(), z.object({ at: z.string(), position: z.tuple([z.int(), z.int()]) })])),
});
type Mark = z.output<typeof markSchema>;

export interface LastAsked {
  /** Undefined when this caller has not asked about the account before. */
  at: string | undefined;
  changes: Change[];
  /** Moves the caller's place. Call it along with the report. */
  save: () => Promise<void>;
}

function markIn(value: Marks["own"]): Mark | undefined {
  return value === undefined ? undefined : markSchema.parse(value);
}

export async function lastAsked(task: ReportTask, dossier: Dossier, isGroup: boolean): Promise<LastAsked> {
  const { account, asOf, histories } = dossier;
  const [lead] = account.sources;
  const marks = await task.marks(JSON.stringify([lead?.connection, lead?.id, isGroup]), Date.parse(asOf));
  const earlier = markIn(marks.earlier);
  const before = new Map(earlier?.places);
  // A connection that could not be read keeps its old place, and a replay keeps the places of the first run.
  const read = histories.flatMap(({ connection, position }) =>
    position ? [[connection, { at: asOf, position }] as const] : [],
  );
  const now = new Map(markIn(marks.own)?.places ?? [...before, ...read]);
  const changes = histories.flatMap(({ connection, position, changes: all }) => {
    const seqOf = (place: Position | undefined): number | undefined =>
      place?.[0] === position?.[0] ? place?.[1] : undefined;
    const [from, to] = [seqOf(before.get(connection)?.position), seqOf(now.get(connection)?.position)];
    if (!earlier || to === undefined) return [];
    const since = before.get(connection)?.at ?? earlier.at;
    return all.filter(({ seq, seenAt }) => seq <= to && (from === undefined ? isAfter(seenAt, since) : seq > from));
  });
  return { at: earlier?.at, changes, save: () => task.remember(marks.name, { at: asOf, places: [...now] }) };
}

export function sinceLastAskedSection(dossier: Dossier, { at, changes }: LastAsked): DraftSection {
  const title = `Since you last asked${at ? ` (${formatDay(at)})` : ""}`;
  return ["since-last-asked", title, listNews(newsIn(dossier, changes), ROWS)];
}
