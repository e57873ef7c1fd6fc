import path from "node:path";
import type { Transcript } from "../formats/speech/talk.ts";
import { writtenDate } from "./call-date.ts";

const ABOUT_THE_FOLDER = /^(readme|licen[sc]e|changelog|contributing|index)\b|template/i;
const CALL_WORD = /(?<![a-z])(calls?|meetings?|recordings?|zoom|gong|otter|fathom|fireflies|whisperx?|gemini)(?![a-z])/i;
const TRANSCRIPT_WORD = /transcript|caption|whisper/i;
const WRITTEN_UP = /notes?\b|summary|agenda|to-?do|prep\b|script\b(?<!transcript)/i;

/**
 * What a text is: a `call` that was read, the `speech` of nobody in particular, something `unreadable` that seems to
 * record a call, or `other`. Prose has the odd "Label: text" line too, so those alone do not make a call.
 */
export function looksOf({ header, turns, layout, unfit }: Transcript, file: string): "call" | "speech" | "unreadable" | "other" {
  const name = path.posix.basename(file);
  if (ABOUT_THE_FOLDER.test(name)) return "other";
  const speakers = turns.flatMap(({ speaker }) => speaker ?? []);
  const voices = new Set(speakers).size;
  const timed = turns.filter(({ startMs }) => startMs !== null);
  const isNamedCall = CALL_WORD.test(file) || TRANSCRIPT_WORD.test(file);
  const hasPeople = (header.accountName ?? header.accountId ?? header.participants) !== undefined;
  const hasDate = writtenDate(header, file) !== "";
  const sentences = turns.filter(({ text }) => /[.?!。？…]["”]?$/.test(text)).length;
  const converse = speakers.length > voices && voices > 1 && (layout !== "name alone" || speakers.length >= 2 * voices);
  if (layout === "captions" || layout === "chat") return turns.length > 0 ? "call" : "unreadable";
  if (hasPeople && (turns.length > 0 || "summary" in header)) return "call";
  if (voices > 0 && (isNamedCall || header.startedAt) && (converse || timed.length > 0 || !WRITTEN_UP.test(name))) {
    if (layout !== "name alone" || converse) return "call";
  }
  if (converse && (sentences * 4 >= turns.length || timed.length > 0) && unfit <= turns.length) return "call";
  if (voices > 1 && timed.length === turns.length && sentences > 0) return "call";
  if (timed.length > 0 && (isNamedCall ? !WRITTEN_UP.test(name) : timed.every(({ endMs }) => endMs !== null) && sentences > 0)) return "call";
  if (isNamedCall && hasDate && "summary" in header) return "call";
  if (TRANSCRIPT_WORD.test(file) && !WRITTEN_UP.test(name)) return unfit > 0 ? "speech" : "unreadable";
  return hasDate && (isNamedCall || header.participants) ? "unreadable" : "other";
}
