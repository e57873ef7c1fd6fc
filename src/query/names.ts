import { TABLE_NAMES } from "../records/tables.ts";
import { AttacheError } from "../support/errors.ts";
import { nearestTexts } from "../text/nearest.ts";
import { excerpt } from "../text/wording.ts";

const MAX_SUGGESTED = 3;
const MAX_NAME_SHOWN = 100;

export const WHERE_DESCRIBED = `The tables are ${TABLE_NAMES.join(", ")}. DESCRIBE deals lists a table's columns, and GET /api/v1/tables/deals adds their meanings and values.`;

/** A sentence with the names that `asked` may have meant, after a space, or nothing. */
export function didYouMean(asked: string, names: readonly string[]): string {
  const close = nearestTexts(asked, [...names]).close.slice(0, MAX_SUGGESTED);
  return close.length > 0 ? ` Did you mean ${close.join(" or ")}?` : "";
}

export function noSuchTable(name: string): AttacheError {
  const shown = excerpt(name, MAX_NAME_SHOWN);
  return new AttacheError(
    "invalid_input",
    `There is no table ${shown}.${didYouMean(shown, TABLE_NAMES)} ${WHERE_DESCRIBED}`,
  );
}
