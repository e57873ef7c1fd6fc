// Reads a request in the light of the dialogue: as an answer, as a follow-up, or as a new one.
import { z } from "zod";
import { answerIn, conditionsIn, readAnswer, shownOptions } from "../../research/accounts/choice.ts";
import { readText } from "../../research/accounts/mentions.ts";
import { MAX_TEXT_LENGTH } from "../../research/request/request.ts";
import { opensAsRequest } from "../../tasks/request/prose.ts";
import type { CallerRequest } from "../../tasks/task-api.ts";
import { isPlainYes } from "../approval/approved-write.ts";
import { asksForCapabilities } from "../capabilities.ts";
import { type Earlier, fieldsOf, followUp, isFollowUp, renamed, selfCorrected } from "./follow-ups.ts";
import type { Router, Words } from "./router.ts";

const MAX_TURNS = 12;
const ASKS_ACCOUNT =
  /\bwhich (?:account|company|one|of these)\b|\bd(?:id|o) you mean\b|\bcould fit\b|\bwhich [^?\n]{1,60}\?\s+1[.)] /i;
const POINTS_AT_OPTION =
  /\b(?:the (?:first|second|third|fourth|fifth|last|\d(?:st|nd|rd|th)) (?:one|option|account|company)|option \d)\b/i;
const NOTHING_WAITS =
  "No question waits for that answer here, and nothing was written. To answer one, send its task's taskId or contextId.";

const wordsSchema = z.object({ text: z.string(), data: z.unknown().optional(), skill: z.string().optional() });

/** Whether a message is a whole request, rather than an answer that only names or picks something. */
export function isRequest(request: Words, router: Router): boolean {
  const { skill, basis } = router.route(request);
  if (basis === "asked" || asksForCapabilities(request.text)) return true;
  if (
    !opensAsRequest(request.text) ||
    /^(?:and )?(?:(?:what|how) about|is it|give me|get me|show me)\b/i.test(request.text)
  ) {
    return basis === "cue" && skill === undefined && request.text.split(" ").length > 3;
  }
  return (
    basis === "cue" ||
    (request.text.includes("?") && readText(request.text.slice(0, MAX_TEXT_LENGTH)).mentions.some(({ role }) => role))
  );
}

/** Whether a message is a new request, which a waiting task of `skill` cannot take as the name of its account. */
export function isNewRequest(request: Words, skill: string, router: Router): boolean {
  if (!isRequest(request, router)) return false;
  return skill !== router.defaultSkill || router.route(request).skill !== skill || asksForCapabilities(request.text);
}

/** Whether a message refers to a listed option, as "summarise the last call with the second one" does. */
export function pointsAtOption({ text }: Words): boolean {
  return POINTS_AT_OPTION.test(text);
}

/** The request that brought `question`, about the account that `words` choose. */
function answered(
  asked: Words | undefined,
  question: string,
  words: Words,
  pointer: string | undefined,
): Words | { refusal: string } {
  const reply = pointer ? { text: pointer, data: undefined } : answerIn(words);
  const options = shownOptions(question);
  const answer = readAnswer(reply, options);
  if (answer === "none") return { refusal: "No account was chosen. Ask again with another name, a domain or an id." };
  const data = fieldsOf(pointer ? words.data : reply.data, ["option", "choice"]);
  const earlier = [asked?.text ?? "Research", ...(answer === "unclear" ? [] : conditionsIn(reply.text, options))].join(
    ", ",
  );
  if (typeof answer === "object") {
    const text = pointer ? words.text.replace(pointer, () => answer.name) : renamed(earlier, answer.name);
    return { text, data: { ...data, account: answer.name, domain: answer.domains[0], id: answer.sources[0]?.id } };
  }
  if (pointer) return words;
  const { mentions, tentative, address } = readText(reply.text);
  const other = answer === "other" ? (address ?? (tentative ? undefined : mentions[0]?.name)) : undefined;
  return { text: other ? renamed(earlier, other) : earlier, data };
}

function readTurn(
  last: Earlier | undefined,
  question: string | undefined,
  words: Words,
  router: Router,
): Words | { refusal: string } {
  const isWhole = question !== undefined && isRequest(words, router);
  const pointer = isWhole ? POINTS_AT_OPTION.exec(words.text)?.[0] : undefined;
  if (question !== undefined && (!isWhole || pointer)) return answered(last, question, words, pointer);
  if (isPlainYes(words.text)) return { refusal: NOTHING_WAITS };
  return isFollowUp(words, router) ? followUp(last, words, router) : selfCorrected(words);
}

/**
 * The whole request that the latest turn stands for. A client that keeps no context sends the dialogue with each
 * message, so its turns are read in order.
 * @param remembered The last request in the task's context, for when the background has none.
 * @returns `request` itself when it stands alone.
 */
export function inDialogue(
  request: CallerRequest,
  remembered: unknown,
  router: Router,
): CallerRequest | { refusal: string } {
  if (request.text.length > MAX_TEXT_LENGTH || router.addressed(request)) return request;
  const turns = request.background
    .filter(({ later, text }) => !later && text.length <= MAX_TEXT_LENGTH)
    .slice(-MAX_TURNS);
  const stored = wordsSchema.safeParse(remembered).data;
  let last: Earlier | undefined = stored && { ...stored, data: stored.data };
  let question: string | undefined;
  for (const [at, { role, text }] of turns.entries()) {
    if (role === "agent" && ASKS_ACCOUNT.test(text)) question = text;
    // Some supervisors list the person's latest turn, and then send it again as the request.
    const isRepeated = (turns[at + 1]?.role ?? "user") === "user" && (question !== undefined || text === request.text);
    if (role !== "user" || isRepeated) continue;
    const read = readTurn(last, question, { text, data: undefined }, router);
    [last, question] = ["refusal" in read ? undefined : read, undefined];
  }
  const read = readTurn(last, question, request, router);
  if ("refusal" in read) return read;
  return read === request ? request : { ...request, ...read };
}
