// SQL gives a decimal as text, to keep it exact. In JavaScript `+` then joins amounts, and the result can look like a sum.
import type { QueryResult } from "../../query/result.ts";

const MAX_DECIMALS_KEPT = 100_000;
const MAX_LENGTH_CHECKED = 60;
/** A run of digits that no number is: it starts with a zero, or has two points. */
const NO_NUMBER = /(?<![\w.,/-])(?:0-?\d[\d.-]{3,}|\d+\.\d+\.[\d.-]+)/g;

export class Decimals {
  readonly #read = new Set<string>();

  add({ columns, rows }: QueryResult): void {
    for (const [at, { type }] of columns.entries()) {
      if (!type.toUpperCase().startsWith("DECIMAL")) continue;
      for (const { [at]: cell } of rows)
        if (typeof cell === "string" && this.#read.size < MAX_DECIMALS_KEPT) this.#read.add(cell);
    }
  }

  /** A note, if the output has decimals that were read, end to end. */
  noteOn(output: string): string | undefined {
    if (this.#read.size === 0) return undefined;
    const found = output.match(NO_NUMBER)?.find((digits) => this.#isJoined(digits));
    if (!found) return undefined;
    return `${found.slice(0, MAX_LENGTH_CHECKED)} looks like amounts that + joined as text. query gives decimals as text: use Number(), or add them in SQL.`;
  }

  #isJoined(digits: string): boolean {
    const ends = new Set(digits.startsWith("0") ? [0, 1] : [0]);
    for (const from of ends) {
      if (from === digits.length || from > MAX_LENGTH_CHECKED) return true;
      for (let to = from + 1; to <= Math.min(digits.length, from + MAX_LENGTH_CHECKED); to++)
        if (this.#read.has(digits.slice(from, to))) ends.add(to);
    }
    return false;
  }
}
