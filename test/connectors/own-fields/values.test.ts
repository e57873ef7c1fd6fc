import { describe, expect, test } from "vitest";
import { applyOwn } from "../../../src/connectors/own-fields/apply.ts";
import { convert, Unconverted } from "../../../src/connectors/own-fields/convert.ts";
import { describeDoubts } from "../../../src/connectors/own-fields/doubts.ts";
import { ownSettingsOf } from "../../../src/connectors/own-fields/setting.ts";
import { suggestAccountFields } from "../../../src/connectors/own-fields/suggest.ts";
import { PRIORITY } from "../../../src/connectors/values/labels.ts";
import { mappedRecordSchema } from "../../../src/records/schemas.ts";
import { connectionSchema } from "../../../src/support/config/config-schema.ts";

const settingsOf = (given: object) =>
  ownSettingsOf("crm", connectionSchema.parse({ connector: "any", ...given }), ["account", "deal", "ticket"]);

function applied(mapped: object, row: Record<string, unknown>, settings: object, labels = {}) {
  const record: any = { ...mappedRecordSchema.parse({ id: "7", ...mapped }), raw: row };
  const own = settingsOf(settings);
  const values = own.fields.map((field) => ({ field, value: row[field.source] }));
  const said = describeDoubts(applyOwn(record, { values, labels, connectionCurrency: "USD" }, own.labels));
  return { record, said };
}

describe("conversion", () => {
  test.each([
    ["date", "1801440000000", "2027-02-01"],
    ["date", 1_801_476_000_000, "2027-02-01T10:00:00Z"],
    ["date", "2027-02-01T10:00:00.000+0100", "2027-02-01T09:00:00Z"],
    ["date", "1 February 2027", "2027-02-01"],
    ["date", " ", null],
    ["money", "12345678901234567.89", { amount: "12345678901234567.89", currency: "EUR" }],
    ["money", 0, { amount: "0", currency: "EUR" }],
    ["money", "$480,000", { amount: "480000", currency: "USD" }],
    ["money", { value: 90.5, currency: "gbp" }, { amount: "90.5", currency: "GBP" }],
    ["number", "1,200", 1200],
    ["text", { id: 3, label: "Red" }, "Red"],
    ["texts", "a; b", ["a", "b"]],
    ["custom", ["EMEA", "APAC"], "EMEA, APAC"],
    ["custom", false, false],
    ["custom", "00420", "00420"],
  ] as const)("%s from %j", (type, value, expected) => {
    expect(convert(type, value, { currency: "EUR" })).toEqual(expected);
  });

  test.each([
    ["date", "03/04/2027"],
    ["date", "2027-02-30"],
    ["date", 48_000],
    ["money", "TBD"],
    ["money", true],
    ["money", [1, 2]],
    ["number", "51-200"],
    ["custom", { city: "Oslo" }],
  ] as const)("no %s is made from %j", (type, value) => {
    expect(convert(type, value, { currency: "EUR" })).toBeInstanceOf(Unconverted);
  });

  test("custom text takes the type that the source gives it, unless digits would be lost", () => {
    const custom = (value: string, sourceType: string) => convert("custom", value, { currency: null, sourceType });
    expect(custom("120", "number")).toBe(120);
    expect(custom("12345678901234567891", "number")).toBe("12345678901234567891");
    expect(custom("1801440000000", "date")).toBe("2027-02-01");
  });

  test("money is in the record's currency before the connection's, and a bad value is named and left empty", () => {
    const deal = { kind: "deal", status: "open", amount: { amount: "5", currency: "SEK" }, closeDate: "2027-01-01" };
    const { record, said } = applied(
      deal,
      { acv: 9, end: "soon" },
      { fields: { deal: { amount: "acv", closeDate: "end" } } },
    );
    expect(record).toMatchObject({ amount: { amount: "9", currency: "SEK" }, closeDate: null });
    expect(said).toEqual(['"end" is not a date in deal 7 ("soon"), so it gave no closeDate there.']);
  });
});

describe("the setting", () => {
  test.each([
    [{ accounts: { arr: "x" } }, "is not a kind of record. Kinds: account, deal, ticket"],
    [{ invoice: { number: "x" } }, "this connector does not give"],
    [{ account: { renewal_date: "x" } }, 'Write "renewalDate"'],
    [{ account: { RenewalDate: "x" } }, 'Write "renewalDate"'],
    [{ account: { readers: "x" } }, "cannot be mapped"],
    [{ account: { id: "x" } }, "cannot be mapped"],
    [{ deal: { account_id: "x" } }, "cannot be mapped"],
    [{ ticket: { comments: "x" } }, "cannot be filled"],
    [{ account: { "a.b": "x" } }, "must start with a letter"],
  ])("refuses %j", (fields, message) => {
    expect(() => settingsOf({ fields })).toThrow(message);
  });

  test("a title is a custom field even when a common one has its letters", () => {
    expect(settingsOf({ fields: { account: { Owner: "CSM" } } }).fields).toMatchObject([{ type: "custom" }]);
  });
});

describe("labels", () => {
  test.each([
    ["P1 - Critical", "urgent"],
    ["Sev 1", "urgent"],
    ["Severity 2: degraded", "high"],
    ["P1 - High", "high"],
    ["Priority 10", undefined],
    ["S3A", undefined],
  ])("%s is %s", (label, meaning) => {
    expect(PRIORITY.read(label)).toBe(meaning);
  });

  test("the setting outranks the usual words, and a label that nothing explains is named with the setting", () => {
    const ticket = (priority: string, labels = {}) => applied({ kind: "ticket" }, {}, { labels }, { priority });
    expect(ticket("Sev 1", { "Sev 1": "low" }).record.priority).toBe("low");
    expect(ticket("Gold", { priority: { gold: "high" } })).toMatchObject({ record: { priority: "high" }, said: [] });
    expect(ticket("--None--").said).toEqual([]);
    expect(ticket("Gold")).toMatchObject({
      record: { priority: null },
      said: [
        'The priority label "Gold" was not understood. Under "labels.priority", set it to one of urgent, high, normal, low.',
      ],
    });
  });

  test("the source's word on a deal outranks the usual words, but not the setting", () => {
    const deal = (status: string, stage: string, labels = {}) =>
      applied({ kind: "deal", status, stage }, {}, { labels }, { stage });
    expect(deal("open", "Closed Won")).toMatchObject({ record: { status: "open" }, said: [] });
    expect(deal("open", "Parked", { stage: { Parked: "lost" } }).record.status).toBe("lost");
    expect(deal("unknown", "Closed Won").record.status).toBe("won");
    expect(deal("unknown", "Zebra").said).toEqual([expect.stringContaining('"labels.stage"')]);
  });

  test("a connector that gives no labels of its own follows the setting too", () => {
    const { record } = applied({ kind: "ticket", status: "Parked", open: true }, {}, { labels: { Parked: "closed" } });
    expect(record.open).toBe(false);
  });
});

test("suggestions pass over fields that are only about a renewal, revenue or health", () => {
  const fields = [
    ["Previous_ARR__c", "currency"],
    ["Carrier__c", "double"],
    ["Current_ARR__c", "currency"],
    ["Renewal_Date_Notes__c", "string"],
    ["Contract_End__c", "date"],
    ["Health_Reason__c", "string"],
    ["CustomerHealthScore__c", "double"],
  ].map(([name, type]) => ({ name, type, custom: true }));
  expect(suggestAccountFields(fields, [])).toEqual({
    renewalDate: "Contract_End__c",
    arr: "Current_ARR__c",
    health: "CustomerHealthScore__c",
  });
  expect(suggestAccountFields(fields, ["arr", "health"])).toEqual({ renewalDate: "Contract_End__c" });
});
