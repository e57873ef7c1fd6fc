import { isEnglish, wordSet } from "../../../text/english-words.ts";
import { WORD_CLASSES, type WordClass } from "./word-classes.ts";

export interface Token {
  /** The word without its ending. Names and figures have their class here, so that none is learned by heart. */
  stem: string;
  wordClass: WordClass | undefined;
  isPast?: boolean;
}

const WORD =
  /[$€£₹¥]\s?\d[\d,.]*\w*|\d[\d,.]*\s?%|\d{4}-\d\d-\d\d|\d+(?:[,.]\d+)+|[\p{L}\p{N}]+(?:['’]\p{L}+)?|[,;:?—]/gu;
/** An opening "no" answers the last speaker, and negates nothing that follows. */
const ANSWERING_NO = /^no (?=(?:i|it|we|that|the)\b)/i;
const CONTRACTED: Record<string, string> = { ll: "will", d: "would", re: "are", ve: "have", m: "am", s: "is" };
const IRREGULAR: Record<string, string[]> = {
  "won't": ["will", "not"],
  "can't": ["can", "not"],
  cannot: ["can", "not"],
  "let's": ["lets"],
};
const FILLERS = wordSet("um uh er erm hmm yeah yep honestly basically actually really just also definitely kinda");
const MAX_REMEMBERED_WORDS = 20_000;

function stemOf(word: string): string {
  if (word.length <= 3) return word;
  const stem = word.replace(/(?<=.{3})(?:ing|(?<!e)ed|(?<![su])s)$/, "");
  return stem.length > 3 ? stem.replace(/e$|(?<=([^ls]))\1$/, "") : stem;
}

function classesBy(key: (word: string) => string, classes: string[]): Map<string, WordClass> {
  const entries = Object.entries(WORD_CLASSES).filter(([name]) => classes.includes(name));
  return new Map(entries.flatMap(([name, words]) => words.split(" ").map((word) => [key(word), name as WordClass])));
}

/** In these classes the ending matters: "fixed" is settled and "fix" is not. */
const EXACT = "WE OUR YOU THEY WILL WOULD NOT IF WAS DONE SETTLED DAY MONTH NUMBER".split(" ");
let classes: { byWord: Map<string, WordClass>; byStem: Map<string, WordClass> } | undefined;

function classOf(word: string): WordClass | undefined {
  const all = Object.keys(WORD_CLASSES);
  classes ??= {
    byWord: classesBy((one) => one, all),
    byStem: classesBy(
      stemOf,
      all.filter((name) => !EXACT.includes(name)),
    ),
  };
  return classes.byWord.get(word) ?? classes.byStem.get(stemOf(word));
}

function only(wordClass: WordClass): Token {
  return { stem: wordClass, wordClass };
}

function plainToken(word: string): Token {
  const wordClass = classOf(word);
  if (wordClass === "NUMBER" || wordClass === "MONTH") return only(wordClass);
  return { stem: wordClass === "SETTLED" ? word : stemOf(word), wordClass, isPast: /..[^e]ed$/.test(word) };
}

function readWord(written: string, opens: boolean): Token[] {
  if (/^[$€£₹¥]|%$|^\d+k$/i.test(written)) return [only("SUM")];
  if (/^\d{4}-|^\d+(?:st|nd|rd|th)$/.test(written)) return [only("DAY")];
  if (/^\d/.test(written)) return written.endsWith("ms") ? [only("NUMBER"), plainToken("ms")] : [only("NUMBER")];
  const lower = written.toLowerCase().replace("’", "'");
  const irregular = Object.hasOwn(IRREGULAR, lower) ? IRREGULAR[lower] : undefined;
  if (irregular) return irregular.map(plainToken);
  if (lower.endsWith("n't")) return [lower.slice(0, -3), "not"].map(plainToken);
  const [word = "", ending = ""] = lower.split("'");
  if (FILLERS.has(word)) return [];
  const tail = Object.hasOwn(CONTRACTED, ending) ? [plainToken(CONTRACTED[ending] ?? "")] : [];
  if (written === "May" && !opens) return [only("MONTH")];
  if (!/^\p{Lu}/u.test(written) || classOf(word)) return [plainToken(word), ...tail];
  const isWord = isEnglish(word, "everyday");
  if (written === written.toUpperCase()) return [isWord ? plainToken(word) : only("ACRONYM"), ...tail];
  return [opens && isWord ? plainToken(word) : only("NAME"), ...tail];
}

const remembered = new Map<string, Token[]>();

/** A sentence's words, with contractions spelled out and fillers dropped. */
export function tokensOf(sentence: string): Token[] {
  const tokens: Token[] = [];
  let opens = true;
  for (const written of sentence.replace(ANSWERING_NO, "").match(WORD) ?? []) {
    const key = opens ? `^${written}` : written;
    let read = remembered.get(key);
    if (!read) {
      if (remembered.size >= MAX_REMEMBERED_WORDS) remembered.clear();
      read = readWord(written, opens);
      remembered.set(key, read);
    }
    for (const token of read) {
      const last = tokens.at(-1);
      // A name of several words counts once, and so does the comma on each side of a filler.
      const isRepeat = last ? last.stem === token.stem : token.stem === ",";
      if (!isRepeat) tokens.push(token);
    }
    opens = written === ":" || written === "—";
  }
  return tokens;
}

export function hasAny(tokens: Token[], wanted: WordClass[]): boolean {
  return tokens.some(({ wordClass }) => wordClass !== undefined && wanted.includes(wordClass));
}
