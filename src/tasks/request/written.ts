// A request's words as they were written. Words for another agent may hold anything, labels included.
import { unique } from "../../support/collections.ts";
import type { Part } from "../task-api.ts";
import { parseJson, unwrap } from "./json.ts";
import { isSystemPrompt } from "./prose.ts";
import { announcesNote, isNote, roleNamed, splitTurns } from "./turns.ts";

const MAY_ADDRESS = /^[\w ,.!'’]{0,80}?\b(?:ask|tell|delegate) (?!me\b)/i;
const CLOSES_TURN = /^\s*(?:<\/|<\|im_end\||\[\/INST\])/;

/** Whether text may open as "Ask legal: ..." does. Only the router knows whether that names an agent. */
export function mayAddress(text: string): boolean {
  return MAY_ADDRESS.test(text);
}

/** Whether text opens with the caller's own words, and not with a framework's label, prompt or JSON. */
export function opensBare(text: string): boolean {
  return splitTurns(text)[0]?.role === undefined && !isSystemPrompt(text) && parseJson(text) === undefined;
}

function isFrameworks({ text, metadata }: Part, at: number, parts: Part[]): boolean {
  const role = roleNamed(metadata?.role);
  if (String(metadata?.adk_type).startsWith("function_") || (role && role !== "user")) return true;
  return text !== undefined && ((parts.length > 1 && isNote(text)) || announcesNote(parts[at - 1]?.text ?? ""));
}

/** The person's latest run of text parts, and the words in data parts, with nothing split. */
function latestWords(parts: Part[]): string {
  let [run, isClosed]: [string[], boolean] = [[], false];
  const values: unknown[] = [];
  for (const [at, part] of parts.entries()) {
    if (isFrameworks(part, at, parts)) isClosed = true;
    else if (part.text === undefined) values.push(part.data);
    else {
      if (isClosed || roleNamed(part.metadata?.role)) [run, isClosed] = [[], false];
      const json = run.length === 0 ? parseJson(part.text.trim()) : undefined;
      if (json !== undefined) values.push(json);
      else if (run.length > 0 || parts.length === 1 || !isSystemPrompt(part.text)) run.push(part.text);
    }
  }
  const wrapped = values.flatMap((value) => {
    const { turns } = unwrap(value);
    const isEarlier = run.length > 0 && turns.some(({ role }) => role === "agent");
    return (!isEarlier && turns.findLast(({ role }) => role === "user")?.text) || [];
  });
  return unique([run.join("\n"), ...wrapped].map((text) => text.trim()).filter(Boolean)).join("\n");
}

/**
 * A request with all that follows it, apart from what a part's or a tag's bounds show to be a framework's.
 * @param text The request as it was separated.
 * @param opens Whether the request starts where the person's words do, whatever labels they hold.
 */
export function wordsAsWritten(parts: Part[], text: string, opens: (words: string) => boolean): string {
  const written = latestWords(parts);
  if (opens(written)) return written;
  const at = text === "" ? -1 : written.lastIndexOf(text);
  const rest = written.slice(at + text.length);
  return at < 0 || CLOSES_TURN.test(rest) || splitTurns(rest).length === 0 ? text : written.slice(at);
}
