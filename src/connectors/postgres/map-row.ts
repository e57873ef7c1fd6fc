import { z } from "zod";
import { companyDomain } from "../../records/company-name.ts";
import { type AccountLink, mappedRecordSchema, moneySchema, type RecordKind } from "../../records/schemas.ts";
import { readGrain, readPeriod } from "../../records/usage-period.ts";
import { listOf, type Row, textOf, textsOf } from "../../support/collections.ts";
import { describeIssues } from "../../support/errors.ts";
import { configuredMeaning, INVOICE_STATUS, PRIORITY, STAGE, SUBSCRIPTION_STATUS } from "../values/labels.ts";
import { type FieldColumns, shapeOf } from "./field-columns.ts";
import type { NamedQuery } from "./settings.ts";

type Mapped = z.output<typeof mappedRecordSchema>;

/** A subscription that was cancelled still runs while its end is ahead. */
function subscriptionStatus(label: string, cancelsAt: string | undefined): string | undefined {
  const status = SUBSCRIPTION_STATUS.read(label);
  if (status === "cancelled") return cancelsAt && Date.parse(cancelsAt) > Date.now() ? "active" : "ended";
  return status === "ending" ? "active" : status;
}

/** Readers of the usual words for a common label, such as "canceled" for an ended subscription. */
const LABELS: Record<string, (label: string, cancelsAt: string | undefined) => string | undefined> = {
  "deal.status": (label) => STAGE.read(label),
  "invoice.status": (label) => INVOICE_STATUS.read(label),
  "subscription.status": subscriptionStatus,
  "ticket.priority": (label) => PRIORITY.read(label),
  "issue.priority": (label) => PRIORITY.read(label),
  "usage.grain": readGrain,
};
const DECIMAL = /^-?\d+(\.\d+)?$/;

function unwrapped(schema: z.core.$ZodType): z.core.$ZodType {
  const isWrapper =
    schema instanceof z.ZodDefault || schema instanceof z.ZodNullable || schema instanceof z.ZodOptional;
  return isWrapper ? unwrapped(schema.unwrap()) : schema;
}

/** Turns one query's rows into common records. */
export class RowMapper {
  readonly #kind: RecordKind;
  readonly #labels: NamedQuery["labels"];
  readonly #columns: FieldColumns;
  readonly #hasAccounts: boolean;
  readonly #fields: [field: string, schema: z.core.$ZodType][];

  /** @param hasAccounts Whether the connection has a query of accounts, to which `account_id` then refers. */
  constructor({ kind, labels }: NamedQuery, columns: FieldColumns, hasAccounts: boolean) {
    this.#kind = kind;
    this.#labels = labels;
    this.#columns = columns;
    this.#hasAccounts = hasAccounts;
    this.#fields = Object.entries(shapeOf(kind)).flatMap(([field, schema]) =>
      columns.common.has(field) ? [[field, unwrapped(schema)]] : [],
    );
  }

  /** The keys of the row's account or, for an account, its own. */
  keysOf(row: Row): AccountLink {
    const texts = (...fields: string[]): string[] =>
      fields.flatMap((field) => textsOf(listOf(this.#cell(row, field)))).filter(Boolean);
    const isAccount = this.#kind === "account";
    const ids = texts(isAccount ? "id" : "accountId");
    const names = texts(isAccount ? "name" : "accountName");
    const domains = texts(isAccount ? "domains" : "accountDomain").flatMap((text) => companyDomain(text) ?? []);
    const crmIds = texts("accountCrmId", ...(isAccount ? ["externalIds"] : []));
    if (this.#hasAccounts) return { ids, crmIds, domains, names };
    // Beside another key, the id may be the product's own, and equal to some other company's id in the CRM.
    const isOnlyKey = !["accountCrmId", "accountDomain", "accountName"].some((one) => this.#columns.common.has(one));
    return { ids: [], crmIds: isOnlyKey ? ids : crmIds, domains, names };
  }

  /** The record, or why the row is none. The reason quotes no value, since policy may hide it. */
  map(id: string, row: Row): Mapped | string {
    const keys = this.keysOf(row);
    const fields: Row = {};
    for (const [field, schema] of this.#fields) {
      const value = this.#cell(row, field);
      if (value !== null) fields[field] = this.#conform(field, schema, value, row);
    }
    if (this.#kind === "usage") {
      const period = readPeriod(textOf(this.#cell(row, "period")) ?? "");
      if (!period) return "period: it is not a date, a month or a quarter";
      if (!fields.metric) return "metric: it is empty";
      Object.assign(fields, { period: period.start, grain: fields.grain ?? period.grain });
    }
    if (this.#kind === "account") Object.assign(fields, { domains: keys.domains, externalIds: keys.crmIds });
    else if (Object.values(keys).every(({ length }) => length === 0)) return "it names no account";
    const custom = [...this.#columns.custom].flatMap(([name, column]) => {
      const value = row[column];
      return value === null ? [] : [[name, typeof value === "object" ? JSON.stringify(value) : value]];
    });
    const parsed = mappedRecordSchema.safeParse({
      ...fields,
      ...(custom.length > 0 && { custom: Object.fromEntries(custom) }),
      id,
      kind: this.#kind,
      account: keys,
    });
    return parsed.success ? parsed.data : describeIssues(parsed.error);
  }

  #cell(row: Row, field: string): unknown {
    const column = this.#columns.common.get(field);
    return column === undefined ? null : row[column];
  }

  /** A value in the form that its field takes. One that has no such form is left as it is, for the schema to refuse. */
  #conform(field: string, schema: z.core.$ZodType, value: unknown, row: Row): unknown {
    if (schema instanceof z.ZodArray) return listOf(value);
    if (typeof value !== "string" && typeof value !== "number") return value;
    const text = String(value);
    if (schema === moneySchema)
      return { amount: text, currency: textOf(this.#cell(row, "currency"))?.trim().toUpperCase() || null };
    if (schema instanceof z.ZodNumber) return DECIMAL.test(text) ? Number(text) : value;
    if (schema instanceof z.ZodEnum) {
      const label =
        configuredMeaning(this.#labels, field, text, schema.options.map(String)) ?? text.trim().toLowerCase();
      return schema.options.includes(label)
        ? label
        : (LABELS[`${this.#kind}.${field}`]?.(text, textOf(this.#cell(row, "cancelsAt"))) ?? value);
    }
    // Common times are compared as text, so they all have milliseconds.
    const isInstant = schema instanceof z.ZodUnion && /T.*(Z|[+-]\d\d:\d\d)$/.test(text) && Date.parse(text);
    return isInstant ? new Date(text).toISOString() : text;
  }
}
