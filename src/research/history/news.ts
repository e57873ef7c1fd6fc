// Turns an account's changes into claims, for the report on what changed and for the brief.
import type { Change } from "../../records/changes.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../records/schemas.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, joined } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { type Citation, type DraftClaim, notShown } from "../report/evidence.ts";
import { formatMoney } from "../report/money.ts";
import { sourceOf } from "../report/source-title.ts";
import { describeField, whenOf } from "./change-words.ts";
import { keyInFeed, keyOfChange } from "./past.ts";

/** Weightiest first. Kinds that are not listed follow, and usage, which grows every day, comes last. */
const KIND_ORDER: RecordKind[] = ["deal", "subscription", "account", "ticket", "call", "invoice", "contact", "issue"];
/** The time of the last contact moves with every email, and so is no news. */
const QUIET_FIELDS = ["lastContactAt"];

type Cited = Extract<Citation, { record: unknown }>["record"];

export interface News extends DraftClaim {
  type: "created" | "changed" | "removed";
  kind: RecordKind;
  time: string;
  record: Cited;
  /** Absent for a record that is new by its own date alone. */
  change?: Change;
}

function rankOf({ kind }: News): number {
  return KIND_ORDER.includes(kind) ? KIND_ORDER.indexOf(kind) : KIND_ORDER.length + Number(kind === "usage");
}

export function byWeight(one: News, other: News): number {
  const later = Date.parse(other.time) - Date.parse(one.time) || (other.change?.seq ?? 0) - (one.change?.seq ?? 0);
  return rankOf(one) - rankOf(other) || later;
}

function particulars(record: CommonRecord): string {
  const amount = "amount" in record && record.amount && formatMoney(record.amount);
  if (record.kind === "deal") return joined([record.stage && clip(record.stage), amount]);
  if (record.kind === "ticket")
    return joined([record.priority && `${record.priority} priority`, record.status && clip(record.status)]);
  return joined([amount, record.kind === "invoice" && record.status]);
}

/** A new record, with its own date if it has one and otherwise the time at which it appeared. */
export function newRecord(record: CommonRecord, time: string, change?: Change): News {
  const date = happenedAt(record);
  const when = date ? `dated ${formatDay(date)}` : change && `added ${whenOf(change)}`;
  const facts = particulars(record);
  const text = `New: ${joined([sourceOf(record).title, when])}${facts && ` (now ${facts})`}.`;
  return { type: "created", kind: record.kind, time, record, text, cites: [{ record }], ...(change && { change }) };
}

function removal(change: Change): News {
  const { connection, entity, kind, recordId: id, seenAt } = change;
  const record = { connection, entity, id, url: null, fetchedAt: seenAt };
  const fate = change.type === "deleted" ? "was deleted, or is no longer shared" : "was moved to another account";
  const text = `The ${kind} ${clip(id)} ${fate}: ${whenOf(change)}.`;
  return { type: "removed", kind, time: seenAt, record, text, cites: [{ record }], change };
}

/** What is to be told of some of a dossier's changes. Records that are only out of sight, or back in it, are no news. */
export function newsIn({ known }: Dossier, changes: Change[]): News[] {
  if (changes.length === 0) return [];
  const records = new Map(known.map((record) => [keyInFeed(record), record]));
  return changes.flatMap((change): News[] => {
    const record = records.get(keyOfChange(change));
    const time = change.at ?? change.seenAt;
    const fields = change.fields.filter(({ field }) => !QUIET_FIELDS.includes(field));
    if (!record) return change.type === "deleted" || change.departed ? [removal(change)] : [];
    if (change.type === "created") return [newRecord(record, time, change)];
    if (fields.length === 0 || change.departed) return [];
    const text = `${sourceOf(record).title}, ${whenOf(change)}: ${fields.map(describeField).join("; ")}.`;
    return [{ type: "changed", kind: record.kind, time, record, text, cites: [{ record }], change }];
  });
}

export function listNews(news: News[], rows: number): DraftClaim[] {
  const sorted = news.toSorted(byWeight);
  const rest = sorted.slice(rows).map(({ record }) => record);
  return [...sorted.slice(0, rows), ...notShown(rest, "change")];
}
