import { Multimap } from "../support/collections.ts";
import { nameWords } from "./company-name.ts";

const MAX_LABEL_LENGTH = 300;
const HONORIFIC = /^(mr|mrs|ms|dr|prof)$/;

/** Splits a speaker's label, such as "Ann Lee (Acme)" or "Ann - Acme", into the name and what is beside it. */
export function splitSpeaker(label: string): { name: string; asides: string[] } {
  const [name = "", ...asides] = label.slice(0, MAX_LABEL_LENGTH).split(/[()[\]|]| [-–—@] /);
  return {
    name: name.trim(),
    asides: asides.flatMap((aside) => aside.split(",").flatMap((part) => part.trim() || [])),
  };
}

/** The words of a name, given name first: "Lee, Ann" gives "ann", "lee". */
function wordsOf(label: string): string[] {
  const { name } = splitSpeaker(label);
  return nameWords(name.split(",").reverse().join(" ")).filter((word) => !HONORIFIC.test(word));
}

const keyOf = (words: string[]): string => words.toSorted().join(" ");

/** Finds people by the names that speakers go by. */
export class KnownPeople<Value> {
  readonly #byName = new Multimap<Value>();
  readonly #byShortName = new Multimap<Value>();

  constructor(people: Iterable<readonly [name: string | null, value: Value]> = []) {
    for (const [name, value] of people) this.add(name ?? "", value);
  }

  add(name: string, value: Value): void {
    const words = wordsOf(name);
    const [first, ...rest] = words;
    if (first === undefined) return;
    this.#byName.add(keyOf(words), value);
    this.#byShortName.add(first, value);
    if (rest.length > 0) this.#byShortName.add(`${first} ${rest.at(-1)?.[0]}`, value);
  }

  /** Those whom a whole name, a first name, or a first name with an initial fits. */
  fitting(label: string): Value[] {
    const words = wordsOf(label);
    return [...new Set([...(this.#byName.get(keyOf(words)) ?? []), ...(this.#byShortName.get(words.join(" ")) ?? [])])];
  }

  /** Those whom a name of two words or more fits in full. */
  named(label: string): Value[] {
    const words = wordsOf(label);
    return words.length > 1 ? [...new Set(this.#byName.get(keyOf(words)))] : [];
  }
}
