import { type CommonRecord, moneySchema } from "../../records/schemas.ts";
import { isObject, type Row, textOf } from "../../support/collections.ts";
import type { Labels } from "../../support/config/label-setting.ts";
import { convert, Unconverted } from "./convert.ts";
import type { Doubt } from "./doubts.ts";
import { applyLabels, labelRules } from "./labelled.ts";
import { type OwnField, shapeOf } from "./setting.ts";

/** What one row of a source holds for a connection's `fields` and `labels`. */
export interface OwnValues {
  values: { field: OwnField; value: unknown; sourceType?: string | undefined }[];
  /** The source's labels, by their key in `labels`. */
  labels: Row;
  /** The row's own currency. Without one, that of the record's amounts is taken, and then the connection's. */
  rowCurrency?: string | undefined;
  connectionCurrency?: string | undefined;
}

/** A row's own key, or else a dotted path. Undefined when the row has no such field. */
export function valueAt(row: unknown, path: string): unknown {
  if (!isObject(row)) return undefined;
  const keyLike = (wanted: string): string | undefined =>
    Object.hasOwn(row, wanted) ? wanted : Object.keys(row).find((key) => key.toLowerCase() === wanted.toLowerCase());
  const whole = keyLike(path);
  if (whole !== undefined) return row[whole];
  const [first = "", ...rest] = path.split(".");
  const step = keyLike(first);
  if (step === undefined) return undefined;
  return row[step] === null ? null : valueAt(row[step], rest.join("."));
}

function currencyIn(record: CommonRecord): string | undefined {
  return Object.values(record)
    .map((value) => (isObject(value) && value !== record.raw && value !== record.custom ? value : undefined))
    .map((value) => value && moneySchema.safeParse(value).data?.currency)
    .find((currency) => typeof currency === "string");
}

/** Writes a company's own fields and the meanings of its labels into `record`, and gives what was not understood. */
export function applyOwn(record: CommonRecord, own: OwnValues, labels: Labels): Doubt[] {
  const fields = record as unknown as Row;
  const given = { ...own.labels };
  const chosen = new Set<string>();
  const doubts: Doubt[] = [];
  const hasMoney = own.values.some(({ field }) => field.type === "money");
  const currency = (hasMoney && (own.rowCurrency ?? currencyIn(record) ?? own.connectionCurrency)) || null;
  for (const { field, value, sourceType } of own.values) {
    const { name, type } = field;
    const converted = convert(type, value, { currency: currency?.toUpperCase() ?? null, sourceType });
    const doubt = (why: string): number => doubts.push({ field, id: record.id, value, why });
    if (converted instanceof Unconverted) doubt(converted.why);
    const result = converted instanceof Unconverted ? null : converted;
    const schema = shapeOf(record.kind)[name];
    if (type === "custom" || !schema) {
      if (result !== null) record.custom = { ...record.custom, [name]: result as string | number | boolean };
      continue;
    }
    chosen.add(name);
    const isLabel = labelRules(record.kind).some(({ setting }) => setting === name);
    if (isLabel) given[name] = result;
    if (isLabel && type === "label") continue;
    const parsed = schema.safeParse(type === "label" ? textOf(result)?.toLowerCase() : (result ?? undefined));
    if (!parsed.success && result !== null) doubt(`is not a known ${name}`);
    // A field that no record can go without, such as an account's name, keeps the connector's value.
    const kept = parsed.success ? parsed : schema.safeParse(undefined);
    if (kept.success) fields[name] = kept.data ?? (type === "texts" ? [] : null);
  }
  return [...doubts, ...applyLabels(record, given, chosen, labels)];
}
