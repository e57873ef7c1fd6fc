import { splitBody } from "../../connectors/files/email/own-words.ts";
import { isEnglish } from "../../text/english-words.ts";
import { sentencesOf, type Utterance } from "../utterances.ts";

/** An utterance's words beyond this many characters are not read. A three-hour call has about 170,000 in all. */
export const MAX_UTTERANCE_LENGTH = 400_000;
/** The share of words that must be common English for a text to count as English. */
const MIN_ENGLISH_SHARE = 0.5;
const MAX_SAMPLED_WORDS = 200;

const DISCLAIMER =
  /\b(?:intended (?:solely |only )?(?:recipient|for the (?:use|named|addressee|individual))|(?:e-?mail|message|communication)\b.{0,50}\b(?:confidential|privileged|in error)|notify the sender|unsubscribe)\b/i;
/** A line break ends a sentence, unless the next line carries on in lower case, as in wrapped mail. */
const LINE_BREAK = /\n(?![ \t]*\p{Ll})/u;
const BULLET = /^(?:[-*•–]|\d{1,2}[.)])\s+/;

/** The parts of a text that its author wrote there, without quoted mail, a signature or a disclaimer. */
function ownParagraphs(text: string, author: string): string[] {
  const paragraphs = splitBody(text, author).text.split("\n\n");
  const disclaimer = paragraphs.findIndex((paragraph, at) => at > 0 && DISCLAIMER.test(paragraph));
  return (disclaimer < 0 ? paragraphs : paragraphs.slice(0, disclaimer)).flatMap(
    (paragraph) =>
      // Splitting evens out line endings, and a quote must stand in the text as it is.
      [paragraph, paragraph.replaceAll("\n", "\r\n")].find((form) => text.includes(form)) ?? paragraph.split("\n"),
  );
}

/** The sentences of an utterance that are to be read, each a verbatim part of it. */
export function ownSentences({ text, form, speaker }: Utterance): string[] {
  const start = text.slice(0, MAX_UTTERANCE_LENGTH);
  const paragraphs = form === "writing" || form === "report" ? ownParagraphs(start, speaker ?? "") : [start];
  return paragraphs
    .flatMap((paragraph) => paragraph.split(LINE_BREAK))
    .flatMap((line) => sentencesOf(line.trim().replace(BULLET, "")))
    .filter(Boolean);
}

/** Whether a text is in English, the one language that the classifier was trained on. Names are not counted. */
export function isInEnglish(text: string): boolean {
  const words = (text.match(/(?<![\p{L}'’])[\p{Ll}\p{Lo}]\p{L}+/gu) ?? text.match(/\p{L}{2,}/gu) ?? []).slice(
    0,
    MAX_SAMPLED_WORDS,
  );
  const english = words.filter((word) => isEnglish(word.toLowerCase(), "everyday"));
  return english.length > words.length * MIN_ENGLISH_SHARE;
}
