import fc from "fast-check";
import { expect, test } from "vitest";
import { erased } from "../../fixtures/erased-people.ts";

const people = erased("zoe@harbor.example", "Zoë Ann O'Neil", "山田 太郎");

test.each([
  ["Ask ZOE ANN O’NEIL's team.", "Ask [erased]'s team."],
  ["O'Neil, Zoë signed", "[erased] signed"],
  ["zoe_o-neil2.txt", "[erased]2.txt"],
  ["/files/Zoe%20O%27Neil", "/files/[erased]"],
  ["昨日は山田太郎さんと", "昨日は[erased]さんと"],
  ["<Zoe@Harbor.example>.", "<[erased]>."],
  ["Write to 'zoe+crm@harbor.example'.", "Write to '[erased]'."],
  ["?to=zoe%40harbor.example&x", "?to=[erased]&x"],
  ["請聯絡zoe@harbor.example謝謝", "請聯絡[erased]謝謝"],
  ["Contact--zoe@harbor.example--today", "Contact--[erased]--today"],
])("%s is redacted", (text, expected) => {
  expect(people.redacted(text)).toBe(expected);
});

test.each([
  "Zoë called Mr O'Neil",
  "Zoe O'Neill",
  "chloe.zoe@harbor.example",
  "zoe@harbor.example.au",
  "zoe@harbor.examples",
])("%s is not taken for them", (text) => {
  expect(people.areIn(text)).toBe(false);
});

test("whatever surrounds them, they are taken out, and a second pass changes nothing", () => {
  const around = fc.string({ unit: "grapheme" });
  fc.assert(
    fc.property(around, fc.constantFrom("zoe@harbor.example", "Zoë O'Neil"), around, (left, mention, right) => {
      const redacted = people.redacted(`${left} ${mention} ${right}`);
      expect(redacted).toBe(`${left} [erased] ${right}`);
      expect(people.redacted(redacted)).toBe(redacted);
    }),
    { seed: 1 },
  );
});
