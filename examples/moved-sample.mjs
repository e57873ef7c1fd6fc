// The sample's dates sit around one day. The demo moves them all, so that it reads the same on any other.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

const DAY_MS = 86_400_000;
const WEEK_MS = 7 * DAY_MS;
const SAMPLE_DAY = Date.UTC(2026, 11, 18);
const MONTHS = "January February March April May June July August September October November December".split(" ");
const MONTH = MONTHS.join("|");
const DATES = new RegExp(
  [
    String.raw`(?<day>\b20\d\d-\d\d-\d\d)`,
    String.raw`(?<month>\b20\d\d-\d\d\b)`,
    String.raw`\b(?<year>20\d\d)(?= renewal)`,
    String.raw`\b(?:(?<nth>\d\d?) |(?<spelt>fifteenth of ))?(?<name>${MONTH})\b`,
  ].join("|"),
  "g",
);

const isoDay = (time) => new Date(time).toISOString().slice(0, 10);
const monthsOf = (time) => new Date(time).getUTCFullYear() * 12 + new Date(time).getUTCMonth();

/** The day that is meant by one with no year: the nearest to the sample's. */
function nearest(month, day) {
  const year = new Date(SAMPLE_DAY).getUTCFullYear();
  return Date.UTC(month < 6 ? year + 1 : year, month, day);
}

function moved(text, by) {
  const months = monthsOf(SAMPLE_DAY + by) - monthsOf(SAMPLE_DAY);
  return text.replace(DATES, (...match) => {
    const { day, month, year, nth, spelt, name = "" } = match.at(-1);
    if (day) return isoDay(Date.parse(day) + by);
    if (month) return isoDay(Date.UTC(0, monthsOf(Date.parse(month)) + months - 1900 * 12)).slice(0, 7);
    // The sample's renewals are in the middle of January.
    if (year) return isoDay(Date.UTC(Number(year), 0, 15) + by).slice(0, 4);
    const date = new Date(nearest(MONTHS.indexOf(name), Number(nth ?? 15)) + by);
    return `${nth || spelt ? `${date.getUTCDate()} ` : ""}${MONTHS[date.getUTCMonth()]}`;
  });
}

/** Copies the sample, moved by whole weeks so that "by Friday" still holds. Gives the day that it then sits around. */
export function copyMovedSample(from, to, now) {
  const by = Math.floor((now - SAMPLE_DAY) / WEEK_MS) * WEEK_MS;
  for (const entry of readdirSync(from, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const source = path.join(entry.parentPath, entry.name);
    const target = path.join(to, moved(path.relative(from, source), by));
    mkdirSync(path.dirname(target), { recursive: true });
    writeFileSync(target, moved(readFileSync(source, "utf8"), by));
  }
  return isoDay(SAMPLE_DAY + by);
}
