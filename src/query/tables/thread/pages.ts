// Pages of records, as one caller may see them.
import type { BulkStream } from "../../../context/bulk/bulk-read.ts";
import { HiddenFields } from "../../../context/permissions/hidden-fields.ts";
import { apartFrom } from "../../../records/apart-from.ts";
import { withContactDomains } from "../../../records/contact-domains.ts";
import { isWrittenKind, RECORD_SCHEMAS } from "../../../records/kinds.ts";
import type { CommonRecord, RecordKind } from "../../../records/schemas.ts";
import type { Row } from "../../../support/collections.ts";
import type { Scanner } from "../protocol.ts";

/** `columns` leaves out the long fields that no column shows and no link is made from. A `dossier` needs them. */
type Use = "columns" | "dossier";

/** Gives the records by row. Null is for one of which the caller may see nothing, and one that has gone is absent. */
export type Page = () => Promise<Map<number, CommonRecord | null>>;

export function hiddenFieldsOf({ kind, hidden }: BulkStream): HiddenFields | undefined {
  return hidden ? new HiddenFields(kind, hidden.names, hidden.origins) : undefined;
}

/** Null where `raw` is needed too: it tells which of an account's domains are its own, and how a meeting ended. */
function fieldsOf(kind: RecordKind, use: Use): { name: string; isOptional: boolean }[] | null {
  if (kind === "account" || (kind === "message" && use === "dossier")) return null;
  const unused = ["kind", "readers", ...(use === "dossier" || isWrittenKind(kind) ? [] : ["turns", "comments"])];
  return Object.entries(RECORD_SCHEMAS.get(kind)?.shape ?? {})
    .filter(([name]) => !unused.includes(name))
    .map(([name, schema]) => ({ name, isOptional: schema.def.type === "optional" }));
}

/** Asks for some records at once, and parses them when the page is called. */
export function fetchPage(scanner: Scanner, stream: BulkStream, rows: number[], use: Use): Page {
  const { kind, connection, entity, hiddenEntities } = stream;
  const fields = fieldsOf(kind, use);
  const text = scanner.call("bodies", stream.id, rows, fields?.map(({ name }) => name) ?? null);
  const hidden = hiddenFieldsOf(stream);
  // Objects that are copied from one model share a shape, which makes filling and reading them quick.
  const unset = Object.fromEntries((fields ?? []).map(({ name }) => [name, undefined]));
  const model = { kind, connection, entity, fetchedAt: "", readers: null, raw: {}, ...unset };
  const fromValues = (values: unknown[]): Row => {
    const record: Row = { ...model };
    fields?.forEach(({ name, isOptional }, at) => {
      if (values[at] !== null || !isOptional) record[name] = values[at];
    });
    return record;
  };
  return async () => {
    const records = new Map<number, CommonRecord | null>();
    for (const [row, fetchedAt, body] of JSON.parse(`[${await text}]`) as [number, string, Row | unknown[]][]) {
      const stored = (Array.isArray(body) ? fromValues(body) : body) as unknown as CommonRecord;
      stored.fetchedAt = fetchedAt;
      const record = apartFrom(hiddenEntities, withContactDomains(stored));
      records.set(row, record && (hidden?.fromRecord(record) ?? record));
    }
    return records;
  };
}
