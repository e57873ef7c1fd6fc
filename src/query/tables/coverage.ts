// What a query's tables rest on: each connection's state, and what was missing from its rows or not understood.

import type { BulkRead } from "../../context/bulk/bulk-read.ts";
import { beginningsOf } from "../../context/changes/entries.ts";
import type { SourceView } from "../../context/reading/source-view.ts";
import { revealingEntities } from "../../records/apart-from.ts";
import { type Coverage, isGap } from "../../records/coverage.ts";
import { hiddenColumn } from "../../records/hidden.ts";
import { type Column, TABLES, type TableName } from "../../records/tables.ts";
import { overlaps, unique } from "../../support/collections.ts";
import { ACCOUNT_COLUMNS, kindsOf, type Outcome, type Remark } from "./protocol.ts";

/** Stands where a connection's name would, in the coverage of a table that none supplies. */
export const NO_CONNECTION = "(none)";

type Read = Outcome & { columns: Column[] };

/** A hidden field's column is null, which a query that uses it would take for "has none". */
function hiddenRemarks({ streams }: BulkRead, view: SourceView, table: TableName, columns: Column[]): Remark[] {
  const kinds = kindsOf(table);
  const own = streams.filter(({ connection, kind }) => connection === view.name && kinds.includes(kind));
  return own.flatMap(({ entity, kind, hiddenEntities }): Remark[] => {
    const hidden = view.limits.fields.get(entity);
    const remark = { connection: view.name, isGap: true };
    if (!TABLES[table].kind) {
      return hidden
        ? [{ ...remark, columns: [], text: `The table ${table} leaves out what rests on hidden fields.` }]
        : [];
    }
    const isHidden = (field: string): boolean =>
      hidden?.revealedBy(field, kind) === true || revealingEntities(hiddenEntities, [field]).length > 0;
    return columns
      .filter(({ field }) => field !== undefined && isHidden(field))
      .map(({ name }) => ({ ...remark, columns: [name], text: hiddenColumn(table, name) }));
  });
}

/** How far back `changes` reaches. Nothing follows from the lack of an earlier change. */
function historyRemarks({ streams }: BulkRead, view: SourceView): Remark[] {
  const kinds = kindsOf("changes");
  const open = new Set(streams.filter(({ kind }) => kinds.includes(kind)).map(({ id }) => id));
  const own = view.streams.filter(({ id }) => open.has(id));
  const times = Object.values(beginningsOf(view.row, own)).filter((time) => time !== null);
  const latest = times.sort().at(-1);
  if (latest === undefined) return [];
  return [{ connection: view.name, columns: [], isGap: false, text: `Every change is known from ${latest} on.` }];
}

function withRemarks(entry: Coverage, remarks: Remark[]): Coverage {
  if (entry.status === "denied" || entry.status === "failed") return entry;
  const own = remarks.filter(({ connection }) => (connection ?? entry.connection) === entry.connection);
  const status = !isGap(entry) && own.some((remark) => remark.isGap) ? "partial" : entry.status;
  return { ...entry, status, detail: [entry.detail, ...unique(own.map(({ text }) => text))].join(" ") };
}

/** Whether some connection has such records, or may. A folder lists every kind, with or without a file of it. */
async function isSupplied(bulk: BulkRead, table: TableName, read: Read | undefined): Promise<boolean> {
  const kinds = kindsOf(table);
  if (read && read.suppliers.length > 0) return true;
  const views = bulk.context.views.filter((view) => kinds.some((kind) => view.mayHold(kind)));
  for (const view of views) {
    if (!view.readsAreFree || !read || !view.replicaServes(undefined)) return true;
    const own = view.streams.filter(({ kind }) => kinds.some((wanted) => wanted === kind));
    for (const stream of own)
      if (!bulk.streams.some(({ id }) => id === stream.id) || (await bulk.scans.hasAny(stream.id))) return true;
  }
  return false;
}

/** @param used The columns that the query uses. Undefined stands for all. */
export async function tablesCoverage(
  bulk: BulkRead,
  opened: Map<TableName, Read | undefined>,
  used: string[] | undefined,
): Promise<Coverage[]> {
  const tables = [...opened.keys()];
  if (tables.length === 0) return [];
  const names = used?.map((name) => name.toLowerCase());
  const isUsed = (columns: string[]): boolean => !names || columns.length === 0 || overlaps(columns, names);
  const kinds = unique([...tables.flatMap(kindsOf), ...(isUsed(ACCOUNT_COLUMNS) ? (["account"] as const) : [])]);
  const suppliers = new Set([...opened.values()].flatMap((read) => read?.suppliers ?? []));
  const direct = tables.flatMap(kindsOf);
  const onlyLinks = (name: string): boolean => !direct.some((kind) => bulk.context.view(name).mayHold(kind));
  const entries = await bulk.space.narrowed(kinds).coverage((name) => suppliers.has(name) || onlyLinks(name));

  const remarks = [...opened].flatMap(([table, read]) => [
    ...(read?.remarks ?? []),
    ...bulk.context.views.flatMap((view) => [
      ...hiddenRemarks(bulk, view, table, (read ?? TABLES[table]).columns),
      ...(table === "changes" ? historyRemarks(bulk, view) : []),
    ]),
  ]);
  const said = remarks.filter(({ columns }) => isUsed(columns));
  const coverage = entries
    .filter((entry) => isGap(entry) || !onlyLinks(entry.connection))
    // A connection that has only other kinds of record is not empty, and its sync is not broken.
    .map((entry) => ({ ...entry, detail: entry.detail.replace(/^No records\./, `No ${tables.join(" or ")}.`) }))
    .map((entry) => withRemarks(entry, said));
  for (const [table, read] of opened) {
    if (await isSupplied(bulk, table, read)) continue;
    const detail = `No connection supplies ${table}, so the table is empty, which does not show that there are none.`;
    coverage.push({ connection: NO_CONNECTION, status: "partial", detail });
  }
  return coverage;
}
