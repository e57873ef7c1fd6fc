import fc from "fast-check";
import { expect, test } from "vitest";
import { dueDate } from "../../src/findings/due-date.ts";

const WEDNESDAY = "2026-12-09T15:00:00.000Z";

test.each([
  ["I'll send it by Friday the eleventh.", "2026-12-11"],
  ["You'll have it by the sixteenth.", "2026-12-16"],
  ["by the twenty-first", "2026-12-21"],
  ["by the 3rd", "2027-01-03"],
  ["by the end of the month", "2026-12-31"],
  ["end of next month", "2027-01-31"],
  ["by the end of February", "2027-02-28"],
  ["by year-end", "2026-12-31"],
  ["next week", "2026-12-18"],
  ["Tuesday next week", "2026-12-15"],
  ["next Monday", "2026-12-14"],
  ["by end of week", "2026-12-11"],
  ["in two weeks", "2026-12-23"],
  ["within three business days", "2026-12-14"],
  ["within 48 hours", "2026-12-11"],
  ["EOD tomorrow", "2026-12-10"],
  ["by EOD Friday", "2026-12-11"],
  ["by EOD", "2026-12-09"],
  ["I'll send it by the end of the day.", "2026-12-09"],
  ["the day after tomorrow", "2026-12-11"],
  ["It goes live on 1 February or you get ten percent back.", "2027-02-01"],
  ["March 3rd, 2028", "2028-03-03"],
  ["due 2027-01-15", "2027-01-15"],
  ["I'll have it fixed tomorrow.", "2026-12-10"],
  ["I'll send that off tomorrow.", "2026-12-10"],
  ["I'll send the notes from Monday by Friday.", "2026-12-11"],
  ["I'll start tomorrow and finish by the 18th.", "2026-12-18"],
])("%j is due on %s", (words, day) => {
  expect(dueDate(words, WEDNESDAY)).toBe(day);
});

test.each([
  "We will refund the whole of November.",
  "I'll send the recording of today.",
  "I'll send Tuesday's figures.",
  "I'll write up what we discussed today.",
  "I'll explain the outage on December 2.",
  "I'll look at what happened on Monday.",
  "It failed again on Monday.",
  "We'll credit the days since Friday.",
  "I'll send the second draft.",
  "I'll send the first one, and you get the second.",
  "We'll send a report every Friday.",
  "At the end of the day, we'll fix it.",
  "We'll cover the 3 may need.",
  "I'll send it, and I sat in the sun.",
  "Monday or Tuesday",
  "next Friday",
  "by Wednesday",
  "by Friday the twelfth",
  "by 30 February",
  "by 3/4",
  "by the end of the quarter",
  "within two weeks of signing",
  "in two to three weeks",
  "the week of the 14th",
  "the week after next",
  "the plan by Friday and the quote by Monday",
])("%j gives no one deadline", (words) => {
  expect(dueDate(words, WEDNESDAY)).toBeNull();
});

test("an undated conversation has no deadlines", () => {
  expect(dueDate("by Friday", null)).toBeNull();
});

test("a deadline is a real day, and never before the conversation", () => {
  const word = fc.constantFrom(
    ..."by the end of next this month week Friday 31st 29 February in two days tomorrow or".split(" "),
  );
  const at = fc.date({ min: new Date("2020-01-01"), max: new Date("2030-01-01"), noInvalidDate: true });
  fc.assert(
    fc.property(fc.array(word), at, (words, date) => {
      const due = dueDate(words.join(" "), date.toISOString());
      return due === null || (new Date(due).toISOString().startsWith(due) && due >= date.toISOString().slice(0, 10));
    }),
    { seed: 17, numRuns: 500 },
  );
});
