import { base64Of, hexOf, spellings } from "../../http/auth/secrets.ts";

/** What a page or its tree may put between a secret's characters: spaces, and the escapes of quotes. */
const FILLER = /[\s\\'\u200b\u00ad]/u;
const GAP = `${FILLER.source}{0,4}`;
const MIN_LOOSE_LENGTH = 6;
/** A longer secret is looked for in pieces, since one pattern of it would not compile. */
const PIECE_LENGTH = 100;
/** In base64, the character at either end of a secret holds some of its bits. */
const EDGE = "[a-z\\d+/_-]?";

function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

/** How an address, HTML, JSON or a program's string may write one character, also when it is escaped twice. */
function escapesOf(letter: string): string {
  const code = letter.codePointAt(0) as number;
  const hex = code.toString(16);
  const byte = "(?:%(?:25)*|\\\\x)";
  const units = letter.split("").map((unit) => `\\\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const named = /[a-z\d]/i.test(letter) ? "" : "|[a-z]{2,8}\\d{0,2}";
  return [
    Buffer.from(letter).toString("hex").replace(/../g, `${byte}$&`),
    ...(code > 0x7f && code <= 0xff ? [byte + hex] : []),
    `&(?:amp;)*(?:#0*${code}|#x0*${hex}${named});`,
    units.join("\\\\{0,3}"),
    ...(letter === " " ? ["\\+"] : []),
  ].join("|");
}

function inPieces(parts: string[]): string[] {
  const count = Math.ceil(parts.length / PIECE_LENGTH);
  const edge = (at: number): number => Math.round((at * parts.length) / count);
  return Array.from({ length: count }, (_, at) => parts.slice(edge(at), edge(at + 1)).join(""));
}

function patternsOf(secret: string): string[] {
  const letters = Array.from(secret);
  const isLoose = letters.filter((letter) => !FILLER.test(letter)).length >= MIN_LOOSE_LENGTH;
  const gapAt = (at: number): string => (isLoose && at > 0 ? GAP : "");
  const written = letters.map((letter, at) =>
    isLoose && FILLER.test(letter)
      ? `(?:${gapAt(at)}(?:${escapesOf(letter)}))?`
      : `${gapAt(at)}(?:${escapesOf(letter)}|${literal(letter)})`,
  );
  const digit = (one: string): string =>
    one === "+" ? `(?:[+-]|${escapesOf(one)})` : one === "/" ? `(?:[/_]|${escapesOf(one)})` : one;
  const inBase64 = base64Of(secret).flatMap((text) => inPieces(Array.from(text, (one, at) => gapAt(at) + digit(one))));
  const inHex = hexOf(secret).map((text) =>
    Array.from(text.matchAll(/../g), ([pair], at) => (at > 0 ? `[\\s:-]{0,2}${pair}` : pair)),
  );
  return [
    ...inBase64.map((pattern) => `${EDGE}${pattern}${EDGE}={0,2}`),
    ...inHex.flatMap(inPieces),
    ...inPieces(written),
    ...spellings(secret).flatMap((text) => inPieces(Array.from(text, literal))),
  ];
}

/** Finds the spellings that `Secrets` knows in what a page shows or sends: in any case, spaced out, or partly escaped. */
export class PageSecrets {
  readonly #patterns: RegExp[];

  constructor(secrets: string[]) {
    this.#patterns = [...new Set(secrets.filter(Boolean).flatMap(patternsOf))].map(
      (pattern) => new RegExp(pattern, "giu"),
    );
  }

  scrub(text: string): string {
    if (!this.areIn(text)) return text;
    // Matches may overlap, and replacing one first would leave the rest of another.
    const matches = this.#patterns.flatMap((pattern) => [...text.matchAll(pattern)]).sort((a, b) => a.index - b.index);
    let [masked, end] = ["", 0];
    for (const { index, 0: found } of matches) {
      if (index > end || masked === "") masked += `${text.slice(end, index)}[secret]`;
      end = Math.max(end, index + found.length);
    }
    return masked + text.slice(end);
  }

  areIn(text: string): boolean {
    return this.#patterns.some((pattern) => text.search(pattern) >= 0);
  }
}
