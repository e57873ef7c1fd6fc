import type { Row } from "../../../support/collections.ts";
import { literal } from "./jsonata.ts";
import type { Translated } from "./operation/action.ts";
import { isTemplate } from "./operation/parameters.ts";

const DAYS_AGO = /^\{\{ ?\(?now_utc\(\)(?: - duration\('P(\d+)D'\))?\)?\.strftime\('((?:%[YmdHMS]|[TZ:-])+)'\) ?\}\}$/;
const PICTURES: Record<string, string> = { Y: "[Y0001]", m: "[M01]", d: "[D01]", H: "[H01]", M: "[m01]", S: "[s01]" };

/** A default that is a template is there for health checks, which need some date to start from. */
function dateOf(template: string): string | undefined {
  const [, days = "0", format] = DAYS_AGO.exec(template) ?? [];
  const picture = format?.replace(/%(.)/g, (_, letter: string) => PICTURES[letter] ?? "");
  return picture && `=$fromMillis($millis() - ${Number(days)} * 86400000, ${literal(picture)})`;
}

/** The read as a health check, if it needs nothing from a caller. */
export function checkOf(from: string, { action, defaults }: Translated): Row | undefined {
  const dates = Object.entries(defaults).flatMap(([name, value]) => {
    const date = isTemplate(value) && dateOf(value);
    return date ? [[name, date]] : [];
  });
  const params: Row = Object.fromEntries(dates);
  const lacking = Object.entries(action.params).some(
    ([name, spec]) => spec.required && !spec.fromConfig && !(name in params),
  );
  return lacking || action.write || !/\.(list|get|search)$/.test(from) ? undefined : { from, params };
}
