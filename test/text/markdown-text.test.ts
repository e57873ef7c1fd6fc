import fc from "fast-check";
import { test } from "vitest";
import { jsonBlock } from "../../src/text/markdown-text.ts";

test("a JSON block shows any parameters exactly, inside one fence", () => {
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("```\n# x", "a\u202eb", "\u{e0041}"));
  fc.assert(
    fc.property(text, (value) => {
      const inside = jsonBlock({ value }).slice("```json\n".length, -"\n```".length);
      return JSON.parse(inside).value === value && !/[`\p{Cf}]/u.test(inside);
    }),
    { seed: 1, numRuns: 200 },
  );
});
