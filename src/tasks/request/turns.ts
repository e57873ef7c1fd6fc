// Splits text into turns by the marks that frameworks put on them: role labels, tags and notes about other agents.
import type { Turn } from "../task-api.ts";

/** A turn as it was found. Text that bears no mark has no role yet. */
export interface FoundTurn {
  role: Turn["role"] | undefined;
  text: string;
}

const ROLE_NAMES: Record<Turn["role"], string> = {
  user: "user|human|role_user|(?:user|current|latest|new)[ _-](?:request|query|message|input|question|prompt)",
  agent: "assistant|ai|model|bot|agent|role_agent|attach[eé]",
  system:
    "system(?:[ _-](?:prompt|message))?|developer|instructions|context|background|memory|(?:(?:chat|conversation|message)[ _-])?history",
  tool: "(?:tool|function)(?:[ _-](?:call|result|output|response|use)s?)?|observation",
};
const ROLES = Object.entries(ROLE_NAMES).map(([role, names]) => [role, new RegExp(`^(?:${names})$`, "i")] as const);
const ROLE = `(?:${Object.values(ROLE_NAMES).join("|")})`;
/** Words that mark the request when used as tags. As labels they may be ordinary prose, so `prose.ts` reads those. */
const REQUEST_TAG = "request|task|query|question";

/** Matches a role label: `user:`, `**User:**`, `User (Maya):`, `[user]`, `### User` or `<|im_start|>user`. */
const LABEL = String.raw`^[ \t]{0,8}(?:(?:[-*>] )?\*{0,2}(${ROLE})(?: ?[(\[][^)\]\n]{1,60}[)\]])?\*{0,2} ?:\*{0,2}|\[(${ROLE})\](?! (?:said|called|thought)\b):?|#{1,4} (${ROLE}):?[ \t]*$|<\|im_start\|>(${ROLE})$)`;
const TAG = String.raw`<(?:(?:message|turn) role=["']?)?(${ROLE}|${REQUEST_TAG})["']?(?: [^<>\n]{0,200})?>|(</(?:${ROLE}|${REQUEST_TAG}|message|turn)>|<\|im_end\|>)`;
const NOTE_HEADER = "^For context:";
const NOTE = String.raw`^\[[^\]\n]{1,100}\] (?:said:|thought:|called tool |\S{1,100} tool returned result:)|^Tool \S{1,100} returned:`;
const QUOTED = "<<<BEGIN_QUOTED_AGENT_CONTENT>>>";
const UNQUOTED = "<<<END_QUOTED_AGENT_CONTENT>>>";

const MARK = new RegExp(`${LABEL}|${TAG}|(${NOTE_HEADER}.*|(?=${NOTE}))`, "gim");
const STARTS_NOTE = new RegExp(`${NOTE_HEADER}|${NOTE}`);
const SAID = /^\[[^\]\n]{1,100}\] said:/;

export function roleNamed(name: unknown): Turn["role"] | undefined {
  return typeof name === "string" ? (ROLES.find(([, names]) => names.test(name))?.[0] as Turn["role"]) : undefined;
}

export function isNote(text: string): boolean {
  return STARTS_NOTE.test(text);
}

/** Whether a part only announces the note in the next one. */
export function announcesNote(text: string): boolean {
  return /^For context:\s*$/.test(text);
}

/** What another agent said or did. Nothing inside it is the person's. */
export function noteOf(text: string): FoundTurn {
  const note = text.replace(/^For context:(?:.*<<<.*)?\s*/, "");
  const words = note.replace(SAID, "").replace(QUOTED, "").replace(UNQUOTED, "");
  return { role: SAID.test(note) ? "agent" : "tool", text: words.trim() };
}

/** Where the note that starts at `from` must end, when its own form shows that. */
function endOfNote(text: string, from: number): number | undefined {
  const lineEnd = (text.indexOf("\n", from) + 1 || text.length + 1) - 1;
  if (text.startsWith(QUOTED, lineEnd + 1)) {
    const end = text.indexOf(UNQUOTED, lineEnd);
    return end < 0 ? text.length : end + UNQUOTED.length;
  }
  return text.slice(from, lineEnd).trimEnd().endsWith("}") && !SAID.test(text.slice(from, lineEnd))
    ? lineEnd
    : undefined;
}

/** Other chat formats' marks, written as those that `MARK` knows. */
function inCommonMarks(text: string): string {
  return text.replace(/\[(\/?)INST\]/g, "<$1user>").replace(/<<(\/?)SYS>>/g, "<$1system>");
}

export function splitTurns(written: string): FoundTurn[] {
  const text = inCommonMarks(written);
  const turns: FoundTurn[] = [];
  let role: FoundTurn["role"] | "note";
  let start = 0;
  const close = (end: number): void => {
    const words = text.slice(start, end).trim();
    if (words) turns.push(role === "note" ? noteOf(words) : { role, text: words });
  };
  /** The roles around the tags that are open. */
  const outer: (typeof role)[] = [];
  // `matchAll` copies its pattern, which costs more than searching a short request that has no mark.
  for (const mark of text.search(MARK) < 0 ? [] : text.matchAll(MARK)) {
    if (mark.index < start) continue;
    const [, a, b, c, d, opened, closed, note] = mark;
    // What another agent said may hold any label, so only the next note ends it.
    if (role === "note" && note === undefined) continue;
    close(mark.index);
    start = note === undefined ? mark.index + mark[0].length : mark.index;
    if (opened) outer.push(role);
    if (closed) role = outer.pop();
    else if (note === undefined) role = roleNamed(a ?? b ?? c ?? d ?? opened) ?? "user";
    else {
      role = "note";
      const end = note === "" ? endOfNote(text, start) : undefined;
      if (end === undefined) continue;
      close(end);
      [start, role] = [end, undefined];
    }
  }
  close(text.length);
  return turns;
}
