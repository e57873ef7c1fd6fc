import { DELEGATE_SKILL } from "../../access/policy/policy.ts";
import { COURTESY, type Known, type Phrases } from "../../agent/routing/phrases.ts";
import type { Words } from "../../agent/routing/router.ts";
import { isObject } from "../../support/collections.ts";
import { isTypo } from "../../text/nearest.ts";
import { quoted } from "../../text/wording.ts";

/** Words that follow "ask" or "tell" and name no agent, unless a connection is called so. */
const NO_NAME =
  /^(?:me|us|attach[eé]|yourself|about|around|again|for|if|whether|wh(?:at|o|ich|y|en|ere)|how|the|this|that|it|an?|one|another|to)(?: |$)/i;
const NAME = String.raw`[\p{L}\d_.-]{1,200}`;
const OPENING = String.raw`^(?:ask|tell|delegate(?: this)? to) (?:the |our )?(?<before>agent )?`;
const ASKING = "what|who|which|how|why|when|where|about|for|is|are|can|may|do|does|should";
const ADDRESS = new RegExp(
  String.raw`${OPENING}(?<name>${NAME})(?<after> agent)?(?:(?<colon> ?[:：]\s*)|(?<order>\s+to\s+|\s+(?=(?:whether|if)\b))| ?[,\r\n]\s*| [-–—] |\s+(?=(?:${ASKING})\b))`,
  "iu",
);
/** A name of several words, such as "finance team", is no connection's, but a colon still shows that it is a name. */
const LONG_ADDRESS = new RegExp(String.raw`${OPENING}(?<name>${NAME}(?: ${NAME}){1,2})(?<colon>:\s*)`, "iu");
const FIELDS = ["connection", "data", "skill", "files", "text"];

interface Address {
  connection: string;
  text: string;
  /** What shows that the name is an agent's: the word itself, a colon, an order for it, or nothing. */
  sign: "agent" | "colon" | "order" | undefined;
}

function readAddress(written: string): Address | undefined {
  const text = written.trim().replace(COURTESY, "");
  const found = ADDRESS.exec(text) ?? LONG_ADDRESS.exec(text);
  const { name, before, after, colon, order } = found?.groups ?? {};
  if (!found || !name) return undefined;
  const sign = before || after ? "agent" : colon ? "colon" : order ? "order" : undefined;
  return { connection: name, text: text.slice(found[0].length), sign };
}

/** Splits "Ask legal: may we?" into the agent's name and the words for it. */
export function addressIn({ text, unsplit }: Words): Address | undefined {
  return (unsplit === undefined ? undefined : readAddress(unsplit)) ?? readAddress(text);
}

function namesAgent({ connection, sign }: Address, { agents, connections }: Known): boolean {
  const name = connection.toLowerCase();
  if (connections.includes(name)) return agents.includes(name);
  if (NO_NAME.test(name)) return false;
  if (agents.length === 0) return sign === "agent";
  return sign !== undefined || agents.some((agent) => isTypo(name, agent));
}

function fieldsNameAgent(data: unknown, { agents, connections }: Known): boolean {
  if (!isObject(data) || typeof data.connection !== "string" || data.entity !== undefined) return false;
  const name = data.connection.toLowerCase();
  if (connections.includes(name)) return agents.includes(name);
  return (
    agents.some((agent) => isTypo(name, agent)) ||
    (agents.length > 0 && Object.keys(data).every((field) => FIELDS.includes(field)))
  );
}

// A request for an agent that is not there asks for the skill too, so that it can say so.
export const phrases: Phrases = {
  skill: DELEGATE_SKILL,
  gives: "write",
  wraps: (text) => /^delegate(?: this)? to [\w.-]+:/i.test(text),
  isAddressed: (words, known) => {
    const address = addressIn(words);
    return (address !== undefined && namesAgent(address, known)) || fieldsNameAgent(words.data, known);
  },
  caution: (words, { connections }) => {
    const { sign, connection = "" } = addressIn(words) ?? {};
    return sign === "colon" && !NO_NAME.test(connection) && !connections.includes(connection.toLowerCase())
      ? `No agent named ${quoted(connection)} is connected, so this is my own answer.`
      : undefined;
  },
};
