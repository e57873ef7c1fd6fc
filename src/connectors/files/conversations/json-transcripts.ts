import { z } from "zod";
import type { Transcript } from "../formats/transcript.ts";

const whisper = z.object({ segments: z.array(z.object({ text: z.string(), speaker: z.string().optional() })) });

/** The calls in a recorder's JSON, or none. */
export function jsonTranscripts(text: string): Transcript[] {
  if (!text.includes('"segments"')) return [];
  try {
    const { segments } = whisper.parse(JSON.parse(text));
    const turns = segments.map((one) => ({ speaker: one.speaker ?? null, startMs: null, endMs: null, text: one.text }));
    return [{ header: {}, turns }];
  } catch {
    return [];
  }
}
