import { hash } from "node:crypto";
import { type CommonRecord, mappedRecordSchema } from "../../../records/schemas.ts";
import { ENTITY_SPECS, type Entity } from "../entities.ts";
import { emailsIn } from "../values/people.ts";
import { TRANSCRIPT_FILE } from "./fields/call-fields.ts";
import { domainsOf, listOf, RECORD_FIELDS } from "./fields/record-fields.ts";
import { readOwnColumns } from "./own-columns.ts";
import type { RowReader } from "./row-reader.ts";

/** The values in a row that can identify its account. */
export interface Clues {
  ids: string[];
  names: string[];
  domains: string[];
  emails: string[];
  dealIds: string[];
  /** The accounts that `ids` mean, once it is known which of several lists they come from. */
  listed?: string[] | undefined;
  /** For each record that the row refers to, such as its contact, that record's accounts. */
  through?: string[][];
}

/** A record as one file gives it, before it meets the other files. */
export interface Draft<Item extends CommonRecord = CommonRecord> {
  record: Item;
  /** False when the id was made up here. */
  hasId: boolean;
  inputName: string;
  place: string;
  clues: Clues;
  problems: string[];
  /** The transcript file that a row of a calls table points at, or that this call was read from. */
  transcript?: { file: string; isOwn: boolean };
  /** The files that an email was read from. */
  savedIn?: string[];
}

export interface Origin {
  connection: string;
  fetchedAt: string;
}

const NO_ACCOUNT = /^(none|unknown|tbd|na|no (account|company|organi[sz]ation)|unassigned|0{15}(AAA)?|\?+)$/i;

export function toDraft(entity: Entity, row: RowReader, origin: Origin): Draft {
  const url = row.text("url");
  const fields: Record<string, unknown> = {
    kind: ENTITY_SPECS[entity].kind,
    url: url !== null && /^https?:\/\/\S+$/i.test(url) ? url : null,
    createdAt: row.date("createdAt"),
    updatedAt: row.date("updatedAt"),
    ...RECORD_FIELDS[entity](row),
  };
  const clues = cluesOf(entity, row);
  const ownId = row.id("id") ?? (entity === "invoices" ? row.id("number") : null);
  // A missing id is made from the row's mapped values, so that it survives sorting or resaving the file.
  const madeId = (): unknown =>
    entity === "accounts" ? fields.name : `row-${hash("sha256", JSON.stringify([fields, clues])).slice(0, 12)}`;
  const mapped = mappedRecordSchema.parse({ ...fields, id: ownId ?? madeId() });
  const record = Object.assign(mapped, origin, { entity, raw: row.raw() });
  readOwnColumns(record, row);
  if (record.kind === "call")
    for (const { email, side } of record.participants) if (email && side !== "internal") clues.emails.push(email);
  const draft: Draft = {
    record,
    hasId: ownId !== null,
    inputName: row.context.inputName,
    place: row.place,
    clues,
    problems: row.problems,
  };
  const file =
    entity === "calls"
      ? [row.text("file"), row.text("transcript")].find((text) => TRANSCRIPT_FILE.test(text ?? ""))
      : null;
  return file ? { ...draft, transcript: { file, isOwn: false } } : draft;
}

export function statedClues(values: (string | null | undefined)[]): string[] {
  return values.flatMap((value) => (value && !NO_ACCOUNT.test(value) ? [value.replace(/\s+/g, " ")] : []));
}

function cluesOf(entity: Entity, row: RowReader): Clues {
  if (entity === "accounts") return { ids: [], names: [], domains: [], emails: [], dealIds: [] };
  return {
    ids: statedClues(splitAt(/[;,]/, row.id("accountId") ?? "")),
    names: statedClues(accountNames(row)),
    domains: domainsOf(row.texts("domain")),
    emails: [...row.texts("email"), ...row.texts("requester")].flatMap(emailsIn),
    dealIds: listOf(row.texts("dealId")),
  };
}

function splitAt(separator: RegExp, text: string): string[] {
  return text.split(separator).map((part) => part.trim());
}

function accountNames(row: RowReader): (string | null)[] {
  const text = row.context.settings.account ?? row.text("accountName");
  // HubSpot lists every associated company in one cell.
  return text !== null && /^associated/i.test(row.header("accountName")) ? splitAt(/;/, text) : [text];
}
