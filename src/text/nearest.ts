import { eachPaced } from "../support/async.ts";

/** Texts are ordered by the edits between this many of their first letters. */
const MAX_COMPARED = 40;

/** Edits between two strings, where swapping two neighbours is one edit. */
export function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        replaced,
        (previous[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        swapped ? (older[j - 2] ?? 0) + 1 : i + j,
      );
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length] ?? 0;
}

export function isTypo(a: string, b: string): boolean {
  const length = Math.max(a.length, b.length);
  const allowed = length < 4 ? 0 : length < 8 ? 1 : 2;
  return Math.abs(a.length - b.length) <= allowed && editDistance(a, b) <= allowed;
}

function wordsOf(text: string): string[] {
  const bare = text.normalize("NFKD").replace(/\p{M}/gu, "");
  return bare.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** The ways in which a text can be what was meant, closest first: but for case, as a start, in part, or mistyped. */
const LIKENESSES: ((asked: string[], real: string[]) => boolean)[] = [
  (asked, real) => asked.join("") === real.join(""),
  (asked, real) => real.join("").startsWith(asked.join("")),
  (asked, real) => asked.every((word) => real.some((one) => one.startsWith(word))),
  (asked, real) => real.every((word) => asked.includes(word)),
  (asked, real) => isTypo(asked.join(""), real.join("")),
  (asked, real) => asked.every((word) => real.some((one) => one === word || isTypo(word, one))),
];

type Nearest = { close: string[]; others: string[] };
type Likeness = { text: string; rank: number; distance: number };

function likenessOf(wanted: string[], text: string): Likeness {
  const words = wordsOf(text);
  const rank = wanted.length > 0 && words.length > 0 ? LIKENESSES.findIndex((fits) => fits(wanted, words)) : -1;
  const distance = editDistance(wanted.join("").slice(0, MAX_COMPARED), words.join("").slice(0, MAX_COMPARED));
  return { text, rank, distance };
}

/** The texts that `asked` may have meant, and then the others, each with the most alike first. */
export function nearestTexts(asked: string, texts: string[]): Nearest {
  const wanted = wordsOf(asked);
  return inOrder(texts.map((text) => likenessOf(wanted, text)));
}

/** As `nearestTexts`, for so many that requests must be let in meanwhile. */
export async function nearestOfMany(asked: string, texts: string[]): Promise<Nearest> {
  const wanted = wordsOf(asked);
  const found: Likeness[] = [];
  await eachPaced(texts, (text) => found.push(likenessOf(wanted, text)));
  return inOrder(found);
}

function inOrder(found: Likeness[]): Nearest {
  const ranked = found.sort(
    (left, right) => left.rank - right.rank || left.distance - right.distance || (left.text < right.text ? -1 : 1),
  );
  return {
    close: ranked.filter(({ rank }) => rank >= 0).map(({ text }) => text),
    others: ranked.filter(({ rank }) => rank < 0).map(({ text }) => text),
  };
}
