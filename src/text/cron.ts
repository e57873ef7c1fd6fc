import { AttacheError, messageOf, shortened } from "../support/errors.ts";
import { quoted } from "./wording.ts";

export interface Clock {
  cron: string;
  timeZone: string;
}

/** Keeps out what croner would take for something else: a date, which fires once, and "?", which it reads as "*". */
const CRON = /^(?:@[a-z]+|[\w*,/#+-]+(?: [\w*,/#+-]+){4})$/i;

/** A zone's name as the system spells it, or undefined. Abbreviations such as IST are several zones, and so none. */
export function zoneNamed(name: string): string | undefined {
  if (/^(?:utc|gmt)$/i.test(name)) return "UTC";
  if (!name.includes("/")) return undefined;
  try {
    const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
    // The system may know a zone by an older name, such as Asia/Calcutta.
    return timeZone.toLowerCase() === name.toLowerCase() ? timeZone : name;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Up to `count` firings after a time, stopping at the first that is later than `until`. */
export async function firingsAfter(clock: Clock, after: number, count: number, until = Infinity): Promise<number[]> {
  const { Cron } = await import("croner");
  const refuse = (why: string): AttacheError =>
    new AttacheError("invalid_input", `${quoted(clock.cron)} is not a cron schedule: ${why}`);
  if (!CRON.test(clock.cron)) throw refuse("it needs five fields, for minute, hour, day, month and weekday.");
  const times: number[] = [];
  try {
    const cron = new Cron(clock.cron, { timezone: clock.timeZone, mode: "5-part" });
    for (let next = cron.nextRun(new Date(after)); next; next = cron.nextRun(next)) {
      if (times.push(next.getTime()) === count || next.getTime() > until) break;
    }
  } catch (error) {
    throw refuse(shortened(messageOf(error).replace("CronPattern: ", "")));
  }
  return times;
}

/** Such as "Mon, 21 Dec 2026, 08:00". */
export function localTime(time: number, timeZone: string): string {
  const day = { weekday: "short", day: "numeric", month: "short", year: "numeric" } as const;
  return new Intl.DateTimeFormat("en-GB", { ...day, hour: "2-digit", minute: "2-digit", timeZone }).format(time);
}
