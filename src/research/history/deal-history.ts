// Reads the changes to all of the workspace's deals, for reports that go beyond one account.
import type { ContextReader } from "../../context/context-reader.ts";
import type { Change, History } from "../../records/changes.ts";
import { groupDigits } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { type TaskReads, withinDeadline } from "../dossier/sources.ts";
import { orderByLabels, stageMove } from "./stage-order.ts";

const MAX_CHANGES = 20_000;
const MAX_PRECEDENTS = 3000;
const PAGE_SIZE = 1000;
/** A page looks at up to 5,000 entries of each connection, whatever their kind. */
const MAX_PAGES = { history: 100, precedents: 4 };

type Task = TaskReads & { records: ContextReader };

export interface DealHistory {
  changes: Change[];
  begins: Record<string, History["begins"]>;
  /** Why later changes are missing. */
  gap: string | null;
}

async function readPages(task: Task, since: string | undefined, most: number, pages: number): Promise<DealHistory> {
  const changes: Change[] = [];
  let begins: DealHistory["begins"] = {};
  const readAll = async (signal: AbortSignal): Promise<boolean> => {
    let cursor: string | undefined;
    for (let left = pages; left > 0 && changes.length < most && !signal.aborted; left--) {
      const page = await task.records.changes({ kind: "deal", since, cursor, limit: PAGE_SIZE }, { signal });
      changes.push(...page.changes);
      ({ begins, cursor } = page);
      if (!page.more) return true;
    }
    return false;
  };
  const isWhole = await withinDeadline(task, readAll, () => false);
  const gap = `Only the first ${groupDigits(changes.length)} changes to deals could be read.`;
  return { changes: [...changes], begins, gap: isWhole ? null : gap };
}

export function dealHistory(task: Task, since: string): Promise<DealHistory> {
  return readPages(task, since, MAX_CHANGES, MAX_PAGES.history);
}

/** Adds other deals' moves to a dossier, if an open deal of its own went between stages whose labels show no order. */
export async function withPrecedents(task: Task, dossier: Dossier): Promise<Dossier> {
  const open = new Set(dossier.deals.flatMap(({ id, status }) => (status === "open" ? id : [])));
  const moves = dossier.changes.filter(({ kind, recordId }) => kind === "deal" && open.has(recordId)).map(stageMove);
  if (!moves.some((move) => move && orderByLabels(...move) === 0)) return dossier;
  const { changes } = await readPages(task, undefined, MAX_PRECEDENTS, MAX_PAGES.precedents);
  return { ...dossier, precedents: changes };
}
