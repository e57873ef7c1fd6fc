import { expect, test } from "vitest";
import { originsOf } from "../../../src/context/permissions/field-origins.ts";
import { HiddenFields } from "../../../src/context/permissions/hidden-fields.ts";
import { entryOf } from "../../context/harness.ts";
import { record } from "../../fixtures/agent/research.ts";
import { openPostgres } from "../../fixtures/connectors/product-database.ts";

test.each(["margin", "custom.margin", "gross_pct"])("hiding %s hides a column that `columns` maps", async (name) => {
  const queries = { accounts: { kind: "account", sql: "select 1", columns: { margin: "gross_pct" } } };
  const entry = entryOf(openPostgres("postgres://u@127.0.0.1:1/app", { queries }));
  const hidden = new HiddenFields("account", [name], await originsOf(entry, "accounts", "account"));
  const account = { ...record("account", { name: "Fern", custom: { margin: 6173 } }), raw: { gross_pct: 6173 } };
  expect(JSON.stringify(hidden.fromRecord(account))).not.toContain("6173");
});
