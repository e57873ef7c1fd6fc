import { nameWords } from "../../../records/company-name.ts";
import { readPeriod } from "../../../records/usage-period.ts";
import { parseDate } from "../../values/dates.ts";
import { parseAmount } from "../../values/numbers.ts";
import type { Settings } from "../config.ts";
import { entityNamed } from "../entity-names.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { mostFit, sampleOf } from "../layouts/sample.ts";
import { matchColumns, tiesToAccount } from "../mapping/columns.ts";

/** One figure in each row of a table. A number is the column that gives a part, and text is the part itself. */
export interface Measure {
  metric: number | string;
  period: number | string;
  value: number;
  entitlement: number | undefined;
}

const NAMES_USAGE = /\b(usages?|telemetry|consumption|adoption|utili[sz]ation|metering|nutzung|utilisation|uso)\b/;
/** Measures that are nothing but use of a product. */
const USE =
  /\b(usage|active (users?|seats?|devices?|days)|[dwm]au|log ?ins?|sign ?ins?|sessions?|api|page ?views|(seats?|licen[cs]es?|credits?|storage) (used|active|in use|assigned|consumed|gb)|used (seats?|licen[cs]es?))\b/;
const SEATS = /\b(seats?|licen[cs]es?)\b/;
const LIMIT = /\b(limits?|entitle\w+|quota|allowance|allowed|included|licensed|purchased|contracted|cap|capacity)\b/;
const FILLER = /\b(used|active|in use|assigned|consumed|total|count|monthly)\b/g;
const MONEY = /\b(amount|price|revenue|[am]rr|acv|costs?|fees?|charges?|spend|billed|tax|discount|usd|eur|gbp)\b/;
const NO_MEASURE = /\b(id|key|code|no|zip|phone|version|year|month|week|quarter|day|date|flag|employees)$|^(is|has) /;
/** Headers of records that can have a count of seats or sessions among their columns. */
const OTHER_RECORD =
  /^(stage|subject|priority)$|\b(invoice|order|ticket|case|deal|opportunity|quote|campaign|lead) (id|number|no|stage|status|name|date)$|^(due|close|churn|signup) date$/;
const PLANNED = /\b(forecasts?|targets?|budgets?|goals?|projections?|projected)\b/;

function wordsOf(text: string): string {
  return nameWords(text.replace(/([a-z])([A-Z])/g, "$1 $2").replaceAll(/[_.]/g, " ")).join(" ");
}

function stemOf(header: string): string[] {
  const words = wordsOf(header).replace(LIMIT, "").replace(FILLER, "").split(" ");
  return words.filter(Boolean).map((word) => word.replace(/s$/, ""));
}

/** The limit that belongs to a metric's column: "seat_limit" for "seats_used", or a bare "limit" for the only metric. */
function limitOf(at: number, metrics: number[], limits: number[], headers: string[]): number | undefined {
  const stem = (column: number): string => stemOf(headers[column] ?? "").join(" ");
  const begins = (metric: number, limit: number): boolean => `${stem(metric)} `.startsWith(`${stem(limit)} `);
  const fitting = limits.filter((limit) => {
    const same = metrics.filter((metric) => stem(metric) === stem(limit));
    const owners = same.length > 0 ? same : metrics.filter((metric) => stem(limit) === "" || begins(metric, limit));
    return owners.length === 1 && owners[0] === at;
  });
  return fitting.length === 1 ? fitting[0] : undefined;
}

/**
 * The figures of a table of usage: long, with a column for each metric, or with one for each period. None for any other
 * table. Without a setting, its name or its metrics must say that it is usage, since revenue comes in the same shapes.
 */
export function usageMeasures(names: string[], table: HeadedTable, settings: Settings): Measure[] {
  const isSet = settings.entity === "usage";
  if (settings.entity !== undefined && !isSet) return [];
  const { headers } = table;
  const words = headers.map(wordsOf);
  const columns = matchColumns("usage", headers, settings);
  const title = (names[0] ?? "").replace(/\.[a-z]+$/i, "");
  const isNamed = isSet || names.slice(0, 2).some((name) => NAMES_USAGE.test(wordsOf(name)));
  const isTied =
    tiesToAccount(columns, settings) || words.some((one) => /^(subscription|tenant|workspace)\b/.test(one));
  // In a name that ends in a usage word, as "subscriptions usage" does, the entity only says whose it is.
  const isOther = entityNamed(title) !== undefined && !NAMES_USAGE.test(wordsOf(title).split(" ").at(-1) ?? "");
  if (!isSet && (!isTied || isOther || PLANNED.test(wordsOf(title)) || words.some((one) => OTHER_RECORD.test(one))))
    return [];

  const values = (at: number): string[] => sampleOf(table, at).map(cellText);
  const holds = (at: number, fits: (text: string) => boolean): boolean => mostFit(values(at), fits);
  const isNumeric = (at: number): boolean => holds(at, (text) => parseAmount(text.replace(/ ?%$/, "")) !== null);
  const isPeriod = (text: string): boolean => readPeriod(text) !== undefined || Object.keys(parseDate(text)).length > 0;
  const first = (field: string, fits: (at: number) => boolean): number | undefined =>
    columns.get(field)?.find((at) => settings.columns?.[field] !== undefined || fits(at));
  const metric = first("metric", (at) => !isNumeric(at));
  const period = first("period", (at) => holds(at, isPeriod));
  const value = first("value", (at) => isNumeric(at) && !MONEY.test(words[at] ?? ""));
  const entitlement = first("entitlement", isNumeric);
  const isUse = (text: string): boolean => USE.test(text) || SEATS.test(text);
  const metrics = metric === undefined ? [] : [...new Set(values(metric).map(wordsOf))];
  const listsUse = metrics.length > 0 && metrics.filter(isUse).length * 2 >= metrics.length;
  const titled = isNamed || USE.test(wordsOf(title));
  const titleMetric = title.replace(/[-_ ]+/g, " ").replace(/ (by|per) .*|\b(monthly|weekly|daily|export|\d+)\b/gi, "");
  const ownMetric = titleMetric.trim() || "usage";

  const periods = [...headers.keys()].filter((at) => isPeriod(headers[at] ?? ""));
  if (period === undefined) {
    if (periods.length < 2 || !(titled || listsUse) || (!isSet && MONEY.test(wordsOf(title)))) return [];
    return periods.map((at) => ({ metric: metric ?? ownMetric, period: headers[at] ?? "", value: at, entitlement }));
  }
  if (metric !== undefined && value !== undefined)
    return titled || listsUse ? [{ metric, period, value, entitlement }] : [];
  if (value !== undefined && settings.columns?.value)
    return [{ metric: headers[value] ?? "", period, value, entitlement }];

  const taken = ["id", "accountId", "accountName", "period", "updatedAt"].flatMap((field) => columns.get(field) ?? []);
  const figures = [...headers.keys()].filter((at) => {
    const header = words[at] ?? "";
    if (header === "" || taken.includes(at) || NO_MEASURE.test(header) || MONEY.test(header)) return false;
    // Figures with a unit, such as "12 GB", are taken too, so that they are reported and not passed over.
    return isNumeric(at) || (USE.test(header) && holds(at, (text) => /^[\d.,]+ ?[a-z]+$/i.test(text)));
  });
  const limits = figures.filter((at) => LIMIT.test(words[at] ?? ""));
  const measured = figures.filter((at) => !limits.includes(at));
  const limit = (at: number): number | undefined => limitOf(at, measured, limits, headers);
  const certain = measured.filter(
    (at) => USE.test(words[at] ?? "") || (isUse(words[at] ?? "") && limit(at) !== undefined),
  );
  if (!titled && (certain.length === 0 || certain.length * 2 < measured.length)) return [];
  return measured.map((at) => ({
    metric: /^(value|count|total|quantity)$/.test(words[at] ?? "") ? ownMetric : (headers[at] ?? ""),
    period,
    value: at,
    entitlement: limit(at),
  }));
}
