import type { Turn } from "./speakers.ts";

/** A cue, or the part of one that has one speaker. */
export interface Caption {
  turn: Turn;
  /** `voice` is WebVTT's `<v>`. A `stranger` has a dash, ">>" or a label that may be somebody's. */
  label: "name" | "voice" | "stranger" | "none";
}

/** With fewer unlabelled captions than this, the file labels every cue whose speaker it knows. */
const MIN_UNLABELLED_SHARE = 0.2;
const SOUND = /^(\[[^[\]]*\]|\([^()]*\))$|^♪/;
export const ENDS_SENTENCE = /[.?!…。]["”']?$/;

/** Gives an unlabelled caption the last speaker, where labels mark changes of speaker or a sentence goes on. */
export function withCarriedSpeakers(captions: Caption[]): Turn[] {
  const carries = labelsMarkChanges(captions.filter(({ turn }) => !SOUND.test(turn.text)));
  let last: Turn | undefined;
  return captions.map(({ turn, label }) => {
    if (label === "none" && SOUND.test(turn.text)) return turn;
    const goesOn = last !== undefined && !ENDS_SENTENCE.test(last.text) && /^\p{Ll}/u.test(turn.text);
    last = label === "none" && (carries || goesOn) ? { ...turn, speaker: last?.speaker ?? null } : turn;
    return last;
  });
}

/** A file that names the same speaker in two cues running does not leave the name out to mean "the same". */
function labelsMarkChanges(captions: Caption[]): boolean {
  const speakers = captions.map(({ turn }) => turn.speaker);
  if (new Set(speakers.filter(Boolean)).size < 2) return false;
  const talk = captions.slice(speakers.findIndex(Boolean));
  const unlabelled = talk.filter(({ label }) => label === "none").length;
  const repeats = speakers.filter((speaker, at) => speaker !== null && speaker === speakers[at - 1]).length;
  // A voice tag ends with its cue, so it takes more to show that a file means it to last.
  if (talk.some(({ label }) => label === "voice")) return repeats === 0 && unlabelled * 2 >= talk.length;
  return unlabelled >= talk.length * MIN_UNLABELLED_SHARE && repeats * 3 < unlabelled;
}
