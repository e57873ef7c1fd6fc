import path from "node:path";
import type { Transcript } from "../formats/speech/talk.ts";
import { writtenDate } from "./call-date.ts";

/** A `call` can be read, if only as the words of nobody in particular. An `unreadable` text seems to record one. */
type Looks = "call" | "unreadable" | "other";

const ABOUT_THE_FOLDER = /^(readme|licen[sc]e|changelog|contributing|index)\b|template/i;
const CALL_WORD = /(?<![a-z])(calls?|meetings?|recordings?|zoom|gong|otter|fathom|fireflies|gemini)(?![a-z])/i;
const TRANSCRIPT_WORD = /transcript|caption|whisper/i;
const WRITTEN_UP = /notes?\b|summary|minutes|agenda|to-?do|prep\b|script\b(?<!transcript)/i;
const SENTENCE_END = /[.?!。？…]["”]?$/;
/** The share of a text that must be turns, when neither its name nor its heading says that it is a call. */
const SPOKEN_SHARE = 0.6;

/** What a text is. Prose has the odd "Label: text" line too, so those alone do not make a call. */
export function looksOf(transcript: Transcript, text: string, file: string): Looks {
  const { header, turns, layout, unfit } = transcript;
  const name = path.posix.basename(file);
  if (ABOUT_THE_FOLDER.test(name)) return "other";
  if (layout === "chat" || speaksForItself(transcript, text)) return "call";
  if (/^```\w/m.test(text) && !TRANSCRIPT_WORD.test(file)) return "other";
  const hasPeople = (header.accountName ?? header.accountId ?? header.participants ?? header.external) !== undefined;
  const isNamedCall = CALL_WORD.test(file) || TRANSCRIPT_WORD.test(file);
  const isDated = writtenDate(header, file) !== "";
  if ("summary" in header && (hasPeople || (isNamedCall && isDated))) return "call";
  const isWrittenUp = WRITTEN_UP.test(name);
  const voiced = turns.filter(({ speaker, startMs }) => speaker !== null || startMs !== null);
  const hasTalk = layout !== "name alone" && voiced.length > 0;
  if (hasTalk && (hasPeople || ((isNamedCall || header.startedAt) && !isWrittenUp && isMostlyTalk(voiced, text))))
    return "call";
  if (TRANSCRIPT_WORD.test(file) && !isWrittenUp) return turns.length === 0 && unfit > 0 ? "call" : "unreadable";
  if (isDated && (isNamedCall || header.participants)) return "unreadable";
  return /^Transcribed by |transcript was computer generated/m.test(text) ? "unreadable" : "other";
}

/** Whether the turns show a conversation: people who take turns, or sentences that are timed. */
function speaksForItself({ turns, layout }: Transcript, text: string): boolean {
  const sentences = turns.filter((turn) => SENTENCE_END.test(turn.text));
  if (sentences.length > 0 && turns.every(({ endMs }) => endMs !== null)) return true;
  const voices = [...Map.groupBy(turns, ({ speaker }) => speaker)].flatMap(([speaker, own]) => (speaker ? [own] : []));
  const named = voices.flat();
  const isTimed = named.every(({ startMs }) => startMs !== null);
  if (isTimed && named.length > 1)
    return layout !== "labelled" ? voices.length < named.length || sentences.length > 0 : sentences.length > 0;
  const turnsEach = named.length / voices.length;
  if (voices.length < 2 || turnsEach <= 1 || (layout === "name alone" && turnsEach < 2)) return false;
  // A manual repeats labels too, such as "Default:", but asks nothing and has many lines between them.
  const asks = named.filter((turn) => /[?？]/.test(turn.text)).length * 10 >= named.length;
  const isDense = named.length * 2 >= (text.match(/^\S/gm)?.length ?? 0);
  if (!asks && !isDense) return false;
  return (
    sentences.length * 4 >= turns.length &&
    ((asks && isDense) || turnsEach >= 10 ? SPOKEN_SHARE / 2 : SPOKEN_SHARE) <= shareOf(named, text)
  );
}

/** Minutes are full of labels too, but each is used once. */
function isMostlyTalk(turns: Transcript["turns"], text: string): boolean {
  const labels = new Set(turns.map(({ speaker }) => speaker)).size;
  const isTimed = turns.some(({ startMs }) => startMs !== null);
  return (isTimed || labels <= Math.max(3, turns.length / 2)) && shareOf(turns, text) > SPOKEN_SHARE / 2;
}

function shareOf(turns: Transcript["turns"], text: string): number {
  const letters = (words: string): number => words.replace(/\P{L}+/gu, "").length;
  return letters(turns.map((turn) => `${turn.speaker ?? ""}${turn.text}`).join("")) / Math.max(1, letters(text));
}
