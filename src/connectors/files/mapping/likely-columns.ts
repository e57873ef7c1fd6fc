import type { Meaning } from "../../../support/config/label-setting.ts";
import {
  INVOICE_STATUS,
  type LabelKind,
  PRIORITY,
  STAGE,
  SUBSCRIPTION_STATUS,
  TICKET_STATUS,
} from "../../values/labels.ts";
import type { Settings } from "../config.ts";
import type { Entity } from "../entities.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { CHANGING, NAMING, type WordTest } from "../layouts/header-words.ts";
import { mostFit, sampleOf } from "../layouts/sample.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import { holds } from "./column-evidence.ts";
import type { Columns } from "./columns.ts";

type ColumnTest = (table: HeadedTable, column: number) => boolean;
type Reader = Pick<LabelKind<Meaning>, "read">;

export interface LikelyColumns {
  columns: Columns;
  /** For each field that several columns could feed, those columns. None of them is used. */
  rivals: Columns;
}

const valuesOf = (table: HeadedTable, column: number): string[] => sampleOf(table, column).map(cellText);

function headed(table: HeadedTable, column: number, naming: WordTest | null, changing: WordTest): boolean {
  const header = table.headers[column] ?? "";
  return (naming?.(header) ?? true) && !CHANGING.any(header) && !changing(header);
}

function amounts(naming: WordTest): ColumnTest {
  return (table, at) => headed(table, at, naming, CHANGING.amount) && holds("amounts", table, at);
}

/** An amount such as 45000 is also one of Excel's days, so numbers count only under a header that says "date". */
function dates(naming: WordTest): ColumnTest {
  return (table, at) =>
    headed(table, at, naming, CHANGING.date) &&
    holds("dates", table, at) &&
    (NAMING.date(table.headers[at] ?? "") || !holds("amounts", table, at));
}

/** The day on which a deal was won or lost. The column is empty while no deal has ended that way. */
function outcomeDates(naming: WordTest): ColumnTest {
  return (table, at) =>
    dates(naming)(table, at) ||
    (headed(table, at, naming, CHANGING.date) && NAMING.date(table.headers[at] ?? "") && !sampleOf(table, at).length);
}

/** A column of mostly known labels, with a header that names the field or a `telling` label that no other field has. */
function labels(naming: WordTest | null, kind: Reader, telling: Meaning[] = []): ColumnTest {
  return (table, at) => {
    if (!headed(table, at, null, CHANGING.label)) return false;
    const values = valuesOf(table, at);
    if (!mostFit(values, (label) => kind.read(label) !== undefined)) return false;
    if (naming?.(table.headers[at] ?? "")) return true;
    const meanings = new Set(values.flatMap((label) => kind.read(label) ?? []));
    return meanings.size > 1 && telling.some((meaning) => meanings.has(meaning));
  };
}

/** Teams make up most of their stages, so one known label is enough under a header that says "stage". */
const stages: ColumnTest = (table, at) =>
  headed(table, at, NAMING.stage, CHANGING.label) && valuesOf(table, at).some((label) => STAGE.read(label));

const RULES: Partial<Record<Entity, Record<string, ColumnTest>>> = {
  accounts: { renewalDate: dates(NAMING.renewal) },
  deals: {
    amount: amounts(NAMING.amount),
    stage: stages,
    status: labels(NAMING.status, STAGE, ["won"]),
    wonAt: outcomeDates(NAMING.won),
    lostAt: outcomeDates(NAMING.lost),
    closeDate: dates(NAMING.closing),
  },
  tickets: { status: labels(NAMING.status, TICKET_STATUS, ["closed"]), priority: labels(NAMING.priority, PRIORITY) },
  invoices: {
    amount: amounts(NAMING.amount),
    status: labels(NAMING.status, INVOICE_STATUS, ["paid"]),
    dueDate: dates(NAMING.due),
  },
  subscriptions: {
    amount: amounts((header) => NAMING.amount(header) || NAMING.price(header) || NAMING.recurringRevenue(header)),
    status: labels(NAMING.status, SUBSCRIPTION_STATUS, ["active"]),
    renewsAt: dates(NAMING.renewal),
  },
};

/** Fills the fields that briefs depend on and that no whole header gave, where just one unused column fits. */
export function likelyColumns(
  entity: Entity,
  matched: Columns,
  table: HeadedTable,
  settings: Settings,
  layout?: RecordsLayout,
): LikelyColumns {
  const columns: Columns = new Map(matched);
  const rivals: Columns = new Map();
  for (const [field, fits] of Object.entries(RULES[entity] ?? {})) {
    if (columns.has(field) || settings.columns?.[field] !== undefined || layout?.columns[field]?.length === 0) continue;
    if (field === "status" && isStateTold(entity, columns, table, settings)) continue;
    if (["wonAt", "lostAt"].includes(field) && (columns.has("status") || isStateTold(entity, columns, table, settings)))
      continue;
    const used = new Set([...columns.values()].flat());
    const fitting = [...table.headers.keys()].filter((at) => !used.has(at) && fits(table, at));
    const found = entity === "subscriptions" && field === "amount" ? yearlyOfPair(fitting, table) : fitting;
    if (found.length > 0) (found.length === 1 ? columns : rivals).set(field, found);
  }
  return { columns, rivals };
}

/** Whether flags or closing stages already give the rows' states, which a likely column must not overrule. */
function isStateTold(entity: Entity, columns: Columns, table: HeadedTable, settings: Settings): boolean {
  if (["isWon", "isClosed", "isPaid"].some((flag) => columns.has(flag))) return true;
  if (entity !== "deals") return false;
  const stageLabels = (columns.get("stage") ?? []).flatMap((at) => valuesOf(table, at));
  return settings.columns?.stage !== undefined || stageLabels.some((label) => STAGE.read(label) === "won");
}

/** A monthly and a yearly amount side by side say the same, so they are no rivals. */
function yearlyOfPair(fitting: number[], { headers }: HeadedTable): number[] {
  const having = (naming: WordTest): number[] => fitting.filter((at) => naming(headers[at] ?? ""));
  const yearly = having(NAMING.yearly);
  return fitting.length === 2 && yearly.length === 1 && having(NAMING.monthly).length === 1 ? yearly : fitting;
}
