import type { Call } from "../../research/dossier/find-call.ts";
import { type Remark, remarksOf } from "../../research/dossier/remarks.ts";

type Turn = Call["turns"][number];

export interface Monologue {
  turn: Turn;
  words: number;
  /** The monologue's length. Null when the transcript does not time the end of each turn. */
  seconds: number | null;
}

export interface SpeakerStats {
  name: string | null;
  side: Turn["side"];
  /** How much the speaker talked, in milliseconds or words, as `TalkStats.basis` says. */
  talk: number;
  questions: Remark[];
  longest: Monologue;
}

export interface TalkStats {
  call: Call;
  basis: "time" | "words";
  talk: number;
  /** The call's speakers, the most talkative first. */
  speakers: SpeakerStats[];
}

function wordsIn({ text }: Turn): number {
  return text.match(/\S+/g)?.length ?? 0;
}

function sum(amounts: number[]): number {
  return amounts.reduce((total, amount) => total + amount, 0);
}

/** Turns in a row by one speaker are one monologue. */
function monologues(turns: Turn[], timed: boolean): Monologue[] {
  const all: Monologue[] = [];
  for (const turn of turns) {
    const last = all.at(-1);
    const current =
      last?.turn.speaker === turn.speaker && last.turn.side === turn.side ? last : { turn, words: 0, seconds: null };
    current.words += wordsIn(turn);
    current.seconds = timed ? Math.round(((turn.endMs ?? 0) - (current.turn.startMs ?? 0)) / 1000) : null;
    if (current !== last) all.push(current);
  }
  return all;
}

/** Measures a call by time where every turn has a start and an end, and otherwise by words, since a gap may be silence. */
export function talkStats(call: Call): TalkStats {
  const { turns } = call;
  const length = ({ startMs, endMs }: Turn): number => (startMs === null || endMs === null ? -1 : endMs - startMs);
  const timed = turns.every((turn) => length(turn) >= 0) && turns.some((turn) => length(turn) > 0);
  const questions = remarksOf(call).filter(({ text }) => /[?？]["”']?$/.test(text));
  const voice = ({ speaker, side }: Turn): string => speaker ?? `\n${side}`;
  const speakers = [...Map.groupBy(monologues(turns, timed), ({ turn }) => voice(turn))].map(([key, own]) => {
    const longest = own.reduce((best, one) => ((one.seconds ?? one.words) > (best.seconds ?? best.words) ? one : best));
    return {
      name: longest.turn.speaker,
      side: longest.turn.side,
      talk: sum(turns.filter((turn) => voice(turn) === key).map(timed ? length : wordsIn)),
      questions: questions.filter(({ turn }) => voice(turn) === key),
      longest,
    };
  });
  speakers.sort((a, b) => b.talk - a.talk);
  return { call, basis: timed ? "time" : "words", talk: sum(speakers.map(({ talk }) => talk)), speakers };
}

/** The unrounded percentage of the call's talk. */
export function shareOf(speakers: SpeakerStats[], { talk }: TalkStats): number {
  return talk === 0 ? 0 : (100 * sum(speakers.map((speaker) => speaker.talk))) / talk;
}

export function ours({ speakers }: TalkStats): SpeakerStats[] {
  return speakers.filter(({ side }) => side === "internal");
}
