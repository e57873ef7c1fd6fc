import { findDate, parseDate } from "../values/dates.ts";

function daysOf(text: string): Set<string> {
  return new Set(Object.values(parseDate(text)).map((reading) => reading.slice(0, 10)));
}

/** A call's date as written in its heading, else in its path from the file upwards, else in its title. */
export function writtenDate({ startedAt, title = "" }: Record<string, string>, file: string): string {
  const places = [...file.split("/").reverse(), file, title];
  const elsewhere = places.map((place) => findDate(place)?.text).find(Boolean);
  if (!startedAt) return elsewhere ?? "";
  const stated = daysOf(startedAt).size > 0 ? startedAt : findDate(startedAt)?.text;
  if (stated === undefined) return elsewhere ?? startedAt;
  // The path can settle which of "03/04/2026" is the month.
  const agreed = [...daysOf(stated)].filter((day) => daysOf(elsewhere ?? "").has(day));
  return daysOf(stated).size > 1 && agreed.length === 1 ? (agreed[0] ?? stated) : stated;
}
