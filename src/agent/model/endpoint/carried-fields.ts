// Chat endpoints add fields to a reply that they want back, unchanged, in the next request. The SDK drops
// `reasoning_details`, an empty `reasoning_content` and a signature that follows its call, and renames `reasoning`.
import type { MetadataExtractor } from "@ai-sdk/openai-compatible";
import type { JSONValue, ModelMessage, ProviderMetadata } from "ai";
import { isObject } from "../../../support/collections.ts";

type Fields = Record<string, JSONValue>;

const KEY = "carried";
const CALLS_KEY = "carriedByCall";
const TEXTS = ["reasoning_content", "reasoning"];

/** Adds a streamed piece of `reasoning_details`. A signature covers a block's whole text, so its pieces are joined. */
function addDetail(details: JSONValue[], piece: JSONValue): void {
  const last = details.at(-1);
  const field = isObject(piece) && piece.type === "reasoning.summary" ? "summary" : "text";
  const continues =
    isObject(last) &&
    isObject(piece) &&
    piece.type === `reasoning.${field}` &&
    last.type === piece.type &&
    last.index === piece.index &&
    (!last.id || !piece.id || last.id === piece.id) &&
    !last.signature;
  if (!continues) return void details.push(piece);
  const text = [last[field], piece[field]].filter((part) => typeof part === "string").join("");
  Object.assign(last, Object.fromEntries(Object.entries(piece).filter(([, value]) => value)), { [field]: text });
}

/** What one reply carries: on its message, and on each of its calls by id. */
interface Carried {
  fields: Fields;
  calls: { id: unknown; index: unknown; extra?: Fields }[];
}

function addCall(calls: Carried["calls"], { id, index, extra_content: extra }: Record<string, unknown>): void {
  // A later piece of a call has no id, and at some endpoints no index either.
  const call = calls.findLast((one) => (id ? one.id === id : one.index === index)) ?? { id, index };
  if (!calls.includes(call)) calls.push(call);
  if (isObject(extra)) call.extra = extra as Fields;
}

function metadataOf({ fields, calls }: Carried): ProviderMetadata {
  const byId = calls.flatMap(({ id, extra }) => (typeof id === "string" && extra ? [[id, extra] as const] : []));
  return { [KEY]: fields, [CALLS_KEY]: Object.fromEntries(byId) };
}

function collect({ fields, calls }: Carried, body: unknown, from: "message" | "delta"): void {
  const choice: unknown = isObject(body) && Array.isArray(body.choices) ? body.choices[0] : undefined;
  const message = isObject(choice) ? choice[from] : undefined;
  if (!isObject(message)) return;
  if (Array.isArray(message.tool_calls)) for (const call of message.tool_calls.filter(isObject)) addCall(calls, call);
  for (const name of TEXTS) {
    const [before, text] = [fields[name], message[name]];
    if (typeof text === "string") fields[name] = typeof before === "string" ? before + text : text;
  }
  if (isObject(message.extra_content)) fields.extra_content = message.extra_content as Fields;
  if (!Array.isArray(message.reasoning_details)) return;
  const details = (fields.reasoning_details ??= []) as JSONValue[];
  for (const piece of structuredClone(message.reasoning_details) as JSONValue[]) {
    if (from === "delta") addDetail(details, piece);
    else details.push(piece);
  }
}

export const carriedFields: MetadataExtractor = {
  async extractMetadata({ parsedBody }) {
    const carried: Carried = { fields: {}, calls: [] };
    collect(carried, parsedBody, "message");
    return metadataOf(carried);
  },
  createStreamExtractor() {
    const carried: Carried = { fields: {}, calls: [] };
    return { processChunk: (chunk) => collect(carried, chunk, "delta"), buildMetadata: () => metadataOf(carried) };
  },
};

/** A reply's messages with the carried fields in them, so that a stored step holds those too. */
export function withCarriedFields(messages: ModelMessage[], metadata: ProviderMetadata | undefined): ModelMessage[] {
  const fields = metadata?.[KEY];
  if (!fields) return messages;
  return messages.flatMap((message): ModelMessage[] => {
    if (message.role !== "assistant" || typeof message.content === "string") return [message];
    const content = message.content
      .filter(({ type }) => type !== "reasoning")
      .map((part) => {
        const extra = part.type === "tool-call" && metadata[CALLS_KEY]?.[part.toolCallId];
        return isObject(extra) ? { ...part, providerOptions: { openaiCompatible: { extra_content: extra } } } : part;
      });
    return content.length > 0 ? [{ ...message, content, providerOptions: { openaiCompatible: fields } }] : [];
  });
}
