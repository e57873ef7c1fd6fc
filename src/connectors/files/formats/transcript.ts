import { CUE_TIMING, captionTurns } from "./speech/captions.ts";
import { Heading } from "./speech/heading.ts";
import { markedActionItems } from "./speech/inline-markers.ts";
import { namesNobody, splitLabel } from "./speech/labels.ts";
import { plainLines, splitLines } from "./speech/lines.ts";
import { readTalk, type Transcript } from "./speech/talk.ts";
import { withoutPaneLabels } from "./speech/teams-pane.ts";

/** Reads captions, or a transcript in any layout of text or Markdown. */
export function parseTranscript(content: string): Transcript {
  const lines = splitLines(content);
  const cues = lines.map((line) => CUE_TIMING.test(line) && !/\d:\d\d\S*\s+\p{Lu}/u.test(line));
  const firstCue = cues.indexOf(true);
  if (firstCue === -1 && !lines[0]?.startsWith("WEBVTT")) {
    const talk = readTalk(plainLines(withoutPaneLabels(lines)));
    return talk.actionItems?.length ? talk : { ...talk, actionItems: lines.flatMap(markedActionItems) };
  }
  const preamble = lines
    .slice(0, firstCue === -1 ? undefined : firstCue)
    .filter((line, at) => !cues[at + 1] || /: /.test(line))
    .map((line) => line.replace(/^(NOTE|WEBVTT)\b[\s-]*/, ""));
  const heading = new Heading();
  for (const line of plainLines(preamble)) heading.add(line);
  const turns = captionTurns(lines);
  return { header: heading.labelled(turns), turns, layout: "captions", unfit: 0 };
}

/** Reads text that names no speaker, as Whisper writes it, as one turn for each line. */
export function parseUnlabelled(content: string): Transcript["turns"] {
  return plainLines(splitLines(content))
    .filter(({ isHeading, text }) => !isHeading && !namesNobody(splitLabel(text)[0]))
    .map(({ text }) => ({ speaker: null, startMs: null, endMs: null, text }));
}
