// How a request uses each name in it, which tells the company that it is about from the others.
import { isEnglish } from "../../text/english-words.ts";
import { isPerson, isVerb, type Span, type Token } from "./name-spans.ts";
import { ASIDES, CUES, isMedium } from "./vocabulary.ts";

/**
 * `asked` is the object of "research", `met` stands in "my call with X", and `rival` wherever else a subject could.
 * `medium` is the "Zoom" of "my Zoom call".
 */
export type Role = "asked" | "met" | "rival" | "medium";

const MEETING = /^(call|meeting|demo|qbr|ebr|visit|lunch|chat|sync|session|conversation|prep|kickoff)$/;

/** The words before a span in its sentence, nearest first, without "the" and the like. */
function wordsBefore(tokens: Token[], start: number): string[] {
  const sentence = tokens.slice(
    tokens.slice(0, start + 1).findLastIndex(({ startsSentence }) => startsSentence),
    start,
  );
  return sentence
    .map(({ word }) => word)
    .filter((word) => !/^(the|our|my|account|company|customer|client|prospect|called|named)$/.test(word))
    .reverse();
}

export function roleOf(tokens: Token[], span: Span, alone: boolean): Role | undefined {
  const [start, end] = span;
  const own = tokens.slice(start, end);
  const [near = "", ...further] = wordsBefore(tokens, start);
  const isMeans = MEETING.test(tokens[end]?.word ?? "") || /^(over|via|in|on)$/.test(near);
  const isAsked =
    /^(research|researching|investigate)$/.test(near) ||
    (/^(up|into)$/.test(near) && /^(look|dig|pull)$/.test(further[0] ?? "")) ||
    (/^(on|about|of|for)$/.test(near) &&
      further
        .slice(0, 2)
        .some((word) =>
          /^(brief|briefing|research|overview|rundown|dossier|profile|report|background|info|information|intel|details|onepager|dive|speed|everything|have|know|tell|catch)$/.test(
            word,
          ),
        ));
  if (
    !alone &&
    isMeans &&
    own.every(({ word }) => isMedium(word)) &&
    (!isAsked || MEETING.test(tokens[end]?.word ?? ""))
  )
    return "medium";
  if (isPerson(tokens, span) || isVerb(tokens, span)) return undefined;
  const namesAnother = MEETING.test(tokens[end]?.word ?? "") && tokens[end + 1]?.word === "with";
  if (isAsked && !namesAnother) return "asked";
  const isName = own.some(
    ({ capitalised, word }) =>
      capitalised || !(isEnglish(word, "everyday") || isEnglish(word, "rare") || ASIDES.has(word) || /\d/.test(word)),
  );
  if (!isName || namesAnother) return undefined;
  if (near === "with" && further.slice(0, 2).some((word) => MEETING.test(word))) return "met";
  const isAcronym = own.length === 1 && /^\p{Lu}{2,4}s?$/u.test(own[0]?.text ?? "");
  const isPlaced = near === "" || CUES.has(near) || /^(with|for|of|and|or|vs|versus)$/.test(near);
  const isOpeningWord = near === "" && own.length === 1 && isEnglish(own[0]?.word ?? "", "everyday");
  return !isAcronym && !isOpeningWord && (isPlaced || own[0]?.capitalised) ? "rival" : undefined;
}

/** How likely a span is to be the request's subject. Only the order of the scores matters. */
export function likelihood(tokens: Token[], [start, end]: Span, role: Role | undefined): number {
  const first = tokens[start];
  const cued = start === 0 ? tokens[end - 1]?.pause : CUES.has(tokens[start - 1]?.word ?? "");
  const hasCapital = tokens
    .slice(start, end)
    .some(({ capitalised, startsSentence }) => capitalised && (cued || !startsSentence));
  const placed = (cued ? 2 : 0) + (hasCapital ? 3 : 0);
  const isSignature = start > 0 && /^(thanks|cheers|regards)$/.test(tokens[start - 1]?.word ?? "");
  return (
    (isSignature ? 0 : placed) +
    { asked: first?.capitalised ? 6 : 2, met: 3, rival: 0, medium: -6, none: 0 }[role ?? "none"]
  );
}

/** Whether the second span is listed with the first, as "Globex" is in "research Acme and Globex". */
export function isJoinedTo(tokens: Token[], [, end]: Span, [start]: Span): boolean {
  return (
    start >= end &&
    !tokens[end - 1]?.stop &&
    tokens.slice(end, start).every(({ word }) => /^(and|or|vs|versus|also|plus|then|as|well)$/.test(word))
  );
}
