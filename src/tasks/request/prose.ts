// Finds the request in text where only the wording sets it apart from a system prompt or from notes around it.
import type { FoundTurn } from "./turns.ts";

const COURTESY = String.raw`(?:(?:hi|hello|hey|ok|okay|now|also|and|then|so|please|pls|kindly|(?:can|could|would|will) you)\b[\s,!]*){0,5}`;
const ASKS = new RegExp(
  String.raw`^${COURTESY}(?:research|brief|look (?:up|into)|dig into|summari[sz]e|sum up|recap|prep(?:are)?|coach|rank|score|list|show|tell me|give me|get|fetch|pull|find|check|compare|track|provide|compile|gather|investigate|analy[sz]e|assess|identify|catch me up|what|which|who|how|is|are|did|does|has|have|any|log|add|create|move|mark|set|update)\b`,
  "i",
);
const DICTATES = new RegExp(
  String.raw`^${COURTESY}(?:log|add|create|make|leave|record|save|put|write|jot|note|comment|remind|new|attach|post|set|update|change)\b[^\n]{0,200}?(?:[:"“\n]|\b(?:that|saying)\b| [-–—] )`,
  "i",
);
/** How a prompt that speaks to the agent, and not of an account, begins. */
const SYSTEM_PROMPT =
  /^(?:you(?: are|['’]re| will| have| work)|your (?:role|job|goal|task) is|act as|as an? (?:\w+ ){0,3}(?:assistant|agent))\b/i;
const ASSIGNS = /\byour (?:task|job|goal|assignment) (?:now )?is to /i;
const DIRECTION =
  /^(?:you(?:r|['’]re)?\b|act as|as an? |always|never|do not|don['’]t|be |use |keep |answer |respond |reply |cite |follow |if |when |today is|the (?:current )?(?:user|date|time)\b)/i;
/** Matches a leading tag that names the speaker or the addressee, such as "[planner]" or "<@U123>". */
const ADDRESS = /^(?:\[[^\]\n]{1,80}\]|<?@[\w.-]{1,60}>?|attach[eé](?=[,:]))[,:]?\s+/i;
/** Matches an @mention of the agent. What precedes it in a chat is the channel, sender and earlier messages. */
const MENTION = /(?:(?<!\w)@attach[eé](?!\w)|^<at>[^<]{1,60}<\/at>)[,:]?\s+(?=\S+ \S)/gi;
/** What follows the words of an email: its sign-off, its signature, and what it forwards or quotes. */
const SIGN_OFF =
  /\n[ \t]{0,8}(?:(?:(?:many )?thanks|thank you|cheers|(?:best|kind|warm) (?:regards|wishes)|best|regards|sincerely)[,.!]?[ \t]{0,8}\n|-- ?\n|sent from my |-{2,20} ?(?:forwarded|original) message|begin forwarded message|on [^\n]{5,120} wrote:|from: )/i;
const SENTENCE_BREAK = /(?<=[.!?])(?<!\b(?:Inc|Corp|Co|Ltd|St|Mrs?|Ms|Dr|[A-Z])\.)\s+|\n+/;

function labelled(names: string): RegExp {
  return new RegExp(
    String.raw`(?<=^|[\n.!?\]])[ \t]{0,8}(?:#{1,4} |[-*] )?\*{0,2}(?:${names})\*{0,2}(?:(?: is)? ?:\*{0,2}|[ \t]*(?=\n))\s*`,
    "gi",
  );
}

const REQUEST_LABEL = labelled(
  "(?:(?:the|your|my|here is (?:the|your)|current|latest|new|next|original|delegated|action|user(?:['’]s)?|sub)[ _-]?){0,3}(?:task|request|query|question|input|prompt|instruction|message|objective|goal)|(?:next|current|your) step|(?:the )?user(?: (?:asks|asked|says|said|wrote|wants))?|human",
);
const AFTERWORD_LABEL = labelled(
  "(?:(?:additional|extra|relevant|this is the) )?context(?: you['’]re working with)?|background|expected output|this is the expected criteria[^:\\n]{0,60}|(?:output|response) format|constraints|(?:previous|earlier) (?:steps?|results?|outputs?|turns?|messages?)|metadata|answer(?=:\\s{0,9}$)",
);

/** Whether text begins as an order or a question does. */
export function opensAsRequest(text: string): boolean {
  return ASKS.test(text);
}

/** Whether text orders words to be written down. Those may hold anything, labels included, so it is never split. */
export function dictates(text: string): boolean {
  return DICTATES.test(text);
}

export function isSystemPrompt(text: string): boolean {
  return SYSTEM_PROMPT.test(text);
}

/** Where the request starts, after a label such as "Task:", or else after the directions of a system prompt. */
function boundsOf(text: string): [endOfPreamble: number, start: number] {
  if (opensAsRequest(text) || dictates(text)) return [0, 0];
  const mention = [...text.matchAll(MENTION)].at(-1);
  if (mention) return [mention.index, mention.index + mention[0].length];
  const labels = [...text.matchAll(REQUEST_LABEL)].map(({ index, 0: label }) => [index, index + label.length] as const);
  const afterword = text.slice(labels[0]?.[1]).search(AFTERWORD_LABEL);
  const own = labels.filter(([at]) => afterword < 0 || at < (labels[0]?.[1] ?? 0) + afterword);
  const label = own.find(([, start]) => dictates(text.slice(start, start + 300))) ?? own.at(-1);
  if (label && label[1] < text.length) return [...label];
  const address = ADDRESS.exec(text)?.[0].length ?? 0;
  const assigned = ASSIGNS.exec(text);
  const order = assigned && assigned.index + assigned[0].length;
  if (order && opensAsRequest(text.slice(order)) && !opensAsRequest(text.slice(afterDirections(text))))
    return [order, order];
  if (!isSystemPrompt(text)) return opensAsRequest(text.slice(address)) ? [address, address] : [0, 0];
  const start = afterDirections(text);
  return [start, start];
}

/** Where the request starts after a system prompt: at its last order or question, or the sentences leading to it. */
function afterDirections(text: string): number {
  const sentences = text.split(SENTENCE_BREAK);
  const asked = sentences.findLastIndex(opensAsRequest);
  const upTo = asked < 0 ? sentences : sentences.slice(0, asked + 1);
  const lead = upTo.slice(upTo.findLastIndex((one) => DIRECTION.test(one)) + 1);
  if (lead.length === 0) return text.length;
  const last = text.lastIndexOf(lead.at(-1) ?? "");
  return Math.max(text.lastIndexOf(lead[0] ?? "", last), text.lastIndexOf("\n\n", last));
}

/** One turn's text as its request, with what stands before and after that as system turns. */
export function splitProse(text: string): FoundTurn[] {
  const [endOfPreamble, start] = boundsOf(text);
  const rest = text.slice(start);
  const ends = dictates(rest) ? [] : [rest.search(AFTERWORD_LABEL), rest.search(SIGN_OFF)].filter((at) => at > 0);
  const end = ends.length > 0 ? Math.min(...ends) : -1;
  const turns: FoundTurn[] = [
    { role: "system", text: text.slice(0, endOfPreamble).trim() },
    { role: "user", text: (end > 0 ? rest.slice(0, end) : rest).trim() },
    { role: "system", text: end > 0 ? rest.slice(end).trim() : "" },
  ];
  return turns.filter(({ role, text: words }) => words !== "" || role === "user");
}

/**
 * Looks for a request at the end of a turn that is not the person's, since nothing marks where such a turn ends.
 * @param alone The message has no turn of the person's, so weaker signs count.
 */
export function splitTail({ role, text }: FoundTurn, alone: boolean): FoundTurn[] | undefined {
  const label = [...text.matchAll(REQUEST_LABEL)].find(({ index }) => alone || text[index - 1] === "\n");
  const paragraph = text.lastIndexOf("\n\n");
  // An agent's own "Which one do you mean?" is no request.
  const asks = opensAsRequest(text.slice(paragraph).trim()) && (role !== "agent" || !text.endsWith("?"));
  const sentence = alone ? text.split(SENTENCE_BREAK).findLast(opensAsRequest) : undefined;
  const unlabelled =
    paragraph > 0 && (asks || (alone && !sentence)) ? paragraph : sentence && text.lastIndexOf(sentence);
  const at = label?.index ?? unlabelled;
  if (typeof at !== "number") return undefined;
  return [{ role, text: text.slice(0, at).trim() }, ...splitProse(text.slice(at).trim())];
}
