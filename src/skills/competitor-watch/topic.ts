// Reads what "who mentioned X" looks for, and where.
import type { RecordKind } from "../../records/schemas.ts";
import { readText } from "../../research/accounts/mentions.ts";
import { fitsAnAccount } from "../../research/accounts/resolve-account.ts";
import type { ResearchTask } from "../../research/dossier/sources.ts";
import { MANNER } from "../../research/request/qualifiers.ts";
import type { ResearchRequest } from "../../research/request/request.ts";
import { WHO_SAID } from "./wording.ts";

/** A sort of text that a request can keep to. */
export interface Medium {
  kind: RecordKind;
  /** For a message, its type. */
  type?: string;
}

const MEDIA: [words: string, Medium][] = [
  ["calls?|transcripts?|recordings?", { kind: "call" }],
  ["tickets?|cases?", { kind: "ticket" }],
  ["issues?", { kind: "issue" }],
  ["e-?mails?", { kind: "message", type: "email" }],
  ["notes?", { kind: "message", type: "note" }],
  ["chats?", { kind: "chat" }],
  ["documents?|docs?", { kind: "document" }],
];
const MEDIUM = `(?:(?:an?|any|the|our|their|support|sales) )*(?:${MEDIA.map(([words]) => words).join("|")})\\b`;
const IN_MEDIA = new RegExp(
  `\\b(?:in|on|during|across|by) ${MEDIUM}(?:(?:,? (?:and|or)|,) (?:(?:in|on) )?${MEDIUM})*`,
  "i",
);
const OPENING = new RegExp(`\\b${WHO_SAID} `, "i");
/** Up to the end of the clause. A full stop inside a word, as in "Node.js", ends nothing. */
const TOPIC = /^(?:"[^"]+"|“[^”]+”|[^,;?!\n.]|\.(?=\w)|, (?=(?:\S+, )*\S+,? or )|,(?= or ))+/;
/** Words after which a request says how to narrow or show the answer, and no longer what was said. */
const AFTER_TOPIC =
  / (?:the(?= *$| {2})|at|by|but|except|excluding|without|not|only|sorted|grouped|per|(?:the )?most|first(?= *$)|(?:more than|over|under|above|below) \W?\d\S*|recently|lately|so far|yet|ever|before|since|to (?:us|me)|please|and (?:when|what|who|how|why|where))(?![\w-])/i;
/** A time that names no days, and so cannot be applied. */
const VAGUE_TIME = /\b(?:recently|lately)\b/gi;
const MAY_NAME_ACCOUNT = / (?:with|from|for|in|on|to) (?=\S)/gi;

export function readMedia(text: string): { media: Medium[]; words: string | undefined } {
  const words = IN_MEDIA.exec(text)?.[0];
  const named = MEDIA.filter(([nouns]) => words && new RegExp(`\\b(?:${nouns})\\b`, "i").test(words));
  return { media: named.map(([, medium]) => medium), words };
}

/** The alternatives in "SSO or SCIM". "And" parts only names, since it also joins "terms and conditions". */
function alternatives(words: string): string[] {
  if (/^["“][^"“”]+["”]$/.test(words)) return [words];
  return words
    .split(/,? or |, |(?<=(?:^| )\p{Lu}\S*) and (?=\p{Lu})/u)
    .map((one) => one.replace(/^(?:the|an?|our|either) /i, "").trim())
    .filter(Boolean);
}

/**
 * What a question of who said something looks for, and the request's words that say so. In "integration with Ledgerly"
 * the name is part of the topic, unless it is an account's. In "SSO in Europe" it is a condition.
 */
export async function readTopics(
  task: ResearchTask,
  request: ResearchRequest,
): Promise<{ words: string; topics: string[] } | undefined> {
  const text = request.subjectText ?? request.text;
  const opening = OPENING.exec(text);
  if (!opening) return undefined;
  const clause = TOPIC.exec(text.slice(opening.index + opening[0].length).replace(MANNER, " the "))?.[0] ?? "";
  const literal = /^(?:"[^"]+"|“[^”]+”)(?! or )/.exec(clause)?.[0];
  let words = literal ?? clause.split(AFTER_TOPIC)[0]?.trim() ?? "";
  const tail = literal ? undefined : [...words.matchAll(MAY_NAME_ACCOUNT)].at(-1);
  const name = tail && words.slice(tail.index + tail[0].length);
  if (tail && name && /^\p{Lu}/u.test(name)) {
    const narrows = /^ (?:in|from) /i.test(tail[0]);
    if (narrows || (await fitsAnAccount(task, { ...request, subject: readText(name) })))
      words = words.slice(0, tail.index);
  }
  request.ledger.leave(...(text.match(VAGUE_TIME) ?? []));
  return { words, topics: alternatives(words) };
}
