import type { Draft, Origin } from "../draft.ts";
import { foldRows } from "../grain/fold-rows.ts";
import type { ReadRow } from "../grain/read-row.ts";
import { settleStages } from "./settle-stages.ts";
import { reportUnknownLabels } from "./unknown-labels.ts";

/** Decides what one row cannot tell and the whole table can. Every row still gives one draft. */
export async function settleRows(rows: ReadRow[], { fetchedAt }: Origin): Promise<Draft[]> {
  const deals = rows.flatMap(({ row, draft: { record } }) => (record.kind === "deal" ? [{ row, deal: record }] : []));
  await settleStages(deals, fetchedAt.slice(0, 10));
  reportUnknownLabels(rows.map(({ row }) => row));
  await foldRows(rows);
  return rows.map(({ draft }) => draft);
}
