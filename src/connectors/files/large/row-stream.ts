import { splitRows, withoutSeparatorLine } from "../formats/delimited.ts";
import type { Row } from "../formats/table.ts";
import { LIMITS } from "../limits.ts";

/** A row is split off only when this much text follows its start, so that a quoted cell can run over many lines. */
const LOOKAHEAD = 2 * LIMITS.cellBytes;

/** Splits text into rows as it arrives, exactly as `splitRows` does with the whole of it. */
export class RowStream {
  readonly #separator: string;
  readonly #lookahead: number;
  #pieces: string[] = [];
  #length = 0;
  #line = 1;

  constructor(separator: string, lookahead = LOOKAHEAD) {
    this.#separator = separator;
    this.#lookahead = lookahead;
  }

  *add(text: string): Generator<Row> {
    this.#pieces.push(text);
    this.#length += text.length;
    if (this.#length >= 1.5 * this.#lookahead) yield* this.#split(this.#lookahead);
  }

  end(): Generator<Row> {
    return this.#split(0);
  }

  *#split(kept: number): Generator<Row> {
    const joined = this.#pieces.join("");
    const text = this.#line === 1 ? withoutSeparatorLine(joined) : joined;
    const next = yield* splitRows(text, this.#separator, { line: this.#line, before: text.length - kept });
    const rest = text.slice(next.at);
    [this.#pieces, this.#length, this.#line] = [[rest], rest.length, next.line];
  }
}
