// Makes a query that will be run on later days keep its meaning, as "overdue" must.
import { daysUntil } from "../../text/dates.ts";

const DAY = /(?:DATE )?'(\d{4}-\d\d-\d\d)'/g;

/**
 * Writes each day that is one later in tomorrow's query as a distance from `current_date`.
 * @param later The query for the same words, asked a day after `today`.
 */
export function withMovingDays(now: string, later: string, today: string): { sql: string; notes: string[] } {
  const next = [...later.matchAll(DAY)].map(([, day]) => day);
  const seen = new Set<"moves" | "stays">();
  const sql = now.replace(DAY, (written, day: string) => {
    const moves = daysUntil(next.shift() ?? day, day) === 1;
    seen.add(moves ? "moves" : "stays");
    return moves ? `(current_date + ${daysUntil(day, today)})` : written;
  });
  const notes = {
    moves: "A date that is counted from today moves on each day.",
    stays: "A named period, such as this quarter, stays the one that it is today.",
  };
  return { sql, notes: [...seen].map((one) => notes[one]) };
}
