import { openingMark, quickLength } from "./backtracking.ts";
import { inTime, OUT_OF_TIME, threadMs } from "./in-time.ts";
import { Runaway } from "./runaway.ts";

/** For all the matches in one text. */
const MAX_MATCHING_MS = 1000;
/** For a pattern that has run away before, so that a page of such records does not hold the server for a second each. */
const MAX_MATCHING_AGAIN_MS = 100;
const MATCHES_PER_TIMER = 256;

interface Known {
  regex: RegExp;
  quick: number;
  mark: string | undefined;
  limitMs: number;
}

const known = new WeakMap<RegExp, Known>();

/** What JSONata needs of a regular expression, with a time limit. It makes one each time that it meets a pattern. */
export class TimedRegex {
  lastIndex = 0;
  readonly #known: Known;
  #text: string | undefined;
  #spentMs = 0;
  /** The matches in `#text` that were found ahead of need, by the position that the search began at. */
  #found: Map<number, RegExpExecArray | null> | undefined;

  constructor(pattern: RegExp) {
    this.#known = known.get(pattern) ?? {
      regex: new RegExp(pattern),
      quick: quickLength(pattern.source),
      mark: openingMark(pattern.source),
      limitMs: MAX_MATCHING_MS,
    };
    known.set(pattern, this.#known);
  }

  exec(value: unknown): RegExpExecArray | null {
    const text = String(value);
    const { quick, mark } = this.#known;
    const isQuick = text.length <= quick || (mark !== undefined && !text.includes(mark, this.lastIndex));
    const match = isQuick ? this.#search(text, this.lastIndex) : this.#timed(text);
    this.lastIndex = match ? match.index + match[0].length : 0;
    return match;
  }

  #search(text: string, from: number): RegExpExecArray | null {
    this.#known.regex.lastIndex = from;
    return this.#known.regex.exec(text);
  }

  #timed(text: string): RegExpExecArray | null {
    if (text !== this.#text) [this.#text, this.#spentMs, this.#found] = [text, 0, undefined];
    const ready = this.#found?.get(this.lastIndex);
    if (ready !== undefined) return ready;
    const { regex, limitMs } = this.#known;
    const started = threadMs();
    // A caller that asks for a second match usually wants them all, and a timer for each would cost more than they do.
    const count = this.lastIndex === 0 ? 1 : MATCHES_PER_TIMER;
    const left = limitMs - this.#spentMs;
    const found = left > 0 ? inTime(left, () => this.#searchAhead(text, count)) : OUT_OF_TIME;
    this.#spentMs += threadMs() - started;
    if (found === OUT_OF_TIME) {
      this.#known.limitMs = MAX_MATCHING_AGAIN_MS;
      const pattern = `/${regex.source.slice(0, 80)}/`;
      throw new Runaway(`${pattern} took over ${limitMs} ms on a text of ${text.length} characters. Simplify it.`);
    }
    this.#found = found;
    return found.get(this.lastIndex) ?? null;
  }

  #searchAhead(text: string, count: number): Map<number, RegExpExecArray | null> {
    const found = new Map<number, RegExpExecArray | null>();
    for (let from = this.lastIndex; found.size < count && !found.has(from); ) {
      const match = this.#search(text, from);
      found.set(from, match);
      if (match) from = match.index + match[0].length;
    }
    return found;
  }
}
