import { nameWords } from "../records/company-name.ts";
import { couldBeBrand, GENERIC, GIVEN_NAMES, isOrdinary } from "./dictionary.ts";
import type { Facts } from "./facts.ts";

const WORD = /[\p{L}\p{M}]+(?:['’]\p{L}+)?/gu;
const SPEAKS =
  /^ (?:said|says|told|asked|wrote|wants|promised|agreed|confirmed|mentioned|thinks|owns|owes|signed|chose|bought|quoted|offered|undercut|outbid|(?:is|was) (?:offering|quoting|bidding|pitching|evaluating|asking))\b/;
const SPEAKS_UNNAMED =
  /^(?:he|she|they|we|you|it|who|nobody|\w+one|both|neither|finance|support|legal|\w+s|\w+(?:ing|ment|ship|er))$/;
/** Words after "Mark" or "Chase" that make it an order, and not a person. */
const OBJECT =
  /^ +(?:(?:the|an?|this|that|these|their|them|it|its|our|his|her|him|up|down|for|payment|overdue|unpaid|invoices?)\b|[\p{Lu}¦\d])/u;
/** Words that mark the word before them as a sentence's subject. */
const PREDICATE =
  /^(?:['’]s\b| (?:is|was|has|had|will|won|beat|came|took|got|lost|left|sent|chose|bought|paid|undercut|[a-z]+ed|(?:offer|quote|charge|run|use|need|pay|lead|hold|make|sell|expect|plan|renew)s)\b)/;
/** The words around a department that is part of a job title. */
const TITLE_BEFORE = /\b(?:Head|Director|[ES]?VP|President|Chief|Manager),? (?:of )?(?:\p{Lu}\w* )?$/u;
const TITLE_AFTER = /^ (?:Director|Manager|Officer|Lead|Engineer)\b/;
const FUNCTION_WORD = /^(?:the|an?|their|its|our|this|in|on|at|for|with|as|both)$/;
const SEASON = /^(?:spring|summer|autumn|winter)$/;
const SHORT_NAME = /^ \D\S+( \S+){1,2} $/;

/** The names in everything that was retrieved, cited or not. */
export interface Elsewhere {
  capitalised: ReadonlySet<string>;
  /** The first word of each person's or company's name. */
  parties: ReadonlySet<string>;
}

interface Word {
  written: string;
  plain: string;
  capital: boolean;
  isName: boolean;
  /** Only a space separates this word from the one before. */
  joined: boolean;
}

/** A sentence's first word has a capital anyway, so the dictionary and the words after it decide. */
function opensWithName(plain: string, after: string, elsewhere: Elsewhere): boolean {
  if (!isOrdinary(plain) || (GIVEN_NAMES.has(plain) && !OBJECT.test(after))) return true;
  if (FUNCTION_WORD.test(plain)) return false;
  if ((couldBeBrand(plain) || elsewhere.parties.has(plain)) && PREDICATE.test(after)) return true;
  return SPEAKS.test(after) && !SPEAKS_UNNAMED.test(plain);
}

function wordsOf(text: string, elsewhere: Elsewhere): Word[] {
  const matches = [...text.matchAll(WORD)];
  return matches.map(({ 0: written, index }, at) => {
    const plain = nameWords(written.replace(/['’](?:s|ll|d|ve|re|m)$/, "")).join("");
    const before = text.slice(0, index);
    const opens = /(?:^|[.!?:;(—–])[ *_•#>-]*$/.test(before) && !/\b(?:Mrs?|Ms|Dr|vs)\. $/.test(before);
    const capital = /^\p{Lu}/u.test(written);
    const inTitle = TITLE_BEFORE.test(before) || TITLE_AFTER.test(text.slice(index + written.length));
    const isName = capital
      ? (!GENERIC.has(plain) || (inTitle && plain.length > 4)) &&
        !/n['’]t$/.test(written) &&
        (!opens ||
          /^\p{Lu}[\p{Ll}'’]+\p{Lu}/u.test(written) ||
          opensWithName(plain, text.slice(index + written.replace(/['’]s$/, "").length), elsewhere))
      : /[\p{Lu}\p{Lo}]/u.test(written) ||
        SEASON.test(plain) ||
        (elsewhere.capitalised.has(plain) && !isOrdinary(plain));
    const previous = matches[at - 1]?.[0] ?? "";
    return { written, plain, capital, isName, joined: before.endsWith(`${previous} `) && !/['’]s$/.test(previous) };
  });
}

/** Matches CFO to Chief Financial Officer, and the other way round. */
function matchesInitials(words: Word[], at: number, known: string): boolean {
  const { written = "", plain = "" } = words[at] ?? {};
  if (/^[A-Z]{2,5}$/.test(written)) return new RegExp(` ${Array.from(plain).join("\\S+ ")}\\S+ `).test(known);
  return [0, 1, 2].some((back) =>
    [2, 3].some((length) => {
      const run = at >= back && length > back ? words.slice(at - back, at - back + length) : [];
      const initials = run.map((word) => word.plain.charAt(0)).join("");
      const isTitle = run.length === length && run.every((word) => word.capital && isOrdinary(word.plain));
      return isTitle && /^(c.o|.?vp)$/.test(initials) && known.includes(` ${initials} `);
    }),
  );
}

/** Catches "Harbor Foods" opening a sentence when the evidence has "Foods" only after "Harbour". */
function standsForFirstWord(word: Word, next: Word | undefined, names: string[]): boolean {
  if (!word.capital || FUNCTION_WORD.test(word.plain) || !next?.isName || !next.joined) return false;
  const places = names.map((name) => name.indexOf(` ${next.plain} `));
  return (
    (isOrdinary(next.plain) || GIVEN_NAMES.has(word.plain)) && !places.includes(0) && places.some((place) => place > 0)
  );
}

/** Whether two words join one person's given name with another's surname. */
function isMixed(first: Word, second: Word, names: string[]): boolean {
  return (
    !isOrdinary(first.plain) &&
    names.some((name) => name.startsWith(` ${first.plain} `)) &&
    names.some((name) => name.indexOf(` ${second.plain} `) > 0)
  );
}

/** Mueller and Müller are one name. */
function withoutUmlautE(words: string): string {
  return words.replace(/([aou])e/g, "$1");
}

/** The names in `text` that the evidence does not hold. */
export function unknownNames(text: string, evidence: Facts[], elsewhere: Elsewhere): string[] {
  const phrases = evidence.flatMap((facts) => facts.phrases);
  const known = phrases.join("|");
  const loosely = withoutUmlautE(known);
  const holds = (plain: string): boolean => loosely.includes(withoutUmlautE(` ${plain} `));
  const parties = evidence.flatMap((facts) => facts.parties.map((name) => ` ${name.join(" ")} `));
  const names = [...parties, ...phrases.filter((phrase) => SHORT_NAME.test(phrase))];
  const words = wordsOf(text.replace(/(?<=\d)\p{L}+|\b[A-Z]{1,2}\$|\bFY(?=\d)/gu, ""), elsewhere);
  return words.flatMap((word, at) => {
    if (!word.isName && !standsForFirstWord(word, words[at + 1], names)) return [];
    const shortened = /\p{Lo}/u.test(word.plain)
      ? known.includes(word.plain)
      : /^(corp|inc|co|ltd|\p{L})$/u.test(word.plain) && known.includes(` ${word.plain}`);
    if (!holds(word.plain) && !shortened && !matchesInitials(words, at, known)) return [word.written];
    const previous = words[at - 1];
    if (!previous?.isName || !word.joined || holds(`${previous.plain} ${word.plain}`)) return [];
    return isMixed(previous, word, names) ? [`${previous.written} ${word.written}`] : [];
  });
}
