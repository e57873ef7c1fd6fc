import { indexedWords, queryTerms } from "../../context/search/text/words.ts";
import { mentionFinder } from "../../findings/code/competitor-names.ts";

/** What is looked for: as the text index is asked for it, and as a sentence is tested. */
export interface Sought {
  name: string;
  query: string;
  isIn(sentence: string): boolean;
}

/** A word without its ending, so that "costs" finds "cost". Short words keep theirs: "AWS" is not "aw". */
function stemOf(word: string): string {
  const singular = word.length > 3 ? word.replace(/ies$/, "y").replace(/(?<=ss|x|ch|sh)es$|(?<![su])s$/, "") : word;
  return singular.replace(/(?<=\p{L}{3})ied$/u, "y").replace(/(?<=\p{L}{4})(?:ing|ed|e)$/u, "");
}

function stemsOf(words: string): string {
  return ` ${words.split(" ").map(stemOf).join(" ")} `;
}

export function isListed(name: string, competitors: string[]): boolean {
  return competitors.some((one) => one.toLowerCase() === name.toLowerCase());
}

/**
 * A listed competitor is found as it is written, and so is a word whose signs the index drops, such as "C++". Anything
 * else is found by all of its words in one sentence, which in quotation marks or as a name must stand together.
 * @returns Undefined when it has only words that are too common to be indexed.
 */
export function sought(written: string, competitors: string[]): Sought | undefined {
  const name = written.replace(/^["“]|["”]$/g, "");
  const isExact = isListed(name, competitors) || /[+#]/.test(name);
  const isPhrase = isExact || name !== written || name.split(" ").every((word) => !/^\p{Ll}/u.test(word));
  const query = isPhrase ? `"${name.replaceAll('"', " ")}"` : name.replace(/['’]s\b/g, "");
  const terms = queryTerms(query).map(stemsOf);
  if (terms.length === 0) return undefined;
  const named = mentionFinder([name]);
  const holdsTerms = (sentence: string): boolean => {
    const stems = stemsOf(indexedWords(sentence));
    return terms.every((term) => stems.includes(term));
  };
  return { name, query, isIn: isExact ? (sentence) => named(sentence).length > 0 : holdsTerms };
}
