// How a person is recognised without keeping their address or name: by keyed hashes of both.
import { createHmac } from "node:crypto";
import { normalised } from "../../text/normalised.ts";

const UNSPACED = String.raw`\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Script=Thai}`;
/** A word, or one character of a script that has no spaces. A percent-escape parts words, as in a URL. */
export const WORD = new RegExp(
  String.raw`%[2-4][0-9A-Fa-f]|[${UNSPACED}]|(?:(?![${UNSPACED}])[\p{L}\p{M}]){1,200}`,
  "gu",
);

export interface NameMark {
  /** A short hash of the first word, so that only a few of a text's words cost a full hash. */
  hint: number;
  words: number;
  hash: string;
}

export interface Marks {
  email: string;
  names: NameMark[];
}

/** Text without case or accents. */
export function folded(text: string): string {
  const lower = text.toLowerCase();
  return /^[ -~]*$/.test(lower) ? lower : normalised(lower, "NFKD").replace(/[\u0300-\u036f]/g, "");
}

export function wordsOf(name: string): string[] {
  return (name.match(WORD) ?? []).filter((word) => !word.startsWith("%")).map(folded);
}

/** One word alone, such as a first name, would erase other people and ordinary text. */
export function isFullName(name: string): boolean {
  return wordsOf(name).length > 1;
}

/** The orders in which a name is written: as given, surname first, and either without its middle names. */
function spellingsOf(name: string): string[][] {
  const [surname = "", given] = name.split(",");
  const parts = (given === undefined ? name : `${given} ${surname}`).split(/\s+/).map(wordsOf);
  const [first = [], ...others] = parts.filter((words) => words.length > 0);
  const [middle, last] = [others.slice(0, -1).flat(), others.at(-1) ?? []];
  const orders = [
    [first, middle, last],
    [last, first, middle],
    [first, last],
    [last, first],
  ];
  // An initial with one word would match too much, unless that is how the name was given.
  const telling = orders.map((order) => order.flat()).filter((words) => words.filter(isMoreThanInitial).length > 1);
  return [wordsOf(name), ...telling];
}

function isMoreThanInitial(word: string): boolean {
  return !/^[a-z]$/.test(word);
}

/** The hashes of one workspace. */
export class Hasher {
  readonly #key: Buffer;
  readonly #seed: number;

  constructor(key: string) {
    this.#key = Buffer.from(key, "base64");
    this.#seed = this.#key.readInt32LE();
  }

  hash(text: string): string {
    return createHmac("sha256", this.#key).update(text).digest("hex").slice(0, 32);
  }

  hint(word: string): number {
    let state = this.#seed;
    for (let at = 0; at < word.length; at++) state = Math.imul(state ^ word.charCodeAt(at), 16_777_619);
    return state >>> 16;
  }

  marksOf(email: string, names: string[]): Marks {
    const spellings = names.filter(isFullName).flatMap(spellingsOf);
    return {
      email: this.hash(email.toLowerCase()),
      names: spellings.map((words) => ({
        hint: this.hint(words[0] ?? ""),
        words: words.length,
        hash: this.hash(words.join(" ")),
      })),
    };
  }
}
