import { eachPaced } from "../../../../support/async.ts";
import { type Series, viewOf } from "../../spool/series.ts";
import type { Draft, Origin } from "../draft.ts";
import { foldRows } from "../grain/fold-rows.ts";
import type { ReadRow } from "../grain/read-row.ts";
import { type DealRow, stageSettler } from "./settle-stages.ts";
import { labelReporter } from "./unknown-labels.ts";

/** Gives a function that settles the stage of one of `rows`, from all of them. */
export async function rowSettler(rows: Series<ReadRow>, { fetchedAt }: Origin): Promise<(row: ReadRow) => void> {
  if (rows.at(0)?.draft.record.kind !== "deal") return () => {};
  const dealOf = ({ row, draft }: ReadRow): DealRow => ({ row, deal: draft.record as DealRow["deal"] });
  const settle = await stageSettler(viewOf(rows, dealOf), fetchedAt.slice(0, 10));
  return (row) => settle(dealOf(row));
}

/** Decides what one row cannot tell and the whole table can. Every row still gives one draft. */
export async function settleRows(rows: ReadRow[], origin: Origin): Promise<Draft[]> {
  await eachPaced(rows, await rowSettler(rows, origin));
  const readers = rows.map(({ row }) => row);
  await eachPaced(readers, await labelReporter(readers));
  await foldRows(rows);
  return rows.map(({ draft }) => draft);
}
