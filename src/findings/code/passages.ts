import { splitBody } from "../../connectors/files/email/own-words.ts";
import { excerpt } from "../../text/wording.ts";
import type { Judgement } from "../reading.ts";
import { MAX_QUOTE_LENGTH, sentencesOf, type Utterance } from "../utterances.ts";

/** A sentence to read, and where it stands. */
export interface Passage {
  /** The utterance's place in the conversation. */
  index: number;
  utterance: Utterance;
  sentence: string;
  previous: Passage | undefined;
}

/** A conversation's text beyond this many characters is not read. A three-hour call has about 170,000. */
export const MAX_READ_LENGTH = 500_000;
const MAX_ABOUT_LENGTH = 120;
/** A sentence of fewer words, such as "Yes, of course.", explains nothing of the next. */
const MIN_EXPLAINING_WORDS = 5;

/** A sentence whose subject or object was named before it: "That is too much", "I'll send it over". */
const POINTS_BACK =
  /^(?:(?:and|but|so) )?(?:that|it|they|those|because|which)\b|\b(?:send|get|share|forward|do|have|fix|check|resend|take|put) (?:you )?(?:it|them|(?:that|this|those|these)(?= (?:over|to|by|for|out|today|tomorrow|in|back|after|right|up|on)\b|[.,]|$))/i;
const DISCLAIMER =
  /\b(?:intended (?:solely |only )?(?:recipient|for the (?:use|named|addressee|individual))|(?:e-?mail|message|communication)\b.{0,50}\b(?:confidential|privileged|in error)|notify the sender|unsubscribe)\b/i;
/** A line break ends a sentence, unless the next line carries on in lower case, as in wrapped mail. */
const LINE_BREAK = /\n(?![ \t]*\p{Ll})/u;
const BULLET = /^(?:[-*•–]|\d{1,2}[.)])\s+/;

/** The parts of a text that its author wrote there, without quoted mail, a signature or a disclaimer. */
function ownParagraphs(text: string, author: string): string[] {
  const paragraphs = splitBody(text, author).text.split("\n\n");
  const disclaimer = paragraphs.findIndex((paragraph, at) => at > 0 && DISCLAIMER.test(paragraph));
  const lines = (disclaimer < 0 ? paragraphs : paragraphs.slice(0, disclaimer)).flatMap((one) => one.split("\n"));
  // Splitting evens out line endings, and a quote must stand in the text as it is, so the lines are found there again.
  const spans: { start: number; end: number }[] = [];
  for (const line of lines) {
    const last = spans.at(-1);
    const start = text.indexOf(line, last?.end);
    if (start < 0) continue;
    if (last && /^[ \t\r]*\n$/.test(text.slice(last.end, start))) last.end = start + line.length;
    else spans.push({ start, end: start + line.length });
  }
  return spans.map(({ start, end }) => text.slice(start, end));
}

function ownSentences(text: string, { form, speaker }: Utterance): string[] {
  const paragraphs = form === "writing" || form === "report" ? ownParagraphs(text, speaker ?? "") : [text];
  return paragraphs
    .flatMap((paragraph) => paragraph.split(LINE_BREAK))
    .flatMap((line) => sentencesOf(line.trim().replace(BULLET, "")))
    .filter(Boolean);
}

/** The sentences of a conversation that are to be read. The recorder's action items need no reading. */
export function passagesOf(utterances: Utterance[]): Passage[] {
  const passages: Passage[] = [];
  let left = MAX_READ_LENGTH;
  for (const [index, utterance] of utterances.entries()) {
    if (utterance.form === "action-item") continue;
    const text = utterance.text.slice(0, left);
    left -= text.length;
    for (const sentence of ownSentences(text, utterance)) {
      passages.push({ index, utterance, sentence, previous: passages.at(-1) });
    }
  }
  return passages;
}

/** A sentence as a quote. One that points back takes in the sentence before it, or has that as its subject. */
export function quoteOf({ index, utterance, sentence, previous }: Passage): Pick<Judgement, "quote" | "about"> {
  if (!previous || !POINTS_BACK.test(sentence)) return { quote: sentence, about: null };
  const earlier = [previous, previous.previous].find(
    (one) => one && one.sentence.split(" ").length >= MIN_EXPLAINING_WORDS,
  );
  const both = `${previous.sentence} ${sentence}`;
  const canJoin = earlier === previous && previous.index === index && both.length <= MAX_QUOTE_LENGTH;
  if (canJoin && utterance.text.includes(both)) return { quote: both, about: null };
  return { quote: sentence, about: earlier ? excerpt(earlier.sentence, MAX_ABOUT_LENGTH) : null };
}
