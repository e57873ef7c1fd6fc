import { expect, test } from "vitest";
import { readDay } from "../../src/text/spoken-dates.ts";
import { AS_OF } from "../fixtures/agent/research.ts";

test.each([
  ["9 December", "past", "2026-12-09"],
  ["Dec 20th", "past", "2025-12-20"],
  ["8 January", "future", "2027-01-08"],
  ["Friday", "future", "2026-12-18"],
  ["last Friday", "past", "2026-12-11"],
  ["29 February", "future", undefined],
] as const)("%s, looking to the %s, is %s", (words, towards, day) => {
  expect(readDay(words, AS_OF, towards)).toBe(day);
});
