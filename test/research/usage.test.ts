import { expect, test } from "vitest";
import { mappedRecordSchema } from "../../src/records/schemas.ts";
import { dossierOf } from "../../src/research/dossier/dossier.ts";
import { usageSection } from "../../src/research/sections/usage.ts";
import { findSignals, isRisk } from "../../src/research/signals/signals.ts";
import { addDays } from "../../src/text/spoken-dates.ts";

const row = (period: string, value: number | null, more = {}) => ({ metric: "seats", period, value, ...more });
/** Months of 2026 that end with `last`. An undefined value is a month with no row. */
const months = (values: (number | null | undefined)[], more = {}, last = 11) =>
  values.flatMap((value, at) =>
    value === undefined ? [] : row(`2026-${String(last - values.length + 1 + at).padStart(2, "0")}-01`, value, more),
  );
const days = (length: number, value: (ago: number) => number, more = {}) =>
  Array.from({ length }, (_, ago) => row(addDays("2026-12-17", -ago), value(ago), more));

function study(rows: object[]) {
  const records: any[] = rows.map((fields, at) => ({
    ...mappedRecordSchema.parse({ kind: "usage", id: `u${at}`, ...fields }),
    connection: "product",
    entity: "usage",
  }));
  const dossier = dossierOf(records, undefined, { asOf: "2026-12-18T10:00:00Z", chosen: true });
  const claims = usageSection(dossier, 3);
  expect(claims.filter(({ cites }) => cites.length === 0)).toEqual([]);
  const signals = findSignals(dossier);
  return { signals, kinds: signals.map(({ kind }) => kind), text: claims.map(({ text }) => text).join("\n") };
}

test.each([
  ["a drop", months([100, 60]), "seats: 60 in Nov 2026, down 40% from 100 in Oct 2026."],
  ["a slide", months([100, 90, 80, 70]), "down 22% from 90 (the median of the 3 months before: 100, 90, 80)"],
  ["a stop", months([40, 40, 0]), "down 100%"],
  ["days", days(56, (ago) => (ago < 28 ? 50 : 100)), "50 a day on average over 28 days"],
  ["weeks", [row("2026-11-23", 90), row("2026-11-30", 90), row("2026-12-07", 40)], "in the week from 7 Dec 2026"],
  ["repeated rows", [...months([100, 60]), ...months([100, 60])], "down 40% from 100"],
])("falling use is raised for %s", (_name, rows, words) => {
  expect(study(rows)).toMatchObject({ kinds: ["falling-use"], text: expect.stringContaining(words) });
});

test.each([
  ["an unfinished month", months([100, 100, 40], {}, 12), "40 in Dec 2026, which is unfinished and was not compared"],
  ["months, then days", [...months([3000, 3000, 3000]), ...days(17, () => 100)], "by day: 100 a day"],
  ["months, then one day", [...months([3000, 3000, 3000]), row("2026-12-10", 100)], "100 on 10 Dec 2026"],
  ["stated grains", [...months([900, 900], { grain: "month" }), ...days(60, () => 30, { grain: "day" })], "by month"],
  ["a missing month", months([100, 100, undefined, 50]), "the month before is missing"],
  ["missing days", days(56, () => 100).filter((_, ago) => ago < 3 || ago > 8), "Days without a reading"],
  ["an empty value", months([100, 100, null]), "1 usage row with no metric, period or value"],
  ["stale data", months([100, 50], {}, 8), "too old"],
  ["tiny numbers", months([4, 1]), "too small"],
  ["rows that differ", [...months([100, 60]), ...months([40])], "2 rows that differ in Nov 2026"],
  ["equal parts", [...months([100, 50]), ...months([50])], "has several rows"],
  ["false alarms", months([80, 20], { metric: "False alarms" }), "Lower is taken to be better"],
  ["errors", months([100, 20], { metric: "apiErrors" }), "Lower is taken to be better"],
  ["latency", months([900, 200], { metric: "p95_latency_ms", entitlement: 200 }), "Lower is taken to be better"],
  ["the end of a spike", months([100, 100, 300, 100]), "level with 100"],
  ["one busy day", days(56, (ago) => (ago === 40 ? 5000 : 100)), "100 a day"],
  ["a dip that is over", months([100, 50, 100], {}, 12), "So far 100"],
  ["uneven readings", [row("2026-11-03", 90), row("2026-11-20", 90), row("2026-12-02", 9)], "too uneven"],
  [
    "a month that was exported early",
    [row("2026-10-01", 100, { updatedAt: "2026-11-01" }), row("2026-11-01", 30, { updatedAt: "2026-11-09" })],
    "unfinished",
  ],
  ["seats that were freed", months([48, 48, 30], { entitlement: 50 }, 12), "The limit is 50"],
  ["a limit reached long ago", months([50, 50], { entitlement: 50 }, 5), "too old"],
  ["a limit of zero", months([50, 50], { entitlement: 0 }), "level with"],
])("nothing is raised for %s", (_name, rows, words) => {
  expect(study(rows)).toMatchObject({ kinds: [], text: expect.stringContaining(words) });
});

test("seats near their limit are an opportunity, and no risk", () => {
  const { signals } = study(months([40, 47], { entitlement: 50 }, 12));
  expect(signals).toMatchObject([{ text: "Opportunity: seats near the limit, with 47 of 50 used in Dec 2026." }]);
  expect(signals.filter(isRisk)).toEqual([]);
});

test.each(["ms_teams_users", "tickets_resolved", "alerts_sent"])("a fall in %s is a fall in use", (metric) => {
  expect(study(months([100, 100, 100, 40], { metric })).kinds).toContain("falling-use");
});
