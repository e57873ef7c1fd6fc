import fc from "fast-check";
import { expect, test } from "vitest";
import { measure } from "../../bench/claims/measure.ts";
import { ClaimChecker } from "../../src/claims/claim-checker.ts";
import type { Citable } from "../../src/claims/facts.ts";

const passes = (text: string, source: Citable, evidence = ["e1"]) =>
  new ClaimChecker(new Map([["e1", source]]), "2026-12-18T10:00:00Z").check({ text, evidence }).problems.length === 0;

test("the tuning set meets the targets", () => {
  const { trueClaims, corruptedClaims, refused, missed } = measure("tuning");
  expect(missed.length / corruptedClaims).toBeLessThanOrEqual(0.02);
  expect(refused.length / trueClaims).toBeLessThanOrEqual(0.05);
});

test("a claim needs evidence, all of it retrieved", () => {
  const cites = [["e1"], [], ["e2"], ["e1", "e2"]];
  expect(cites.map((ids) => passes("It is open.", { content: "open" }, ids))).toEqual([true, false, false, false]);
});

test("a search that found nothing supports only a claim of absence", () => {
  const source = { content: { count: 0 }, query: { content: { account: "Globex" }, found: false } };
  expect(passes("No deal with Globex is open.", source)).toBe(true);
  expect(passes("Globex signed.", source)).toBe(false);
});

test("an amount passes in any locale's format, and a different one in none", () => {
  const locales = fc.constantFrom("en-US", "en-IN", "de-DE", "fr-FR", "de-CH");
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 1e11 }),
      fc.integer({ min: 1, max: 1e5 }),
      locales,
      (cents, error, locale) => {
        const source = { content: { amount: { amount: (cents / 100).toFixed(2), currency: "EUR" } } };
        const claim = (value: number) =>
          `It costs ${(value / 100).toLocaleString(locale, { style: "currency", currency: "EUR" })}.`;
        expect(passes(claim(cents), source)).toBe(true);
        expect(passes(claim(cents + error), source)).toBe(false);
      },
    ),
    { seed: 1, numRuns: 200 },
  );
});

test("a date passes in any style, and another day in none", () => {
  const styles = fc.tuple(fc.constantFrom("en-US", "en-GB"), fc.constantFrom("full", "long", "medium", "short"));
  fc.assert(
    fc.property(fc.integer({ min: 18_000, max: 25_000 }), styles, (day, [locale, dateStyle]) => {
      const source = { content: new Date(day * 86_400_000).toISOString() };
      const claim = (on: number) =>
        `It ends ${new Date(on * 86_400_000).toLocaleDateString(locale, { dateStyle, timeZone: "UTC" })}.`;
      expect(passes(claim(day), source)).toBe(true);
      expect(passes(claim(day + 1), source)).toBe(false);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("no text or evidence makes it throw", () => {
  const check = (text: string, content: unknown) => void passes(text, { content });
  fc.assert(fc.property(fc.string({ unit: "binary" }), fc.jsonValue(), check), { seed: 1, numRuns: 200 });
});
