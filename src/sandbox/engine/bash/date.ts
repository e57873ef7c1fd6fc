// just-bash's `date` takes an unknown zone for UTC, and almost any words for some day. This one refuses them.
import type { Command, ExecResult } from "just-bash";

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?)?$/;
const WORD = /^(?:now|today|yesterday|tomorrow|@-?\d+)$/i;
const STEP = /\s*(?<![\d:T-])([+-]?) ?(\d+) ?(day|week|month|year)s?( ago)?$/i;
const FORMS = "Give YYYY-MM-DD, an ISO instant, @SECONDS or today, and then steps such as +30 days or 1 month ago.";

function isZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en-US", { timeZone }));
  } catch {
    return false;
  }
}

/** Whether the text names a real day in a form that just-bash reads rightly. */
function isClear(text: string): boolean {
  const day = ISO.exec(text)?.[1];
  if (day) return new Date(day).toJSON()?.startsWith(day);
  const us = /^(\d\d?)\/(\d\d?)\/(\d{4})$/.exec(text);
  if (us) return new Date(text).getDate() === Number(us[2]);
  const named = /\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)/i.test(text) && /\b\d{4}\b/.test(text);
  return WORD.test(text) || (named && new Date(text).getDate() > 0 && /\b\d\d?\b/.test(text));
}

export const date: Command = {
  name: "date",
  trusted: true,
  async execute(given, { env, origCommand }) {
    if (!origCommand) throw new Error("just-bash has no command date.");
    const refuse = (words: string): ExecResult => ({ stdout: "", stderr: `date: ${words}\n`, exitCode: 1 });
    const zone = env.get("TZ");
    if (zone && !isZone(zone)) return refuse(`unknown time zone '${zone}'. Give one such as Europe/Berlin.`);
    const args = given.flatMap((word) => (word.startsWith("--date=") ? ["-d", word.slice("--date=".length)] : word));
    const at = args.findIndex((word) => word === "-d" || word === "--date") + 1;
    if (at === 0) return origCommand(args);

    const steps: RegExpExecArray[] = [];
    let start = (args[at] ?? "").trim();
    for (let step; (step = STEP.exec(start)); start = start.slice(0, step.index)) steps.unshift(step);
    if (steps.length > 0) start ||= "now";
    if (!isClear(start)) return refuse(`invalid date '${args[at]}'. ${FORMS}`);
    if (steps.length === 0) return origCommand(args);

    // Steps move the wall clock of the zone, and a day that a month lacks runs into the next, as in GNU date.
    const shown = await origCommand(["-d", start, "+%Y-%m-%dT%H:%M:%SZ"]);
    if (shown.exitCode !== 0) return shown;
    const wall = new Date(shown.stdout.trim());
    const total = (unit: string): number =>
      steps
        .filter((step) => step[3]?.toLowerCase() === unit)
        .reduce((sum, [, sign, amount, , ago]) => sum + Number(`${sign}${amount}`) * (ago ? -1 : 1), 0);
    const days = total("day") + 7 * total("week");
    wall.setUTCFullYear(
      wall.getUTCFullYear() + total("year"),
      wall.getUTCMonth() + total("month"),
      wall.getUTCDate() + days,
    );
    return origCommand(args.with(at, String(wall.toJSON()).slice(0, -".000Z".length)));
  },
};
