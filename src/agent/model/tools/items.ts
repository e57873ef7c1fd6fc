import { withoutLinks } from "../../../claims/links.ts";
import type { FoundRecord } from "../../../context/search/found-records.ts";
import type { TextHit } from "../../../context/search/text/search-text.ts";
import type { Coverage } from "../../../records/coverage.ts";
import { specOf } from "../../../records/kinds.ts";
import type { RecordSet } from "../../../records/record-set.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { type Evidence, linkTo } from "../../../research/report/evidence.ts";
import { openingOf } from "../../../research/report/opening.ts";
import { isObject, listOf, type Row, textOf } from "../../../support/collections.ts";
import { clip } from "../../../text/wording.ts";
import type { Item } from "../retrieved.ts";

const PLUMBING = ["raw", "readers", "externalIds", "account", "url", "fetchedAt", "connection", "startMs", "endMs"];
const MAX_FILTER_LENGTH = 300;

/** A value without its empty fields, or the fields that only code has a use for. */
export function lean(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(lean);
  if (!isObject(value)) return value;
  const kept = Object.entries(value).filter(
    ([key, field]) => !PLUMBING.includes(key) && (key === "currency" || listOf(field).length > 0),
  );
  return Object.fromEntries(kept.map(([key, field]) => [key, lean(field)]));
}

export function origin(connection: string, entity: string, recordId: string | null): Omit<Evidence, "id"> {
  return { connection, entity, recordId, url: null, quote: null, fetchedAt: new Date().toISOString() };
}

function originOf({ connection, entity, id, url, fetchedAt }: FoundRecord): Omit<Evidence, "id"> {
  return { ...origin(connection, entity, id), url: linkTo(url, null), fetchedAt };
}

/** A record as a citable item. Long transcripts, documents and the source's raw fields come only with `whole`. */
export function recordItem(record: FoundRecord, whole: boolean): Item {
  const linked = record.accounts.map(({ name, domains }) => ({ name, domain: domains[0] }));
  const accounts = linked.length === 0 && "account" in record ? record.account.names : linked;
  const bulk = specOf(record.kind).text?.bulkField;
  const long = whole ? [] : [bulk ?? [], specOf(record.kind).text?.derivedFields ?? []].flat();
  const fields = lean({ ...record, accounts, ...Object.fromEntries(long.map((field) => [field, null])) }) as object;
  return {
    origin: originOf(record),
    content: whole && !bulk ? { ...fields, raw: record.raw } : fields,
    turnTimes: whole && record.kind === "call" ? record.turns.map(({ startMs, endMs }) => [startMs, endMs]) : undefined,
  };
}

/** A record's fields without its text. */
export function headOf(record: CommonRecord): Row {
  const fields = Object.entries(recordItem({ accounts: [], ...record }, false).content as object);
  const body: string[] = specOf(record.kind).text?.bodyFields ?? [];
  return Object.fromEntries(fields.filter(([key]) => !body.includes(key)));
}

/** A record's turns or posts in order. A post has the time at which it was written, where that is known. */
export function postsOf(
  record: CommonRecord,
): { speaker: string | null; side?: string; at?: string | null; text: string }[] {
  if (record.kind === "call") {
    const listed = (record.actionItems ?? []).map(({ text }) => ({ speaker: null, text }));
    return [...record.turns.map(({ speaker, side, text }) => ({ speaker, side, text })), ...listed];
  }
  return (specOf(record.kind).text?.posts(record) ?? []).flatMap((post, place) => {
    const isOpening = place === 0 && record.kind !== "message" && record.kind !== "document";
    const at = "createdAt" in post ? (textOf(post.createdAt) ?? null) : isOpening ? record.createdAt : null;
    return post.text ? [{ speaker: post.author ?? null, at, text: post.text }] : [];
  });
}

export function passageItem({ record, url, text, speaker, side }: TextHit): Item {
  const at = postsOf(record).find((post) => post.text.includes(text))?.at;
  return {
    origin: { ...originOf(record), url: linkTo(url, null) },
    content: { ...headOf(record), passage: lean({ speaker, side, at, text }) },
  };
}

/** Turns a vendor's raw rows into items that a claim can cite. */
export function rowItems(connection: string, entity: string, data: unknown): Item[] {
  return listOf(data).map((row) => {
    if (isObject(row) && "raw" in row && "kind" in row && row.connection === connection && "fetchedAt" in row) {
      return recordItem({ accounts: [], ...row } as unknown as FoundRecord, !Array.isArray(data));
    }
    const fields = isObject(row) ? row : {};
    const key = [/^id$/i, /[ _]id$/i].flatMap((form) => Object.keys(fields).filter((name) => form.test(name)))[0];
    const id = textOf(fields[key ?? "id"]) ?? null;
    const unnamed = id === null && { filter: "the source gave no id", count: 1, cannotOpen: "The source gave no id." };
    return { origin: { ...origin(connection, entity, id), ...unnamed }, content: row };
  });
}

/** A count or a sum. A zero is withheld when a connection could not be read, so that a failure is never cited as "none". */
export function totalItems(
  kind: string,
  query: object,
  { sets, ...totals }: { count: number; sets?: RecordSet[] },
  coverage: Coverage[],
): Item[] {
  const read = coverage.filter(({ status }) => status !== "failed" && status !== "denied");
  if (totals.count === 0 && (read.length === 0 || read.length < coverage.length)) return [];
  const text = JSON.stringify(query);
  const filter = text === "{}" ? "any" : clip(withoutLinks(text), MAX_FILTER_LENGTH);
  const connections = read
    .filter(({ status }) => totals.count === 0 || status !== "empty")
    .map(({ connection }) => connection)
    .join(", ");
  return [
    {
      origin: { ...origin(connections, kind, null), filter, count: totals.count, ...openingOf(sets) },
      content: { kind, ...totals },
      query: { content: query, found: totals.count > 0 },
    },
  ];
}
