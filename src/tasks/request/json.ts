// Reads the JSON that frameworks wrap words in: chat messages, content blocks, and objects such as { "query": "…" }.
import { isObject } from "../../support/collections.ts";
import type { JsonObject } from "../task-api.ts";
import { dictates, opensAsRequest } from "./prose.ts";
import { type FoundTurn, roleNamed } from "./turns.ts";

/** What a JSON value holds: turns, and the fields that are neither words nor the framework's own. */
export interface Unwrapped {
  turns: FoundTurn[];
  data: unknown;
  /** The values of `timeZone`, in any spelling. Frameworks send it unasked, so it is kept apart from the fields. */
  zones?: unknown[];
}

const WORDS =
  /^(?:(?:user|current|latest|chat|human|input|task)_?)?(?:request|query|question|input|prompt|message|text|content|answer|response|reply|instruction)$/i;
const TURNS = /^(?:messages|turns|parts|(?:(?:chat|conversation|message)_?)?history|conversation)$/i;
const CONTEXT = /^(?:context|background|instructions|system(?:_?prompt)?|expected_?output|memory)$/i;
/** Matches JSON keys that describe the caller or the call, such as `locale`, and say nothing of what is wanted. */
const ENVELOPE =
  /^(?:locale|language|lang|timestamp|metadata|user|recipient|\w*session_?attributes|(?:user|channel|session|thread|conversation|trace|span|request|run|correlation|tenant|app|agent|message|invocation|resource)_?(?:id|name))$/i;
const ZONE = /^(?:time_?zone|tz)$/i;
const TOOL_CALL = /^(?:name|tool|type|(?:\w+_)?id|arguments|args|input)$/;
/** Keys that describe a chat's own event, such as "sendMessage", when they come with words and no entity. */
const EVENT = /^(?:action|type|kind|from)$/;
const MAX_DEPTH = 6;

/** The object or list that `text` is, with or without a code fence. */
export function parseJson(text: string): unknown {
  if (!/^(?:```(?:json)?\s*)?[[{]/.test(text)) return undefined;
  try {
    return JSON.parse(text.replace(/^```(?:json)?|```$/g, ""));
  } catch {
    return undefined;
  }
}

/** The words of a message's content: a string, or a list of blocks, of which only text counts. */
export function wordsIn(content: unknown, depth = 0): string | undefined {
  if (typeof content === "string") return content;
  if (depth > MAX_DEPTH) return undefined;
  if (isObject(content)) {
    const isText = /^(?:(?:input_|output_)?text)?$/.test(typeof content.type === "string" ? content.type : "");
    return isText ? wordsIn(content.text ?? content.parts ?? content.content, depth + 1) : undefined;
  }
  const blocks = Array.isArray(content)
    ? content.flatMap((block) => (isObject(block) && wordsIn(block, depth + 1)) || [])
    : [];
  return blocks.length > 0 ? blocks.join("\n") : undefined;
}

function turnOf(message: unknown): FoundTurn | undefined {
  const role = isObject(message) ? roleNamed(message.role ?? message.part_kind ?? message.type) : undefined;
  if (!role || !isObject(message)) return undefined;
  const content = message.content ?? message.parts ?? message.text;
  const words = wordsIn(content);
  // A tool's result comes back under the role `user` in some chat formats.
  return words === undefined ? { role: "tool", text: JSON.stringify(content ?? null) } : { role, text: words };
}

function turnsOf(value: unknown): FoundTurn[] | undefined {
  const turns = (Array.isArray(value) ? value : [value]).map(turnOf);
  return turns.length > 0 && turns.every((turn) => turn !== undefined) ? turns : undefined;
}

/** Whether a JSON field holds the request's words. Beside an account or a deal, `task` is a CRM task instead. */
function holdsWords([key, value]: [string, unknown], fields: JsonObject): boolean {
  if (key !== "task") return WORDS.test(key);
  const targeted = ["account", "name", "domain", "id", "deal", "connection"].some((field) => fields[field] != null);
  return !targeted && typeof value === "string" && (opensAsRequest(value) || dictates(value));
}

/** A call of a tool, such as `{ "name": "delegate", "arguments": { … } }`, stands for its arguments. */
function argumentsOf(value: unknown): unknown {
  if (!isObject(value) || Object.keys(value).some((key) => !TOOL_CALL.test(key))) return value;
  const held = value.arguments ?? value.args ?? value.input;
  const given = typeof held === "string" ? parseJson(held) : held;
  return isObject(given) ? given : value;
}

export function unwrap(sent: unknown): Unwrapped {
  const value = argumentsOf(sent);
  const chat = turnsOf(value);
  if (chat) return { turns: chat, data: undefined };
  if (!isObject(value)) {
    const words = wordsIn(value);
    return words === undefined
      ? { turns: [], data: value }
      : { turns: [{ role: "user", text: words }], data: undefined };
  }
  const [background, said, fields]: [FoundTurn[], Set<string>, [string, unknown][]] = [[], new Set(), []];
  const zones: unknown[] = [];
  for (const entry of Object.entries(value)) {
    const [key, held] = entry;
    const isScalar = typeof held === "number" || typeof held === "boolean";
    const turns = TURNS.test(key) || WORDS.test(key) ? turnsOf(held) : undefined;
    const words = holdsWords(entry, value) ? (isScalar ? String(held) : wordsIn(held)) : undefined;
    if (turns) background.push(...turns);
    else if (words !== undefined) said.add(words);
    else if (TURNS.test(key) || CONTEXT.test(key))
      background.push({ role: "system", text: wordsIn(held) ?? JSON.stringify(held) });
    else if (ZONE.test(key)) zones.push(held);
    // Beside `code`, `language` is the program's and not the caller's.
    else if (!ENVELOPE.test(key) || (key === "language" && "code" in value)) fields.push(entry);
  }
  const turns = said.size > 0 ? [...background, { role: "user" as const, text: [...said].join("\n") }] : background;
  const isEvent = turns.some(({ role }) => role === "user") && !("entity" in value);
  const kept = isEvent
    ? fields.filter(([key, held]) => !EVENT.test(key) || (key === "from" && !isObject(held)))
    : fields;
  return { turns, data: kept.length > 0 ? Object.fromEntries(kept) : undefined, zones };
}

/** The data of several parts as one. A field with two values becomes a list of both, so that neither silently wins. */
export function mergeData(values: unknown[]): unknown {
  const distinct = (all: unknown[]): unknown => {
    const different = [...new Map(all.map((value) => [JSON.stringify(value), value])).values()];
    return different.length > 1 ? different : different[0];
  };
  if (values.length <= 1) return values[0];
  if (!values.every(isObject)) return distinct(values);
  const fields = Map.groupBy(values.flatMap(Object.entries), ([key]) => key);
  return Object.fromEntries([...fields].map(([key, entries]) => [key, distinct(entries.map(([, value]) => value))]));
}
