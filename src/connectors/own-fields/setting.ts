// own-fields/ gives a company's own fields and labels their meaning, in the same way for every sort of connection.
import { z } from "zod";
import { RECORD_KINDS, RECORD_SCHEMAS } from "../../records/kinds.ts";
import { moneySchema, type RecordKind } from "../../records/schemas.ts";
import { unique } from "../../support/collections.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { type Labels, labelsSchema } from "../../support/config/label-setting.ts";
import { AttacheError } from "../../support/errors.ts";

const MAX_FIELDS_OF_KIND = 100;
/** Without dots, so that `custom.NAME` is a path. */
const CUSTOM_NAME = /^\p{L}[\p{L}\p{M}\p{N} _-]{0,63}$/u;
/** What finds, links or guards a record. A company's field never decides these. */
const STRUCTURE = [
  "id",
  "kind",
  "readers",
  "account",
  "accountId",
  "accountName",
  "domains",
  "externalIds",
  "parentId",
  "parentName",
  "updatedAt",
  "url",
  "custom",
  "raw",
];

export type FieldType = "text" | "texts" | "number" | "date" | "money" | "flag" | "label" | "custom";

/** One entry of `fields`. */
export interface OwnField {
  kind: RecordKind;
  /** A common field's name, or else the name in `custom`. */
  name: string;
  /** The source's field. */
  source: string;
  type: FieldType;
}

/** A field as its source describes it. */
export interface SourceField {
  name: string;
  label?: string | undefined;
  /** The source's own word for its type. */
  type?: string | undefined;
  /** Whether the company added it. */
  custom: boolean;
  /** The path of the field that it fills, where the source matches fields by rules of its own. */
  fills?: string | undefined;
}

export interface OwnSettings {
  fields: OwnField[];
  labels: Labels;
}

/** "Renewal date", "renewal_date" and "renewalDate" give the same key. */
export function fieldKey(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** The described fields that `source` could mean, by name or else by label. More than one share a label. */
export function fieldsCalled(source: string, described: SourceField[]): SourceField[] {
  const same = (text: string | undefined): boolean => text?.trim().toLowerCase() === source.toLowerCase();
  const ways = [
    described.filter(({ name }) => name === source),
    described.filter(({ name }) => same(name)),
    described.filter(({ label }) => same(label)),
  ];
  return ways.find((found) => found.length > 0) ?? [];
}

/** A field's path in a record, as search takes it. */
export function pathOf({ name, type }: OwnField): string {
  return type === "custom" ? `custom.${name}` : name;
}

/** Undefined for a field that one value cannot fill, such as a list of comments. */
function typeOf(schema: z.core.$ZodType): FieldType | undefined {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodNullable || schema instanceof z.ZodOptional)
    return typeOf(schema.unwrap());
  if (schema === moneySchema) return "money";
  if (schema instanceof z.ZodUnion) return "date";
  if (schema instanceof z.ZodEnum) return "label";
  if (schema instanceof z.ZodNumber) return "number";
  if (schema instanceof z.ZodBoolean) return "flag";
  if (schema instanceof z.ZodArray) return schema.element instanceof z.ZodString ? "texts" : undefined;
  return schema instanceof z.ZodString ? "text" : undefined;
}

export function shapeOf(kind: RecordKind): Record<string, z.ZodType> {
  return RECORD_SCHEMAS.get(kind)?.shape ?? {};
}

export function isCustomName(name: string): boolean {
  return CUSTOM_NAME.test(name) && !(name in Object.prototype);
}

function fieldOf(kind: RecordKind, name: string, source: string, refuse: (why: string) => never): OwnField {
  const shape = shapeOf(kind);
  const alike = (known: string): boolean => fieldKey(known) === fieldKey(name);
  // "Account" and "ID" are fair names for a custom field, unlike "account_id".
  if (STRUCTURE.includes(name) || (/^[a-z]/.test(name) && STRUCTURE.some(alike)))
    refuse("cannot be mapped, since the connector alone says how a record is found, linked and guarded");
  const schema = Object.hasOwn(shape, name) ? shape[name] : undefined;
  if (schema) return { kind, name, source, type: typeOf(schema) ?? refuse("cannot be filled from one field") };
  const near = Object.keys(shape).find((known) => !STRUCTURE.includes(known) && alike(known));
  // "Health" and "Renewal date" read as titles for custom fields, while "renewal_date" and "RenewalDate" are slips.
  if (near && /^[a-z]|_|[a-z][A-Z]/.test(name))
    refuse(`is nearly the common field "${near}". Write "${near}", or give a custom field another name`);
  if (!isCustomName(name))
    refuse("must start with a letter, and have up to 64 letters, digits, spaces, dashes or underscores");
  return { kind, name, source, type: "custom" };
}

/** Checks a connection's `fields` against the kinds of record that its connector gives. */
export function ownSettingsOf(
  connection: string,
  { fields = {}, labels = {} }: Pick<ConnectionConfig, "fields" | "labels">,
  kinds: readonly RecordKind[],
): OwnSettings {
  const refusal =
    (path: string) =>
    (why: string): never => {
      throw new AttacheError("invalid_config", `Connection "${connection}": fields.${path.slice(0, 100)} ${why}.`);
    };
  const all = Object.entries(fields).flatMap(([written, names]) => {
    const isKind = RECORD_KINDS.some((known) => known === written);
    const why = isKind ? "is a kind of record that this connector does not give" : "is not a kind of record";
    const kind =
      kinds.find((known) => known === written) ??
      refusal(written)(`${why}. Kinds: ${unique(kinds).join(", ") || "none"}`);
    if (Object.keys(names).length > MAX_FIELDS_OF_KIND) refusal(kind)(`has over ${MAX_FIELDS_OF_KIND} fields`);
    return Object.entries(names).map(([name, source]) =>
      fieldOf(kind, name, String(source), refusal(`${kind}.${name}`)),
    );
  });
  return { fields: all, labels: labelsSchema.parse(labels) };
}
