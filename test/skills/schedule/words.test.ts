import fc from "fast-check";
import { expect, test } from "vitest";
import { firingsAfter } from "../../../src/text/cron.ts";
import { instantOf } from "../../../src/skills/schedule/once-words.ts";
import { asksForSchedule, readSchedule } from "../../../src/skills/schedule/spoken-schedule.ts";
import { cronOf } from "../../../src/skills/schedule/timing-words.ts";

function read(text: string) {
  const spoken = readSchedule(text);
  return "timing" in spoken
    ? { ...cronOf(spoken.timing), zone: spoken.timing.timeZone, request: spoken.request }
    : spoken;
}

test.each([
  ["every Monday at 8, deal risk", "0 8 * * 1", undefined],
  ["Every weekday at 7:30am Europe/Berlin deal risk", "30 7 * * 1-5", "Europe/Berlin"],
  ["Please, each Mon, Wed and Fri at 4 p.m. New York time: deal risk", "0 16 * * 1,3,5", "America/New_York"],
  ["deal risk every Friday at noon (UTC).", "0 12 * * 5", "UTC"],
  ["At 9:15 every day, deal risk", "15 9 * * *", undefined],
  ["every Monday morning at 6 PT, deal risk", "0 6 * * 1", "America/Los_Angeles"],
  ["every evening at 6, deal risk", "0 18 * * *", undefined],
  ["daily at 12am and 5pm UTC+2, deal risk", "0 0,17 * * *", "Etc/GMT-2"],
  ["Mondays at eight in Tokyo, deal risk", "0 8 * * 1", "Asia/Tokyo"],
  ["Monday to Thursday at 08:00, deal risk", "0 8 * * 1,2,3,4", undefined],
  ["every week on Tuesday at 17:45 Asia/Kolkata, deal risk", "45 17 * * 2", "Asia/Kolkata"],
  ["on the 1st of every month at 9am, deal risk", "0 9 1 * *", undefined],
  ["on the last day of each month at 9am, deal risk", "0 9 L * *", undefined],
  ["every first Monday of the month at 9am, deal risk", "0 9 * * 1#1", undefined],
  ["monthly on the last Friday at 9am, deal risk", "0 9 * * 5L", undefined],
  ["every 15 minutes, deal risk", "*/15 * * * *", undefined],
  ["Daily at 6pm except weekends, deal risk", "0 18 * * 1-5", undefined],
  ["daily except on Sundays at 8 UTC, deal risk", "0 8 * * 1,2,3,4,5,6", "UTC"],
  ["deal risk every weekday at 8, but not Mon or Fri", "0 8 * * 2,3,4", undefined],
  ["every hour except at the weekend, deal risk", "0 * * * 1-5", undefined],
  ["every minute deal risk", "* * * * *", undefined],
  ["every two hours on weekdays, deal risk", "0 */2 * * 1-5", undefined],
  ["Schedule deal risk for every Monday at 8", "0 8 * * 1", undefined],
])("%s", (text, cron, zone) => {
  expect(read(text)).toMatchObject({ cron, zone, request: "deal risk" });
  expect(asksForSchedule(text)).toBe(true);
});

test.each([
  ["when a call ends, summarise it", { kind: "call", field: "turns" }],
  ["After every call, summarise it", { kind: "call", field: "turns" }],
  ["summarise it whenever a call ends", { kind: "call", field: "turns" }],
  ["when a deal is won summarise it", { kind: "deal", field: "status", to: "won" }],
  ["whenever we lose a deal, summarise it", { kind: "deal", field: "status", to: "lost" }],
  ["when a deal moves to Negotiation, summarise it", { kind: "deal", field: "stage", to: "Negotiation" }],
  ["when a deal's close date changes, summarise it", { kind: "deal", field: "closeDate" }],
  ["each time a new ticket comes in, summarise it", { kind: "ticket", type: "created" }],
])("%s", (text, on) => {
  expect(read(text)).toEqual({ on, request: "summarise it" });
  expect(asksForSchedule(text)).toBe(true);
});

test.each([
  ["every other Monday at 8, deal risk", "every other Monday"],
  ["every 2 weeks, deal risk", "every 2 weeks"],
  ["every 10 seconds, deal risk", "every 10 seconds"],
  ["every 7 minutes, deal risk", "does not divide"],
  ["every Monday at 8 IST, deal risk", "IST"],
  ["every Monday at 8 Mars/Olympus, deal risk", "Mars/Olympus"],
  ["every Monday at 8 my time, deal risk", "my time"],
  ["every Monday at 8 or so, deal risk", "or so"],
  ["every Monday at 8 give or take, deal risk", "give or take"],
  ["every Monday at 25, deal risk", "not a time of day"],
  ["every Monday at 8:75, deal risk", "not a time of day"],
  ["every day at 8 except holidays, deal risk", "except holidays"],
  ["daily at 8 except weekends and holidays, deal risk", "and holidays"],
  ["every Sunday at 8 except weekends, deal risk", "no day"],
  ["on the 1st of every month at 9am except weekends, deal risk", "cannot leave out"],
  ["every day at 8, deal risk until March", "until March"],
  ["every day at 8 and 9:30, deal risk", "share their minutes"],
  ["run deal risk weekly", "weekly"],
  ["tomorrow at 9 IST, deal risk", "IST"],
  ["tomorrow at 9 or so, deal risk", "or so"],
  ["tomorrow at 25, deal risk", "not a time of day"],
  ["on Monday and Friday at 8, deal risk", "and Friday"],
  ["next week, research Acme", "cannot tell when"],
  ["in a few minutes, research Acme", "cannot tell when"],
  ["in 2 months, research Acme", "cannot tell when"],
  ["on 3/4 at 9am, research Acme", "cannot tell when"],
  ["research Acme later", "cannot tell when"],
  ["list my schedules", "ListTasks"],
  ["every Monday at 8", "Say what to run"],
  ["when a big deal over $50k is won, research it", "big deal"],
  ["when a deal over 30 days old is won, research it", "30 days"],
  ["when a deal not over $50k is won, research it", "not over"],
  ["when a ticket over $50k is opened, research it", "over $50k"],
  ["when an urgent deal is won, research it", "urgent"],
  ["when a deal is won in Europe, research it", "in Europe"],
  ["when a deal is won or lost, research it", "or lost"],
  ["when a call with Acme or Globex ends, summarise it", "or Globex"],
])("%s is refused", (text, words) => {
  expect(read(text)).toMatchObject({ problem: expect.stringContaining(words) });
  expect(asksForSchedule(text)).toBe(true);
});

test.each([
  "tomorrow, deal risk",
  "on 5 January send me deal risk",
  "tonight, research Acme",
  "every Monday, deal risk",
  "every day at 4, deal risk",
  "every morning, deal risk",
])("%s is asked about", (text) => {
  expect(read(text)).toHaveProperty("question");
});

test.each(["which deals are at risk?", "won revenue each month", "add a note to Acme: we meet every Friday"])(
  "the request %s is kept whole",
  (request) => {
    expect(read(`every Monday at 8, ${request}`)).toMatchObject({ cron: "0 8 * * 1", request });
  },
);

test.each([
  "When a deal is won, tell me",
  "Weekly pipeline review",
  "Research Daily Planet",
  "Research Tuesday Morning",
  "Everyday Health",
  "won revenue each month",
  "How many calls do we have each Monday?",
  "Summarise each call with Acme",
  "Log a note on Acme: we meet every Monday at 8",
  "Prep me for Acme, we meet every Monday at 8",
  "Prep me for my call on Monday at 8",
  "Schedule a meeting with Acme on Monday at 8",
  "When is the renewal due?",
  "prep me for my call tomorrow at 9",
  "Prep me for Acme tomorrow at 9",
  "in 2025, what did we win?",
  "research Acme before my renewal on Friday",
  "Research Acme for tomorrow",
  "Research Acme, I see them in 5 minutes",
  "Research Better Tomorrow",
  "In 5 minutes I have a call with Acme, brief me",
  "Tomorrow at 9, I'm meeting Acme. Prep me",
  "Tomorrow at 9, call with Acme",
  "Tomorrow at 9 at Acme, prep me",
  "Tomorrow's call with Acme: prep me",
  "In 5 minutes or less, tell me about Acme",
  "In 30 days, which deals close?",
  "On Monday, what did Acme say?",
  "On 5 January 2025, show what we won",
  "Today, research Acme",
  "Monday.com",
  "2021-03-01 10:15:36",
  "2026-03-01 10:15, Acme Corporation",
  "Tomorrow at 9, who am I seeing?",
  "send me the deals closing on 5 January",
  "show me invoices due in 30 days",
  "deal risk next month",
  "Add a task for Acme tomorrow at 9",
  "Summarise the call on Monday at 8",
  "When a deal is at risk, tell me",
  "Watch Acme and tell me whenever a deal moves",
  "After the call with Acme, what did we promise?",
])("%s asks for no schedule", (text) => {
  expect(asksForSchedule(text)).toBe(false);
});

test.each([
  ["in 5 minutes, deal risk", 300],
  ["In half an hour deal risk", 1800],
  ["in an hour and a half, deal risk", 5400],
  ["in 1 hour and 15 mins: deal risk", 4500],
  ["wait 30s, then deal risk", 30],
  ["two days from now, deal risk", 172_800],
  ["deal risk in ten minutes, please", 600],
])("%s is a delay", (text, seconds) => {
  expect(readSchedule(text)).toMatchObject({ once: { afterMs: seconds * 1000 }, request: "deal risk" });
  expect(asksForSchedule(text)).toBe(true);
});

test.each([
  ["tomorrow at 9 Europe/Berlin, deal risk", "2027-03-28T07:00"],
  ["tomorrow at 9 Pacific/Auckland, deal risk", "2027-03-28T20:00"],
  ["at 9am tomorrow, deal risk", "2027-03-28T09:00"],
  ["deal risk tomorrow at 4pm", "2027-03-28T16:00"],
  ["tonight at 8, deal risk", "2027-03-27T20:00"],
  ["this afternoon at 3, deal risk", "2027-03-27T15:00"],
  ["at 8am, deal risk", "2027-03-28T08:00"],
  ["on Saturday at 8, deal risk", "2027-04-03T08:00"],
  ["Monday at 8, deal risk", "2027-03-29T08:00"],
  ["on Monday 5 April at 8, deal risk", "2027-04-05T08:00"],
  ["the day after tomorrow at noon, deal risk", "2027-03-29T12:00"],
  ["in 3 days at 9am, deal risk", "2027-03-30T09:00"],
  ["on 5 January at 9:30 deal risk", "2028-01-05T09:30"],
  ["Schedule deal risk for 2027-06-01 at 17:00", "2027-06-01T17:00"],
  ["on 30 February at 9, deal risk", undefined],
])("%s fires once", async (text, time) => {
  const { once, timing, request } = readSchedule(text) as any;
  expect([asksForSchedule(text), request]).toEqual([true, "deal risk"]);
  const { cron } = cronOf(timing) as any;
  const at = await instantOf(once, cron, timing.timeZone ?? "UTC", Date.parse("2027-03-27T12:00Z"));
  expect(at).toBe(time && Date.parse(`${time}Z`));
});

test.each([
  "tomorrow at 9, how many deals did we win this year?",
  "at 2027-01-05T09:00:00Z, deal risk",
  "send me tomorrow at 9 the deal risk",
  "Brief me on Acme in 10 minutes",
  "Tomorrow morning, prep me for my call with Acme",
])("%s is for later", (text) => {
  expect([asksForSchedule(text), "once" in readSchedule(text)]).toEqual([true, true]);
});

test.each([
  ["when a deal over $50k is won", "deal", { amount: [{ operator: ">", value: "50000", currency: "$" }] }],
  [
    "when a deal with Acme Robotics is lost for at least EUR 1,500",
    "deal",
    { account: "Acme Robotics", amount: [{ operator: ">=", value: "1500", currency: "EUR" }] },
  ],
  ["when an urgent ticket is opened at Acme", "ticket", { priority: "urgent", account: "Acme" }],
  ["whenever a new high-priority ticket comes in", "ticket", { priority: "high" }],
  ["when a call with Acme ends", "call", { account: "Acme" }],
])("%s has conditions", (trigger, kind, where) => {
  const text = `${trigger}, research it`;
  expect(read(text)).toEqual({ on: expect.objectContaining({ kind }), where, request: "research it" });
  expect(asksForSchedule(text)).toBe(true);
});

test("any run of timing words gives a schedule that fires, a question or a refusal", async () => {
  const words = "every|at|on the|Monday|weekday|31st of each month|8|0|12pm|13am|minutes|hours|and|,|UTC|night".split(
    "|",
  );
  const texts = fc
    .array(fc.constantFrom(...words), { maxLength: 7 })
    .map((some) => `every ${some.join(" ")}, deal risk`);
  for (const text of fc.sample(texts, { seed: 20, numRuns: 400 })) {
    const result = read(text);
    if ("cron" in result)
      expect(await firingsAfter({ cron: result.cron, timeZone: "UTC" }, 0, 1), text).toHaveLength(1);
    else expect("problem" in result || "question" in result, text).toBe(true);
  }
});

test("a time that the clocks skip fires as they jump, and one that they repeat fires once", async () => {
  const times = async (from: string) =>
    (await firingsAfter({ cron: "30 2 * * *", timeZone: "Europe/Berlin" }, Date.parse(from), 2)).map((time) =>
      new Date(time).toISOString().slice(5, 16),
    );
  expect(await times("2027-03-27T12:00Z")).toEqual(["03-28T01:00", "03-29T00:30"]);
  expect(await times("2027-10-30T12:00Z")).toEqual(["10-31T00:30", "11-01T01:30"]);
});
