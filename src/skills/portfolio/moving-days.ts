// Makes a query that will be run on later days keep its meaning, as "overdue" must.
import { daysUntil } from "../../text/dates.ts";

const DAY = /(?:DATE )?'(\d{4}-\d\d-\d\d)'/g;

/**
 * Writes each day that moves with the day of asking as a distance from `current_date`.
 * @param probes The query for the same words, asked on two days in a row in the middle of a month. At a month's end,
 * "in 6 months" can be the same day twice.
 */
export function withMovingDays(now: string, probes: string[], today: string): { sql: string; notes: string[] } {
  const [first, next] = probes.map((sql) => [...sql.matchAll(DAY)].map(([, day]) => day));
  const seen = new Set<"moves" | "stays">();
  const sql = now.replace(DAY, (written, day: string) => {
    const moves = daysUntil(next?.shift() ?? day, first?.shift() ?? day) === 1;
    seen.add(moves ? "moves" : "stays");
    return moves ? `(current_date + ${daysUntil(day, today)})` : written;
  });
  const notes = {
    moves: "A date that is counted from today moves on each day.",
    stays: "A named period, such as this quarter, stays the one that it is today.",
  };
  return { sql, notes: [...seen].map((one) => notes[one]) };
}
