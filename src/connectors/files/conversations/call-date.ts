import { SHORT_MONTHS } from "../../../text/calendar.ts";
import { findDate, parseDate } from "../../values/dates.ts";

/** "2026", "2026-12", "Q4 2026" or "Calls 2026". In "Renewals 2027" or "FY2027" the year need not be the call's. */
const YEAR_FOLDER =
  /^(?:(?:calls|meetings|recordings|transcripts|q[1-4])[-_ ])?(20\d\d)(?:[-_ ](?:calls|meetings|recordings|transcripts|q[1-4]|\d\d))?$/i;
const DAY = String.raw`\d\d?(?:st|nd|rd|th)?`;
/** Other languages' short months are English words too, as in "roll out 2" and "Gen 2". */
const MONTH = String.raw`(?:\p{L}{4,10}|${SHORT_MONTHS.join("|")}|mai|okt|dez)`;
const YEARLESS = [String.raw`${MONTH}\.?[-_ ]${DAY}`, String.raw`${DAY}\.?[-_ ](?:of |de )?${MONTH}`].map(
  (shape) => new RegExp(String.raw`(?<![\p{L}\d:])(?=(${shape})(?![\p{L}\d]|:\d))`, "giu"),
);

/** A month and day in one of `texts`, as in "December 09", with the year of the folder that the file is in. */
function inFolderYear(texts: string[], file: string): string | undefined {
  const folders = file.split("/").slice(0, -1);
  const [year, other] = new Set(folders.flatMap((folder) => YEAR_FOLDER.exec(folder)?.[1] ?? []));
  if (year === undefined || other !== undefined) return undefined;
  return texts
    .flatMap((text) => YEARLESS.flatMap((shape) => [...text.matchAll(shape)]))
    .map(([, day = ""]) => `${day.replace(/[-_]/g, " ")} ${year}`)
    .find((date) => daysOf(date).size > 0);
}

function daysOf(text: string): Set<string> {
  return new Set(Object.values(parseDate(text)).map((reading) => reading.slice(0, 10)));
}

/** A call's date as written in its heading, else in its path from the file upwards, else in its title. */
export function writtenDate({ startedAt, title = "" }: Record<string, string>, file: string): string {
  const places = [...file.split("/").reverse(), file, title];
  const elsewhere =
    places.map((place) => findDate(place)?.text).find(Boolean) ?? inFolderYear([startedAt ?? "", ...places], file);
  if (!startedAt) return elsewhere ?? "";
  const stated = daysOf(startedAt).size > 0 ? startedAt : findDate(startedAt)?.text;
  if (stated === undefined) return elsewhere ?? startedAt;
  // The path can settle which of "03/04/2026" is the month.
  const agreed = [...daysOf(stated)].filter((day) => daysOf(elsewhere ?? "").has(day));
  return daysOf(stated).size > 1 && agreed.length === 1 ? (agreed[0] ?? stated) : stated;
}
