import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { HiddenFields } from "../../../src/context/permissions/hidden-fields.ts";
import type { Row } from "../../../src/destinations/destination.ts";
import { exported } from "../../fixtures/connectors/exported.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const FORMATS = ["csv", "jsonl", "parquet"] as const;
/** Enough to have a folder's tables read row by row. */
const BALLAST = { "changes/old.csv": await exported("csv", "changes", [{ _key: "k", id: "x".repeat(4.2e6) }]) };
const deal = (id: string, more: Row = {}): Row => ({
  _key: `crm/${id}`,
  id,
  name: id,
  status: "won",
  account_id: "crm:A1",
  account_name: "Larkspur Mills",
  amount: "10.5",
  currency: "USD",
  ...more,
});
const CUSTOM = { margin: "decimal", is_pilot: "boolean", region: "text" } as const;

test.each(FORMATS)("a large export of changes in %s is left unread, and is no gap", async (format) => {
  const rows = [
    { _key: "1", new_value: 'a,"b":\n' },
    { _key: "2", new_value: "x".repeat(1.1e6) },
  ];
  const bytes = await exported(format, "changes", rows);
  const resaved = `\ufeff${bytes.toString().replace(/^.*/, (line) => `"${line.replaceAll(",", '";"')}"`)}`;
  const { connection, of } = openFiles({
    ...BALLAST,
    [`moved.${format}`]: bytes,
    ...(format === "csv" && { "resaved.csv": resaved }),
    "deals/deals.csv": await exported("csv", "deals", [deal("D1")]),
  });
  const described = await connection.describe();
  expect(described.problems).toEqual([]);
  expect(JSON.stringify(described).match(/the changes that Attaché worked out/g)).toHaveLength(
    format === "csv" ? 3 : 2,
  );
  expect(await of("crm:A1")).toEqual({ ids: ["D1"], gaps: [] });
});

test.each(
  FORMATS.flatMap(
    (format) =>
      [
        [format, "whole", {}],
        [format, "row by row", BALLAST],
      ] as const,
  ),
)("%s read %s gives the last versions, with custom fields", async (format, _how, ballast) => {
  const first = [
    deal("D1"),
    deal("D2"),
    deal("D3", { next_step: "x".repeat(1.1e6) }),
    deal("D4"),
    deal("D4", { _key: "erp/D4" }),
  ];
  const second = [
    deal("D1", { amount: "7", margin: "-0.25", is_pilot: false, region: '=A,"B"' }),
    { _key: "crm/D2", _operation: "delete" },
  ];
  const { list, problems } = openFiles({
    ...ballast,
    [`deals/deals-1.${format}`]: await exported(format, "deals", first),
    [`deals/deals-2.${format}`]: await exported(format, "deals", second, CUSTOM),
  });
  expect(await problems()).toEqual([]);
  const deals = (await list("deals")).map(({ id, amount, custom }) => [id, amount.amount, custom]);
  expect(deals).toEqual([
    ["D3", "10.5", undefined],
    ["crm/D4", "10.5", undefined],
    ["erp/D4", "10.5", undefined],
    ["D1", "7", { margin: "-0.25", is_pilot: false, region: '=A,"B"' }],
  ]);
});

test("a cut-off line of a large JSON Lines export is named", async () => {
  const { folder, list, problems } = openFiles({
    "deals.jsonl": await exported("jsonl", "deals", [deal("D1"), deal("D2", { next_step: "x".repeat(4.3e6) })]),
  });
  const file = path.join(folder, "deals.jsonl");
  writeFileSync(file, readFileSync(file).subarray(0, -500));
  expect(await problems()).toEqual([expect.stringContaining("deals.jsonl, line 2 was not read")]);
  expect(await list("deals")).toMatchObject([{ id: "D1" }]);
});

test.each(["custom.margin", "raw.margin", "Margin"])(
  "hiding %s hides a custom column in both its places",
  async (name) => {
    const { list } = openFiles({
      "deals.csv": await exported("csv", "deals", [deal("D1", { margin: "0.375", region: "North" })], CUSTOM),
    });
    const hidden = new HiddenFields("deal", [name]);
    const shown = hidden.fromRecord((await list("deals"))[0]);
    expect(shown.custom).toEqual({ region: "North" });
    expect(JSON.stringify(shown)).not.toContain("0.375");
    expect(["custom.margin", "custom.region"].map((field) => hidden.revealedBy(field, "deal"))).toEqual([true, false]);
  },
);

test.each([1, 4.3e6])(
  "an export of %d bytes is still known under a title, and with its names in capitals",
  async (size) => {
    const rows = [deal("D1"), deal("D2"), { _key: "crm/D1", _operation: "delete" }];
    const text = (await exported("csv", "deals", rows)).toString().replace(/^.*/, (line) => line.toUpperCase());
    const { list, problems } = openFiles({
      "deals.csv": `sep=,\nDeals of May\n\n${text}${`${" ".repeat(999)}\n`.repeat(size / 1000)}`,
    });
    expect([await problems(), await list("deals")]).toMatchObject([[], [{ id: "D2", amount: { amount: "10.5" } }]]);
  },
);
