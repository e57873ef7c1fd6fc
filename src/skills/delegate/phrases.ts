import { DELEGATE_SKILL } from "../../access/policy/policy.ts";
import { COURTESY, type Phrases } from "../../agent/routing/phrases.ts";
import { isObject } from "../../support/collections.ts";

const ADDRESS =
  /^(?:ask|tell|delegate(?: this)? to) (?:the )?(?:agent )?([\w.-]+)(?: agent)?(?:\s*[:,]\s*|\s+to\s+|\s+(?=(?:what|who|which|how|why|when|where|whether|if|about|for)\b))/i;

/** Splits "Ask legal: may we?" into the agent's name and the words for it. */
export function addressIn(written: string): { connection: string; text: string } | undefined {
  const text = written.trim().replace(COURTESY, "");
  const [opening, connection] = ADDRESS.exec(text) ?? [];
  return opening && connection ? { connection, text: text.slice(opening.length) } : undefined;
}

export const phrases: Phrases = {
  skill: DELEGATE_SKILL,
  gives: "write",
  // These words ask for the skill even when there is no such agent, so that it can say so.
  wraps: (text) => /^delegate(?: this)? to [\w.-]+:/i.test(text),
  addressee: (text, data) =>
    isObject(data) && typeof data.connection === "string" && data.entity === undefined
      ? data.connection
      : addressIn(text)?.connection,
};
