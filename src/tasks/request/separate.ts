// Separates the latest turn of a message from the conversation, prompts and notes that a framework sent with it.
import type { CallerRequest, Part, Turn } from "../task-api.ts";
import { mergeData, parseJson, type Unwrapped, unwrap, wordsIn } from "./json.ts";
import { dictates, isSystemPrompt, opensAsRequest, splitProse, splitTail } from "./prose.ts";
import { announcesNote, type FoundTurn, isNote, noteOf, roleNamed, splitTurns } from "./turns.ts";
import { mayAddress, wordsAsWritten } from "./written.ts";

export const MAX_BACKGROUND_LENGTH = 200_000;
/** The longest message that is split into turns: room for the longest background and request together. */
const MAX_SEPARATED_LENGTH = 320_000;
/** How many wrappers around a turn are opened, since a transcript can sit inside a message that is itself JSON. */
const MAX_NESTING = 3;

function isPersons({ role }: FoundTurn): boolean {
  return role === "user" || role === undefined;
}

function turnsIn(text: string): FoundTurn[] {
  return dictates(text.trimStart()) ? [{ role: undefined, text: text.trim() }] : splitTurns(text);
}

/** Reads a message's parts as turns and data. Consecutive text parts with no role mark make one turn. */
function readParts(parts: Part[]): { turns: FoundTurn[]; values: Unwrapped[] } {
  const [turns, values]: [FoundTurn[], Unwrapped[]] = [[], []];
  const wrapped: FoundTurn[] = [];
  let plain: string[] = [];
  const add = (...found: FoundTurn[]): void => {
    for (const turn of [...turnsIn(plain.join("\n")), ...found]) turns.push(turn);
    plain = [];
  };
  for (const [at, { text, data: value, metadata }] of parts.entries()) {
    const role = roleNamed(metadata?.role);
    const json = text === undefined ? undefined : parseJson(text.trim());
    if (text !== undefined && ((parts.length > 1 && isNote(text)) || announcesNote(parts[at - 1]?.text ?? "")))
      add(noteOf(text));
    else if (text !== undefined && role) add({ role, text });
    else if (String(metadata?.adk_type).startsWith("function_"))
      add({ role: "tool", text: JSON.stringify(value ?? null) });
    else if ((value ?? json) != null) {
      const held = unwrap(value ?? json);
      for (const turn of held.turns) wrapped.push(turn);
      values.push(held);
    } else if (text !== undefined) plain.push(text);
  }
  add();
  return { turns: withWrapped(turns, wrapped), values };
}

/** Merges turns found in JSON with those in text: lone words join the person's turn, and a conversation precedes it. */
function withWrapped(turns: FoundTurn[], wrapped: FoundTurn[]): FoundTurn[] {
  const own = turns.findLast(isPersons);
  if (!own) return [...turns, ...wrapped];
  const isConversation = wrapped.some(({ role }) => role === "agent");
  const [added, earlier] = isConversation
    ? [[], wrapped]
    : [wrapped.filter(isPersons), wrapped.filter((turn) => !isPersons(turn))];
  const text = [...new Set([own.text, ...added.map((turn) => turn.text)])].join("\n");
  return [...earlier, ...turns.map((turn) => (turn === own ? { ...own, text } : turn))];
}

/** Opens the person's latest turn for as long as it is a wrapper itself. */
function openLatest(turns: FoundTurn[], values: Unwrapped[]): FoundTurn[] {
  for (let depth = 0; depth < MAX_NESTING; depth++) {
    const at = turns.findLastIndex(isPersons);
    const latest = turns[at];
    if (latest?.role === undefined) break;
    const json = parseJson(latest.text.trim());
    const held = json === undefined ? { turns: turnsIn(latest.text), data: undefined } : unwrap(json);
    if (json === undefined && held.turns.every(({ role }) => role === undefined)) break;
    values.push(held);
    const opened = held.turns.some(isPersons) ? held.turns : [...held.turns, { role: "user" as const, text: "" }];
    turns = [...turns.slice(0, at), ...opened, ...turns.slice(at + 1)];
  }
  return turns;
}

/** The person's last turn, unless its label is only a field, as in "Task: Research Acme ⏎ User: Maya". */
function placeOfRequest(turns: FoundTurn[]): number {
  const [first, second] = turns;
  const asks = ({ text }: FoundTurn): boolean =>
    splitProse(text).some((turn) => isPersons(turn) && opensAsRequest(turn.text));
  const isField = second?.role === "user" && turns.filter(isPersons).length === 2 && !asks(second);
  return first && !first.role && isField && asks(first) ? 0 : turns.findLastIndex(isPersons);
}

function asBackground(turns: FoundTurn[], later: boolean): Turn[] {
  return turns.flatMap(({ role, text }) => {
    const words = wordsIn(parseJson(text)) ?? text;
    return words ? [{ role: role ?? (isSystemPrompt(text) ? "system" : "user"), text: words, later }] : [];
  });
}

export function separateRequest(parts: Part[]): CallerRequest {
  const texts = parts.flatMap(({ text }) => text ?? []);
  if (texts.reduce((sum, { length }) => sum + length, 0) > MAX_SEPARATED_LENGTH) {
    return {
      text: texts.join("\n"),
      data: parts.find(({ data }) => data != null)?.data,
      background: [],
      inferred: false,
    };
  }
  const { turns: found, values } = readParts(parts);
  const marked = openLatest(found, values).filter(({ role, text }) => text !== "" || role === "user");
  const at = placeOfRequest(marked);
  const [latest, last] = [marked[at], marked.at(-1)];
  // A part ends its note, but in one text nothing ends the last turn, and the request may follow it without a label.
  const runsOn =
    last &&
    last !== latest &&
    texts.length === 1 &&
    (!latest || (marked[0]?.role === "system" && last.role !== "tool"));
  const tail = runsOn ? splitTail(last, !latest) : undefined;
  const [place, split] = tail ? [marked.length - 1, tail] : [at, latest ? splitProse(latest.text.trim()) : []];
  const own = split.findLastIndex(isPersons);
  const before = [...marked.slice(0, place < 0 ? undefined : place), ...split.slice(0, Math.max(own, 0))];
  const after = place < 0 ? [] : [...split.slice(own + 1), ...marked.slice(place + 1)];
  const preamble = marked[at - 1];
  const followsProse = preamble && !preamble.role && !isSystemPrompt(preamble.text);
  const timeZone = mergeData(values.flatMap(({ zones = [] }) => zones.filter((zone) => zone !== null)));
  const text = split[own]?.text ?? "";
  const isAddressed = [text, ...texts, ...found.map((turn) => turn.text)].some((one) => mayAddress(one.trimStart()));
  const unsplit = isAddressed ? wordsAsWritten(parts, text, mayAddress) : text;
  return {
    text,
    ...(unsplit !== text && mayAddress(unsplit) && { unsplit }),
    data: mergeData(values.map(({ data }) => data).filter((data) => data !== undefined)),
    ...(timeZone !== undefined && { timeZone }),
    background: [...asBackground(before, false), ...asBackground(after, true)],
    inferred:
      tail !== undefined || split.length > 1 || after.some(({ role }) => role === "system") || followsProse === true,
  };
}
