import { type Caption, ENDS_SENTENCE, withCarriedSpeakers } from "./carried-speakers.ts";
import { CLOCK, milliseconds, NAME, speakerReader, type Turn } from "./speakers.ts";

export const CUE_TIMING = new RegExp(String.raw`^(${CLOCK})(?:\s*-->\s*|(?<=\.\d{3}),)(${CLOCK})`);
const NAME_LINE = new RegExp(String.raw`^(?:\((${NAME})\)|(${NAME})(?<![.]))$`, "u");
const ESCAPES = new Map(
  Object.entries({ amp: "&", lt: "<", gt: ">", nbsp: " ", quot: '"', apos: "'", lrm: "", rlm: "" }),
);
/** "The trouble is:" opens a sentence, where "ann lee:" may be somebody who speaks once. */
const OPENS_SENTENCE = /^\p{Lu}[^:：]{0,150} \p{Ll}+ ?[:：]/u;
const MAX_SENTENCE_LENGTH = 500;

interface Cue {
  startMs: number | null;
  endMs: number | null;
  lines: string[];
}

/** The turns of a WebVTT, SubRip or SubViewer file. */
export function captionTurns(lines: string[]): Turn[] {
  const cues = withNameLines(cuesOf(lines));
  const readSpeaker = speakerReader(cues.flatMap((cue) => cue.lines));
  const speakers = new Set<string | null>();
  const captions: Caption[] = [];
  for (const { startMs, endMs, lines: cueLines } of cues) {
    let current: Turn | undefined;
    for (const part of cueLines.flatMap((line) => line.split(/(?=<v[ .])/))) {
      const voice = /^<v(?:\.[^\s>]*)?\s([^>]+)>/.exec(part)?.[1];
      const plain = unescape(part.replace(/<\/?[a-z\d][^<>]*>/gi, ""));
      const words = plain.replace(/^(-|>>) /, "").trim();
      const spoken = voice ? { speaker: unescape(voice).trim(), text: words } : readSpeaker(words);
      // In the middle of a cue, "Budget: none" is speech unless somebody of that name has spoken.
      const starts =
        spoken?.speaker && (voice ?? (!current || spoken.speaker.includes(" ") || speakers.has(spoken.speaker)));
      if (current && !starts) current.text += current.text === "" ? words : ` ${words}`;
      else {
        current = { speaker: spoken?.speaker ?? null, startMs, endMs, text: spoken?.text ?? words };
        speakers.add(current.speaker);
        const isStranger =
          /^(-|>>) /.test(plain) || /^<v\s*>/.test(part) || (spoken !== undefined && !OPENS_SENTENCE.test(words));
        const label = voice ? "voice" : current.speaker ? "name" : isStranger ? "stranger" : "none";
        captions.push({ turn: current, label });
      }
    }
  }
  return joinSentences(withCarriedSpeakers(captions).filter(({ text }) => text !== ""));
}

function cuesOf(lines: string[]): Cue[] {
  const cues: Cue[] = [];
  let cue: Cue | undefined;
  for (const [index, line] of lines.entries()) {
    const timing = CUE_TIMING.exec(line);
    const isIdentifier = CUE_TIMING.test(lines[index + 1] ?? "") && (lines[index - 1] === "" || /^\d+$/.test(line));
    if (timing) {
      cue = { startMs: milliseconds(timing[1]), endMs: milliseconds(timing[2]), lines: [] };
      cues.push(cue);
    } else if (line !== "" && !isIdentifier) cue?.lines.push(line);
    // A blank line straight after the timing comes from doubled line ends, and does not end the cue.
    else if (cue?.lines.length) cue = undefined;
  }
  return cues;
}

/** Teams and Meet can give the speaker a line of their own. One such line may be speech, so most cues must have one. */
function withNameLines(cues: Cue[]): Cue[] {
  const names = cues.map(({ lines }) => (lines.length > 1 ? NAME_LINE.exec(lines[0] ?? "") : null));
  const isUsual = names.filter(Boolean).length > cues.length / 2;
  return cues.map((cue, index) => {
    const [, bracketed, bare] = names[index] ?? [];
    const name = bracketed?.includes(" ") || isUsual ? (bracketed ?? bare) : undefined;
    return name ? { ...cue, lines: [`<v ${name}>`, ...cue.lines.slice(1)] } : cue;
  });
}

/** Captions break in mid-sentence, and a quote should not. */
export function joinSentences(cues: Turn[]): Turn[] {
  const turns: Turn[] = [];
  for (const cue of cues) {
    const last = turns.at(-1);
    if (
      last?.speaker &&
      last.speaker === cue.speaker &&
      last.text.length < MAX_SENTENCE_LENGTH &&
      !ENDS_SENTENCE.test(last.text)
    ) {
      last.text += ` ${cue.text}`;
      last.endMs = cue.endMs;
    } else turns.push(cue);
  }
  return turns;
}

function unescape(text: string): string {
  return text.replace(/&(?:#(\d{1,5}|x[\da-f]{1,4})|(\w+));/gi, (whole, code?: string, name?: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ESCAPES.get(name ?? "") ?? whole),
  );
}
