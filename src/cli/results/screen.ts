// Fits text to a terminal, in which a CJK character or an emoji takes two columns.
import { cell } from "../output.ts";

const USUAL_COLUMNS = 100;
const MIN_COLUMNS = 40;
const WIDE = /^[\p{sc=Han}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/u;

function lettersOf(text: string): string[] {
  return /^[ -~]*$/.test(text)
    ? text.split("")
    : Array.from(new Intl.Segmenter().segment(text), ({ segment }) => segment);
}

export function widthOf(text: string): number {
  return lettersOf(text).reduce((width, letter) => width + (WIDE.test(letter) ? 2 : 1), 0);
}

export function screenWidth(stream: NodeJS.WriteStream = process.stdout): number {
  return Math.max((stream.isTTY && stream.columns) || USUAL_COLUMNS, MIN_COLUMNS);
}

function take(letters: string[], width: number): string[] {
  let room = width;
  return letters.filter((letter) => (room -= widthOf(letter)) >= 0);
}

/** Shortens text to `width` by cutting out the middle, since file names differ at both ends. */
export function narrowed(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const letters = lettersOf(text);
  const start = take(letters, Math.floor((width - 1) / 2)).join("");
  const end = take(letters.reverse(), width - 1 - widthOf(start)).reverse();
  return `${start}…${end.join("")}`;
}

/** Breaks users' text between words, under `lead`. A word that is too long stays whole, so that it can be copied. */
export function wrapped(text: string, width: number, lead = ""): string {
  const lines: string[] = [];
  for (const word of cell(text).split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && lead.length + widthOf(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lead + lines.join(`\n${" ".repeat(lead.length)}`);
}
