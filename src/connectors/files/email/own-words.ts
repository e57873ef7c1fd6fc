import { ATTRIBUTION_START, CLOSING, FROM_LABEL, ORIGINAL_MESSAGE, OTHER_LABEL, SENT_FROM, WROTE } from "./phrases.ts";

/** An email's body, split so that every line is in exactly one part. */
export interface Body {
  /** What the author wrote in this message. */
  text: string;
  quoted: string;
  signature: string;
}

/** The longest line that can be a mail program's own, and not prose. */
const MAX_MARKER_LENGTH = 300;
const MAX_ATTRIBUTION_LINES = 3;
const MAX_HEADER_LINES = 8;
const MAX_SIGNATURE_LINES = 30;
/** Matches a quoted line. ">" directly before a number, as in ">50 seats", means "more than" and is not matched. */
const QUOTED = /^>(?![=$€£]?\d)/;
const RULE = /^[-_=*─━]{8,}$/;
const MAX_NAME_WORDS = 5;
const NAME_WORD = /^([\p{Lu}\p{Lo}][\p{L}'’.-]*|d[aeio]s?|v[ao]n|de[nrl])$/u;
const POSTSCRIPT = /^(p\.? ?s\b|追伸)/i;

export function splitBody(body: string, author: string): Body {
  const lines = body.split(/\r\n?|\n/).map((line) => line.trimEnd());
  const quoted = quotedLines(lines.map(marker));
  const own = lines.filter((_, at) => !quoted[at]);
  const [start, end] = signatureSpan(own.map(marker), author);
  return {
    text: joined(own.toSpliced(start, end - start)),
    quoted: joined(lines.filter((_, at) => quoted[at])),
    signature: joined(own.slice(start, end)),
  };
}

function marker(line: string): string {
  return line.slice(0, MAX_MARKER_LENGTH).replace(/\s+/g, " ").trim();
}

function joined(lines: string[]): string {
  return lines
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

/** Flags an email's quoted lines. Replies among ">" lines are the author's; an unmarked quotation runs to the end. */
function quotedLines(lines: string[]): boolean[] {
  const quoted = lines.map((line) => QUOTED.test(line));
  for (let at = 0; at < lines.length; at++) {
    if (quoted[at] || lines[at] === "") continue;
    const length = ORIGINAL_MESSAGE.test(lines[at] ?? "") ? 1 : attributionLength(lines, at);
    if (length > 0) {
      let next = at + length;
      while (lines[next] === "") next++;
      if (!quoted[next]) return quoted.fill(true, at);
      quoted.fill(true, at, next);
    } else if (startsHeaders(lines, at)) return quoted.fill(true, RULE.test(lines[at - 1] ?? "") ? at - 1 : at);
  }
  return quoted;
}

/** Counts the lines of an attribution such as "On 2 March, Ann wrote:", which may be wrapped. Zero for other text. */
function attributionLength(lines: string[], at: number): number {
  const hasOpening = ATTRIBUTION_START.test(lines[at] ?? "");
  for (let length = 1; length <= (hasOpening ? MAX_ATTRIBUTION_LINES : 1); length++) {
    const last = lines[at + length - 1];
    if (!last || (length > 1 && (QUOTED.test(last) || ATTRIBUTION_START.test(last)))) return 0;
    if (!/[:：]$/.test(last)) continue;
    const text = lines.slice(at, at + length).join(" ");
    const [hasAddress, hasTime] = [/\S@\S/.test(text), /\d[:h]\d\d/.test(text)];
    // "On Monday our CFO wrote:" is the author's sentence. A program gives a time, an address or a marked quotation.
    const isMarked = QUOTED.test(lines[at + length] || (lines[at + length + 1] ?? ""));
    const isAttribution = WROTE.test(text)
      ? isMarked || (hasOpening ? hasAddress || hasTime : /<\S+@\S+>/.test(text))
      : /^\d/.test(text) && hasAddress && hasTime;
    return isAttribution ? length : 0;
  }
  return 0;
}

/** Whether a quoted email's headers start here. An address or time is required, as an itinerary has From and To too. */
function startsHeaders(lines: string[], at: number): boolean {
  const following = lines.slice(at + 1, at + MAX_HEADER_LINES);
  const isFirst =
    FROM_LABEL.test(lines[at] ?? "") || (OTHER_LABEL.test(lines[at] ?? "") && RULE.test(lines[at - 1] ?? ""));
  if (!isFirst) return false;
  const labelled = following.filter((line) => OTHER_LABEL.test(line) || FROM_LABEL.test(line));
  const text = [lines[at], ...labelled].join(" ");
  return labelled.length >= 2 && (/\S@\S/.test(text) || (labelled.length > 2 && /\d:\d\d/.test(text)));
}

/** Finds the signature: from "--", "Sent from my phone", a closing or the author's name, to a postscript or the end. */
function signatureSpan(lines: string[], author: string): [start: number, end: number] {
  const filled = lines.flatMap((line, at) => (line === "" ? [] : [{ line, at }]));
  const lastQuestion = filled.findLastIndex(({ line }) => /[?？]$/.test(line));
  const start = filled.find(({ line }, place) => {
    if (place === 0 || filled.length - place > MAX_SIGNATURE_LINES) return false;
    const next = filled[place + 1]?.line;
    if (line === "--" || (SENT_FROM.test(line) && place > lastQuestion)) return true;
    if (CLOSING.test(line)) return next === undefined || next === "--" || RULE.test(next) || isName(next, author);
    return line === author && place > lastQuestion && !/[:：]$/.test(filled[place - 1]?.line ?? "");
  })?.at;
  if (start === undefined) return [0, 0];
  return [start, filled.find(({ line, at }) => at > start && POSTSCRIPT.test(line))?.at ?? lines.length];
}

function isName(line: string, author: string): boolean {
  const [name = ""] = line.replace(/^[-–—~* ]+/, "").split(/ ?[|,(*]| - /, 1);
  const words = name.split(" ");
  if (author.toLowerCase().split(/[ ,]+/).includes(name.toLowerCase())) return true;
  return (
    words.length <= MAX_NAME_WORDS && !/[。?!:]$|\p{L}{3}\.$/u.test(line) && words.every((word) => NAME_WORD.test(word))
  );
}
