// Reads a request in the light of the dialogue: as an answer, as a narrowing of the last request, or as a new one.
import { z } from "zod";
import { answerIn, readAnswer, shownOptions } from "../../research/resolve/choice.ts";
import { readText } from "../../research/resolve/mentions.ts";
import { dictates, opensAsRequest } from "../../tasks/request/prose.ts";
import type { CallerRequest, Turn } from "../../tasks/task-api.ts";
import { asksForCapabilities } from "../capabilities.ts";
import { isPlainYes } from "../writes/approval.ts";
import { RESEARCH_SKILL, routeRequest } from "./route-request.ts";

type Words = Pick<CallerRequest, "text" | "data">;

/** Longer than any question or request, so reading a turn stays cheap. */
const MAX_TURN_LENGTH = 4000;
const ASKS_ACCOUNT = /\bwhich (?:account|company|one|of these)\b|\bd(?:id|o) you mean\b|\bcould fit\b/i;
const POINTS_AT_OPTION =
  /\b(?:the (?:first|second|third|fourth|fifth|last|\d(?:st|nd|rd|th)) (?:one|option|account|company)|option \d)\b/i;
const NARROWS =
  /^(?:(?:and|now|ok|okay|but|please|same|again)[, ]+)*(?:only|just|exclud\w+|without|except|filter|narrow|limit|restrict|(?:show|keep|list)(?: me)? (?:only|just)|(?:which|any|how many) of (?:those|these|them)|(?:(?:what|how) about )?(?:the ones|those))\b/i;
const OF_A_LIST = /\b(?:ones|those|these)\b/i;
const NARROWED_SKILLS = ["deal-risk", "competitor-watch", "call-coaching"];
const NOTHING_WAITS =
  "No question waits for that answer here, and nothing was written. To answer one, send its task's taskId or contextId.";

const wordsSchema = z.object({ text: z.string(), data: z.unknown().optional() });

/** Whether it asks for something whole, where an answer would only name or pick something. */
export function isRequest(request: Words, competitors: string[]): boolean {
  const { skill, basis } = routeRequest(request, competitors);
  if (basis === "asked" || asksForCapabilities(request.text)) return true;
  if (
    !opensAsRequest(request.text) ||
    /^(?:and )?(?:(?:what|how) about|is it|give me|get me|show me)\b/i.test(request.text)
  ) {
    return basis === "cue" && skill === undefined && request.text.split(" ").length > 3;
  }
  return basis === "cue" || (request.text.includes("?") && readText(request.text).mentions.some(({ role }) => role));
}

/** Whether it is a request that a task of `skill` cannot take as the name of its account. */
export function isNewRequest(request: Words, skill: string, competitors: string[]): boolean {
  if (!isRequest(request, competitors)) return false;
  return (
    skill !== RESEARCH_SKILL || routeRequest(request, competitors).skill !== skill || asksForCapabilities(request.text)
  );
}

/** As "summarise the last call with the second one" does. */
export function pointsAtOption({ text }: Words): boolean {
  return POINTS_AT_OPTION.test(text);
}

/** The turns before the request, from the person's last whole request on. */
function sinceLastRequest(background: Turn[], competitors: string[]): { asked: Words | undefined; replies: Turn[] } {
  const turns = background.filter(({ later, text }) => !later && text.length <= MAX_TURN_LENGTH);
  const isAnswer = (at: number): boolean => {
    const before = turns.slice(0, at);
    const replies = before.slice(before.findLastIndex(({ role }) => role === "user") + 1);
    const words = { text: turns[at]?.text ?? "", data: undefined };
    return (
      replies.some(({ role, text }) => role === "agent" && ASKS_ACCOUNT.test(text)) && !isRequest(words, competitors)
    );
  };
  const last = turns.findLastIndex(({ role }) => role === "user");
  let at = last;
  for (let steps = 0; at > 0 && steps < 3 && isAnswer(at); steps++)
    at = turns.slice(0, at).findLastIndex(({ role }) => role === "user");
  const asked = turns[at] && { text: turns[at]?.text ?? "", data: undefined };
  return { asked, replies: turns.slice(last + 1).filter(({ role }) => role === "agent") };
}

/** `asked`, about the account with this name in place of the one that it named. */
function renamed(asked: string, name: string): string {
  const { mentions, tentative } = readText(asked);
  const old = tentative ? undefined : mentions[0]?.name;
  if (old && asked.includes(old)) return asked.replace(old, () => name);
  return dictates(asked) ? asked : `${asked.replace(/[\s.?!]+$/, "")} for ${name}`;
}

/**
 * A client that keeps no context sends its answer as a new message, with the question among the earlier turns. This
 * gives the request that was asked then, about the account that was chosen now.
 */
export function resumed(request: CallerRequest, competitors: string[]): CallerRequest | { refusal: string } {
  const { asked, replies } = sinceLastRequest(request.background, competitors);
  const question = replies.findLast(({ text }) => ASKS_ACCOUNT.test(text));
  const options = shownOptions(question?.text ?? "");
  const isWhole = question !== undefined && isRequest(request, competitors);
  const pointer = isWhole ? POINTS_AT_OPTION.exec(request.text)?.[0] : undefined;
  if (!question || (isWhole && !pointer)) return isPlainYes(request.text) ? { refusal: NOTHING_WAITS } : request;

  const reply = pointer ? { text: pointer, data: undefined } : answerIn(request);
  const answer = readAnswer(reply, options);
  if (answer === "none") return { refusal: "No account was chosen. Ask again with another name, a domain or an id." };
  const fields = z.record(z.string(), z.unknown()).safeParse(reply.data).data ?? {};
  const { option: _option, choice: _choice, ...kept } = fields;
  const earlier = asked?.text ?? "Research";
  if (typeof answer === "object") {
    const text = pointer ? request.text.replace(pointer, () => answer.name) : renamed(earlier, answer.name);
    const chosen = { account: answer.name, domain: answer.domains[0], id: answer.sources[0]?.id };
    return {
      ...request,
      text,
      data: { ...(pointer ? z.record(z.string(), z.unknown()).safeParse(request.data).data : kept), ...chosen },
    };
  }
  if (pointer) return request;
  const { mentions, tentative, address } = readText(reply.text);
  const other = answer === "other" ? (address ?? (tentative ? undefined : mentions[0]?.name)) : undefined;
  return { ...request, text: other ? renamed(earlier, other) : earlier, data: kept };
}

export function narrows(request: Words, competitors: string[]): boolean {
  return (
    NARROWS.test(request.text) && (OF_A_LIST.test(request.text) || routeRequest(request, competitors).basis !== "asked")
  );
}

/** "Only the ones in EUR" is the last request with one more condition. `remembered` is that of the context. */
export function narrowed(
  request: CallerRequest,
  remembered: unknown,
  competitors: string[],
): CallerRequest | { refusal: string } {
  const turns = request.background.filter(
    ({ role, later, text }) => role === "user" && !later && text.length <= MAX_TURN_LENGTH,
  );
  const from = turns.findLastIndex(({ text }) => !narrows({ text, data: undefined }, competitors));
  const spoken =
    from < 0
      ? undefined
      : {
          text: turns
            .slice(from)
            .map(({ text }) => text.replace(/[\s.?!]+$/, ""))
            .join(", "),
          data: undefined,
        };
  const earlier = spoken ?? wordsSchema.safeParse(remembered).data;
  const last = earlier && { text: earlier.text, data: earlier.data };
  if (last && NARROWED_SKILLS.includes(routeRequest(last, competitors).skill ?? "")) {
    const condition = request.text.replace(
      /^(?:which|any|how many) of (?:those|these|them)(?: are)?|^(?:what|how) about/i,
      "only",
    );
    return {
      ...request,
      text: `${last.text.replace(/[\s.?!]+$/, "")}, ${condition}`,
      data: { ...(last.data as object), ...(request.data as object) },
    };
  }
  if (!OF_A_LIST.test(request.text)) return request;
  return {
    refusal:
      "That narrows an earlier list, and I have none here that I can narrow. Ask the whole question again, with the condition in it.",
  };
}
