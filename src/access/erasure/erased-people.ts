import { pauseIfDue } from "../../support/async.ts";
import { addTo, isObject, unique } from "../../support/collections.ts";
import { folded, type Hasher, type Marks, type NameMark, WORD } from "./marks.ts";

/** Stands where a person's name, address or words were. */
export const ERASED = "[erased]";
/** Begins what stands for them in an id or a grant, which must stay different from others. */
export const ALIAS_PREFIX = "erased-";

type Span = [start: number, end: number];

const AT = /@|%40/g;
const LOCAL_PART = /[\p{L}\p{N}._+'-]{1,64}$/u;
const DOMAIN = /^[\p{L}\p{N}-]{1,63}(?:\.[\p{L}\p{N}-]{1,63}){1,8}/u;
const COUNTRY = /^(?!md$)[a-z]{2}$/;
/** What may stand between the words of one name. */
const JOINT = /^(?:[\s,._+'’·・-]|%2[07Cc]|&nbsp;){0,4}$/;
const MAX_JOINT_LENGTH = 24;
/** How much text is searched between pauses. */
export const PIECE_LENGTH = 16_000;
/** Longer than any name or address. So much after a piece is searched with it. */
const OVERLAP = 600;

/** The end of the word at `at`, since half a word can pass for a name. */
function endOfWord(text: string, at: number): number {
  return at + Math.max(text.slice(at, at + OVERLAP / 3).search(/\s/), 0);
}

/** Where an address may begin before its sign: a dash, a quote or text in a script with no spaces can touch it. */
function localPartsIn(before: string): string[] {
  const whole = LOCAL_PART.exec(before)?.[0] ?? "";
  const starts = [whole, whole.replace(/^.*(?:--|\.\.|[\u0e00-\uffff])/, "")];
  return unique(starts.map((local) => local.replace(/^['._-]+/, ""))).filter((local) => local !== "");
}

/** Where it may end. A file's name or a sentence can go on after it, but a country's two letters make another domain. */
function domainsIn(after: string): string[] {
  const whole = DOMAIN.exec(after)?.[0] ?? "";
  const labels = whole.replace(/(?:(?<!xn)--|[\u0e00-\uffff]).*/, "").split(".");
  const ends = labels.flatMap((_, last) => (last === 0 || COUNTRY.test(labels[last + 1] ?? "") ? [] : last + 1));
  return unique([whole, ...ends.map((end) => labels.slice(0, end).join("."))]);
}

function replaced(text: string, spans: Span[], by: (found: string) => string): string {
  let [result, done] = ["", 0];
  for (const [start, end] of spans) {
    result += text.slice(done, start) + by(text.slice(start, end));
    done = end;
  }
  return result + text.slice(done);
}

function merged(spans: Span[]): Span[] {
  const whole: Span[] = [];
  for (const [start, end] of spans.toSorted(([left], [right]) => left - right)) {
    const last = whole.at(-1);
    if (last && start < last[1]) last[1] = Math.max(last[1], end);
    else whole.push([start, end]);
  }
  return whole;
}

/** Finds the addresses and full names of erased people in text. */
export class ErasedPeople {
  readonly #hasher: Hasher;
  readonly #emails: Set<string>;
  readonly #names = new Map<number, NameMark[]>();

  constructor(hasher: Hasher, people: Marks[]) {
    this.#hasher = hasher;
    this.#emails = new Set(people.map(({ email }) => email));
    for (const name of people.flatMap(({ names }) => names)) addTo(this.#names, name.hint, name);
  }

  get isEmpty(): boolean {
    return this.#emails.size === 0;
  }

  hasAddress(text: string): boolean {
    return this.#addresses(text).length > 0;
  }

  /** Whether any text in a JSON value, keys included, has an address or a name of theirs. */
  areIn(value: unknown): boolean {
    if (typeof value === "string") return this.hasAddress(value) || this.#fullNames(value).length > 0;
    if (Array.isArray(value)) return value.some((item) => this.areIn(item));
    return isObject(value) && Object.entries(value).some(([key, item]) => this.areIn(key) || this.areIn(item));
  }

  redacted(text: string): string {
    return replaced(text, this.#spans(text), () => ERASED);
  }

  /** As `redacted`, and lets other requests run meanwhile. */
  async redactedPaced(text: string): Promise<string> {
    const spans: Span[] = [];
    for (let at = 0; at < text.length; at = endOfWord(text, at + PIECE_LENGTH)) {
      const piece = text.slice(at, endOfWord(text, at + PIECE_LENGTH + OVERLAP));
      for (const [start, end] of this.#spans(piece)) spans.push([at + start, at + end]);
      await pauseIfDue();
    }
    return replaced(text, merged(spans), () => ERASED);
  }

  /** An id without them. Equal ids stay equal, and different ones different. */
  aliased(id: string): string {
    return replaced(id, this.#spans(id), (found) => this.#alias(found));
  }

  /** A grant without their address. Names are left, since a namesake's access must not change. */
  aliasedGrant(grant: string): string {
    return replaced(grant, merged(this.#addresses(grant)), (found) => this.#alias(found));
  }

  #alias(found: string): string {
    return ALIAS_PREFIX + this.#hasher.hash(`alias ${found}`).slice(0, 12);
  }

  #spans(text: string): Span[] {
    return merged([...this.#addresses(text), ...this.#fullNames(text)]);
  }

  #addresses(text: string): Span[] {
    const spans: Span[] = [];
    if (!text.includes("@") && !text.includes("%40")) return spans;
    for (const { index, 0: sign } of text.matchAll(AT)) {
      const after = index + sign.length;
      const domains = domainsIn(text.slice(after, after + 255));
      for (const local of localPartsIn(text.slice(Math.max(0, index - 64), index))) {
        for (const domain of domains) {
          // Mail to name+tag reaches name.
          const spellings = unique([local, local.replace(/\+.*/, "")]).map((one) => `${one}@${domain}`.toLowerCase());
          if (spellings.some((address) => this.#emails.has(this.#hasher.hash(address))))
            spans.push([index - local.length, after + domain.length]);
        }
      }
    }
    return spans;
  }

  #fullNames(text: string): Span[] {
    const spans: Span[] = [];
    if (this.#names.size === 0) return spans;
    WORD.lastIndex = 0;
    for (let word = WORD.exec(text); word; word = WORD.exec(text)) {
      const names = this.#names.get(this.#hasher.hint(folded(word[0])));
      if (!names) continue;
      const resumeAt = WORD.lastIndex;
      for (const name of names) {
        const end = this.#endOf(name, text, word.index);
        if (end !== null) spans.push([word.index, end]);
      }
      WORD.lastIndex = resumeAt;
    }
    return spans;
  }

  /** Where `name` ends, if it is what begins at `start`. */
  #endOf(name: NameMark, text: string, start: number): number | null {
    const words: string[] = [];
    let end = start;
    WORD.lastIndex = start;
    while (words.length < name.words) {
      const word = WORD.exec(text);
      if (!word || word.index - end > MAX_JOINT_LENGTH) return null;
      if (word[0].startsWith("%") || word[0] === "nbsp") continue;
      if (!JOINT.test(text.slice(end, word.index))) return null;
      words.push(folded(word[0]));
      end = word.index + word[0].length;
    }
    return this.#hasher.hash(words.join(" ")) === name.hash ? end : null;
  }
}
