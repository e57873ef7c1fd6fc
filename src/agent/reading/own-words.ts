const QUOTE_MARK = /['"‘’‚‛“”„‟`´«»]/g;
const WORD_CHARACTER = /[\p{L}\p{N}]/u;

/** A text without white space and with one sort of quote mark. */
function evened(text: string): string {
  return text.replace(/\s+/g, "").replace(QUOTE_MARK, "'");
}

/** The part of `text` that `quoted` repeats, apart from white space and the sort of quote marks. Null if none does. */
export function ownWords(quoted: string, text: string): string | null {
  if (!WORD_CHARACTER.test(quoted)) return null;
  if (text.includes(quoted.trim())) return quoted.trim();
  const sought = evened(quoted);
  const start = evened(text).indexOf(sought);
  if (start < 0) return null;
  const places = Array.from(text.matchAll(/\S/g), ({ index }) => index).slice(start, start + sought.length);
  return text.slice(places[0], Number(places.at(-1)) + 1);
}
