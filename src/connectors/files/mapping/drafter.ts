import type { Entity } from "../entities.ts";
import type { Row } from "../formats/table.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import type { DealColumns } from "./deal-columns.ts";
import { type Origin, toDraft } from "./draft.ts";
import type { ReadRow } from "./grain/read-row.ts";
import { RowReader, type TableContext } from "./row-reader.ts";

/** Drafts a table's rows. A deal that turns out to be closed is read again, from the columns for its state. */
export function drafter(
  entity: Entity,
  context: TableContext,
  origin: Origin,
  { byState, layout }: { byState?: DealColumns; layout?: RecordsLayout },
): (row: RowReader, cells: Row) => ReadRow {
  const closed = (state: "won" | "lost"): TableContext => ({
    ...context,
    columns: new Map([...context.columns, ...(byState?.[state] ?? [])]),
  });
  const contexts = { won: closed("won"), lost: closed("lost") };
  return (row, cells) => {
    const draft = toDraft(entity, row, origin);
    const { record } = draft;
    if (record.kind === "message" && layout?.activity)
      return { row, draft: { ...draft, record: { ...record, type: layout.activity } } };
    if (!byState || record.kind !== "deal" || (record.status !== "won" && record.status !== "lost"))
      return { row, draft };
    const again = new RowReader(contexts[record.status], cells);
    if (record.status === "won" && byState.forecasts.includes(again.header("amount")))
      again.problems.push(`${again.place}: the deal is won but has no actual amount, so its estimate was used.`);
    return { row: again, draft: toDraft(entity, again, origin) };
  };
}
