import { expect, test } from "vitest";
import { visibleChange } from "../../../src/context/changes/entries.ts";

test("a change to a deal's contact roles is hidden with the contacts", () => {
  const fields = JSON.stringify([{ field: "contactRoles", added: 2 }]);
  const row: any = { record_id: "D1", type: "changed", seq: 1, dated_at: null, after_at: 0, seen_at: 1, fields };
  const seen = (hiddenEntities: string[]) =>
    visibleChange(row, { entity: "deals", kind: "deal", hiddenEntities } as any);
  expect(seen([])).toHaveLength(1);
  expect(seen(["contacts"])).toEqual([]);
});
