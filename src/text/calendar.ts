// The English names of months and weekdays, in lower case.

export const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
export const SHORT_MONTHS = MONTHS.map((name) => name.slice(0, 3));
/** The weekdays from Sunday, as `getUTCDay` counts. */
export const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
/** A pattern for a month's name, whole or short. */
export const MONTH = `(?:${[...MONTHS, "sept", ...SHORT_MONTHS].join("|")})`;

export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}
