import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { csvLines, withoutFormulaGuard } from "../../src/text/csv.ts";

test("the formula guard can be undone, also on text that looks guarded", () => {
  const cell = fc.string({ unit: fc.constantFrom("'", "=", "-", "5", "a", " ", '"', ","), maxLength: 5 });
  fc.assert(
    fc.property(cell, (text) => {
      const [[written = ""] = []] = parse(csvLines([[text, "end"]]));
      expect(written).not.toMatch(/^\s*=/);
      expect(withoutFormulaGuard(written)).toBe(text);
    }),
    { seed: 21, numRuns: 500 },
  );
});
