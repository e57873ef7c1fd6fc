import { INVOICE_STATUS, type LabelKind, PRIORITY, STAGE, TICKET_STATUS } from "../../values/labels.ts";
import type { Settings } from "../config.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "../entities.ts";
import { entityHinted, entityMentioned, entityNamed, namesOwnList, namesSideTable } from "../entity-names.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { keysIn, matchLayout } from "../layouts/match-layout.ts";
import { mostFit, sampleOf } from "../layouts/sample.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import { signWeight, usesOf } from "../layouts/vocabulary.ts";
import type { Unclear } from "../unclear.ts";
import { type Columns, matchColumns, tiesToAccount } from "./columns.ts";
import { likelyColumns } from "./likely-columns.ts";
import { missingColumns } from "./missing-columns.ts";
import {
  idOfNoTicket,
  listsCustomersUsers,
  listsRecurringBilling,
  listsWork,
  mayHoldRecords,
} from "./table-subject.ts";

interface Recognised {
  entity: Entity;
  layout?: RecordsLayout;
}

/** Why a table is not read. With `unclear` or `lacking` it may well hold records that are now missing. */
export interface Unrecognised {
  entity: null;
  /** `aside` is a table that is known to hold no records. With `other`, nothing is known of it. */
  verdict: "aside" | "other" | "unclear" | "lacking";
  reason: string;
  /** The entities that it may hold, likeliest first. */
  candidates: Entity[];
  layoutName?: string;
  /** The columns that would make it readable. */
  unclear?: Unclear[];
}

/** The score of a file's name: it outweighs three telling headers, and the half breaks a tie in its favour. */
const NAME_WEIGHT = 3.5;
const MIN_SCORE = 2;
/** Loaders begin the names of their own columns with "_". */
const ID_OR_BOOKKEEPING = /^_|[ _](id|ID|Id)$|[a-z]Id$|^category$/;
/** Only a layout or a setting tells an issue from a ticket, since their columns are the same. */
const GUESSED: Entity[] = ENTITIES.filter((entity) => entity !== "issues" && entity !== "usage");

/** `names` are those of the sheet, the file and its folders, nearest first. */
export function recognise(names: string[], table: HeadedTable, settings: Settings): Recognised | Unrecognised {
  if (settings.entity === "ignore") return unread("aside", 'its "entity" is set to ignore');
  const layout = matchLayout(table, names.slice(0, table.sheet === null ? 1 : 2));
  if (settings.entity) {
    const own = layout && "entity" in layout && layout.entity === settings.entity ? layout : undefined;
    const matched = matchColumns(settings.entity, table.headers, settings, own);
    const { columns } = likelyColumns(settings.entity, matched, table, settings, own);
    const isKeyed = settings.entity !== "accounts" && (hasOwnId(columns) || tiesToAccount(columns, {}));
    return isKeyed || isUsable(settings.entity, columns)
      ? { entity: settings.entity, layout: own }
      : lacking(settings.entity, table, settings);
  }
  if (layout && "holds" in layout) {
    const unreadLayout = layout.doubtful
      ? unread("unclear", `it may hold ${layout.holds}. Set "entity"`, ["invoices"])
      : unread("aside", `it holds ${layout.holds}. Set "entity" to read it`);
    return { ...unreadLayout, layoutName: layout.name };
  }
  const telling = names.find((name) => entityNamed(name) ?? namesSideTable(name)) ?? "";
  if (!layout || (isSideTable(telling) && !layout.files)) return guess(names, telling, table, settings);
  const columns = matchColumns(layout.entity, table.headers, settings, layout);
  if (!isUsable(layout.entity, columns)) return guess(names, telling, table, settings);
  if (layout.entity === "issues" && !tiesToAccount(columns, settings)) {
    const reason = 'it holds issues, and no column names a customer. Set "columns.accountName" to read it';
    return { ...unread("other", reason), layoutName: layout.name };
  }
  return { entity: layout.entity, layout };
}

function isSideTable(name: string): boolean {
  return ["certain", "history"].includes(namesSideTable(name) ?? "");
}

/** "Invoice history" lists invoices when each row has its own id and an account. Otherwise it lists changes to them. */
function history(entity: Entity, table: HeadedTable, settings: Settings): Recognised | Unrecognised {
  const columns = matchColumns(entity, table.headers, settings);
  const reason = `it seems to be a history of changes to ${entity}. Set "entity" to read it`;
  if (!isUsable(entity, columns) || !(columns.has("accountName") || columns.has("accountId")))
    return unread("aside", reason);
  const [id] = columns.get("id") ?? columns.get("number") ?? [];
  const ids = new Set(id === undefined ? [] : table.rows.map(({ cells }) => cellText(cells[id])));
  return ids.size === table.rows.length ? { entity } : unread("other", reason, [entity]);
}

function isUsable(entity: Entity, columns: Columns): boolean {
  return ENTITY_SPECS[entity].needs.some((field) => columns.has(field));
}

function hasOwnId(columns: Columns): boolean {
  return columns.has("id") || columns.has("number");
}

/** An id, a customer and a date are enough to count what a table's name promises. What else it lacks is reported. */
function isCountable(entity: Entity, columns: Columns): boolean {
  const isDated = ["createdAt", "dueDate", "closeDate"].some((field) => columns.has(field));
  return ["deals", "invoices"].includes(entity) && hasOwnId(columns) && isDated && tiesToAccount(columns, {});
}

/** Weighs the name, the headers and the values of a table that has no known layout. */
function guess(names: string[], telling: string, table: HeadedTable, settings: Settings): Recognised | Unrecognised {
  if (listsCustomersUsers(names[0] ?? "", table)) return { entity: "contacts" };
  const named = listsRecurringBilling(telling, table) ? "subscriptions" : entityNamed(telling);
  const hinted = names.map(entityHinted).find(Boolean);
  const asDeals = matchColumns("deals", table.headers, settings);
  const aboutAccounts = asDeals.has("accountName");
  const side = namesSideTable(telling);
  const subject = entityMentioned(telling);
  if (side === "history" && subject) return history(subject, table, settings);
  if (side === "certain" || side === "leads" || (side && !aboutAccounts)) {
    // A lead's company is no customer yet, unless it has an account's id.
    const isDoubtful = mayHoldRecords(table, asDeals, side === "leads" ? ["accountId"] : undefined);
    // Some teams call their deals leads.
    return side === "leads" && asDeals.has("amount") && valueScore("deals", asDeals, table) > 0
      ? unread("unclear", 'its leads have amounts and are won or lost, so it may hold deals. Set "entity"', ["deals"])
      : unread(isDoubtful ? "other" : "aside", 'its name is not that of an entity. Set "entity" to read it');
  }
  if (namesOwnList(names[0] ?? "") && !["accountName", "accountId", "stage"].some((field) => asDeals.has(field)))
    return unread("aside", 'its name is that of a list of staff or of dates. Set "entity" to read it');
  if (table.headers.every((header) => ID_OR_BOOKKEEPING.test(header)))
    return unread("aside", "it holds only ids, which link other tables");
  const keys = new Set(keysIn(table.headers));
  const isWork = named !== "tickets" && listsWork(names[0] ?? "", keys, asDeals);
  const ranked = GUESSED.flatMap((entity) => {
    if (entity === "tickets" && isWork) return [];
    const matched = matchColumns(entity, table.headers, settings);
    const likely = likelyColumns(entity, matched, table, settings).columns;
    // A word of a header is too little to make a table what its name does not say.
    const columns = entity === named ? likely : matched;
    // A sheet called "Notes" is more often about the workbook than about accounts.
    if (entity === "notes" && !tiesToAccount(columns, settings)) return [];
    if (!isUsable(entity, columns) && !(entity === named && isCountable(entity, columns))) return [];
    const forName = entity === named ? NAME_WEIGHT : entity === hinted ? 1 : 0;
    const signs = signScore(entity, entity === named ? keys : withoutReference(entity, keys), aboutAccounts);
    const score = signs + valueScore(entity, likely, table) + forName;
    return { entity, score, filled: columns.size };
  }).sort((a, b) => b.score - a.score || b.filled - a.filled);
  const [best, second] = ranked;
  const candidates = ranked.map(({ entity }) => entity);
  if (named && named !== "notes" && !candidates.includes(named) && (best?.score ?? 0) < NAME_WEIGHT)
    return lacking(named, table, settings);
  if (!best || best.score < MIN_SCORE) {
    const reason = 'neither its name nor its headers match an entity. Set "entity" to read it';
    const linked = candidates.filter((entity) => entity !== "accounts");
    return unread("other", reason, tiesToAccount(asDeals, settings) ? linked : []);
  }
  const otherId = best.entity === "tickets" && entityNamed(names[0] ?? "") !== "tickets" && idOfNoTicket(table);
  if (otherId)
    return unread("other", `it resembles tickets, but each row has its own "${otherId}". Set "entity"`, candidates);
  if (best.score > (second?.score ?? 0)) return { entity: best.entity };
  return unread("unclear", `it could hold ${best.entity} or ${second?.entity}. Set "entity"`, candidates);
}

/** A payment has an invoice's id beside its own, which comes first. That id does not make it an invoice. */
function withoutReference(entity: Entity, keys: Set<string>): Set<string> {
  const [first = ""] = keys;
  const isOwnId = (key: string): boolean => key !== "id" && usesOf(entity, key).some(({ field }) => field === "id");
  const isLink = usesOf(entity, first).some(({ field }) => field === "accountId");
  if (!first.endsWith("id") || isOwnId(first) || isLink) return keys;
  return new Set([...keys].filter((key) => !(key.endsWith("id") && isOwnId(key))));
}

function signScore(entity: Entity, keys: Set<string>, aboutAccounts: boolean): number {
  const score = [...keys].reduce((sum, key) => sum + signWeight(entity, key), 0);
  if (score === 0) return 0;
  // Reports on other entities often carry the account's columns too, so those never prove much.
  if (entity === "accounts") return aboutAccounts ? MIN_SCORE : Math.min(score, MIN_SCORE);
  // Nearly any table can have an email column, but few have a name and a company beside it.
  if (entity === "contacts" && score === 1 && aboutAccounts && keys.has("name")) return MIN_SCORE + 0.1;
  return aboutAccounts && score > 1 ? score + 0.1 : score;
}

/** What the labels in a table say that it holds: only deals are won, and only invoices are paid by a due date. */
function valueScore(entity: Entity, columns: Columns, table: HeadedTable): number {
  const labels = (...fields: string[]): string[] =>
    fields.flatMap((field) => columns.get(field) ?? []).flatMap((at) => sampleOf(table, at).map(cellText));
  const known = (field: string, kind: LabelKind<string>): boolean =>
    mostFit(labels(field), (label) => kind.read(label) !== undefined);
  if (!tiesToAccount(columns, {})) return 0;
  const isTelling =
    entity === "deals"
      ? columns.has("amount") && labels("stage", "status").some((label) => STAGE.read(label) === "won")
      : entity === "invoices"
        ? columns.has("amount") && columns.has("dueDate") && known("status", INVOICE_STATUS)
        : entity === "tickets" && known("status", TICKET_STATUS) && known("priority", PRIORITY);
  // Tasks have a status and a priority too, so those say less. The fraction breaks a tie with the account's columns.
  return isTelling ? (entity === "tickets" ? 1 : MIN_SCORE) + 0.2 : 0;
}

function unread(verdict: Unrecognised["verdict"], reason: string, candidates: Entity[] = []): Unrecognised {
  return { entity: null, verdict, reason, candidates };
}

function lacking(entity: Entity, table: HeadedTable, settings: Settings): Unrecognised {
  const reason = `it should hold ${entity}, but no header gives their ${ENTITY_SPECS[entity].needs.join(" or ")}. Set "columns", or set "entity" to ignore`;
  const { columns, rivals } = likelyColumns(entity, matchColumns(entity, table.headers, settings), table, settings);
  const unclear = missingColumns(entity, columns, table, settings, rivals)
    .map((missing) => missing.unclear)
    .filter(({ options }) => options.some((option) => option !== null));
  return { ...unread("lacking", reason, [entity]), unclear };
}
