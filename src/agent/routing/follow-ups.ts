// Makes a whole request of words that lean on the one before: "only the ones in EUR", "same for Globex", "try again".

import { readText } from "../../research/accounts/mentions.ts";
import { isObject, listOf } from "../../support/collections.ts";
import { dictates } from "../../tasks/request/prose.ts";
import type { Router, Words } from "./router.ts";

/** An earlier request, with the skill that took it where its words alone would not choose that one. */
export type Earlier = Words & { skill?: string | undefined };

const MAX_FOLLOW_UP_LENGTH = 300;
const LEAD = "(?:(?:and|now|ok|okay|great|thanks|but|please|can you|could you)[,.! ]+)*";
const NARROWS = new RegExp(
  `^${LEAD}(?:(?:same|again)[, ]+(?:but )?)?(?:only|just|exclud\\w+|without|except|filter|narrow|limit|restrict|(?:show|keep|list)(?: me)? (?:only|just)|(?:which|any|how many) of (?:those|these|them)|(?:(?:what|how) about )?(?:the ones|those))\\b`,
  "i",
);
const PRONOUN = /\bthe(?:y|m|ir)\b/i;
const OF_A_LIST = /\b(?:ones|those|these)\b/i;
const AGAIN = new RegExp(
  `^${LEAD}(?:try(?: (?:it|that))? again|retry|(?:do|run) (?:it|that) again|once more)(?:,? please)?[\\s.?!]*$`,
  "i",
);
const CORRECTION =
  "(?:(?:no|oops|sorry|wait|actually|hang on|scratch that)[,.!—– -]+)+(?:i meant?|make (?:that|it))|i meant|make that|(?:no[, ]+wait|scratch that|sorry|actually),?(?= \\p{Lu})";
const OTHER_NAME = new RegExp(
  `^${LEAD}(?:(?:do )?(?:the )?same(?: thing)? (?:for|with|on)|(?:what|how) about|(?<=and |now )for|${CORRECTION}) (.+?)(?:,? (?:please|instead))?[\\s.?!]*$`,
  "iu",
);
const CORRECTS_ITSELF = new RegExp(
  `^(.+?)[\\s,.;—–-]+(?:${CORRECTION}) (.+?)(?:,? (?:please|instead))?[\\s.?!]*$`,
  "isu",
);
const NOTHING_TO_NARROW =
  "That narrows an earlier list, and I have none here that I can narrow. Ask the whole question again, with the condition in it.";

function withoutEnd(text: string): string {
  return text.replace(/[\s.?!]+$/, "");
}

export function fieldsOf(data: unknown, without: string[] = []): Record<string, unknown> {
  return Object.fromEntries(Object.entries(isObject(data) ? data : {}).filter(([key]) => !without.includes(key)));
}

/** `words`, when they are a name and nothing else. */
function bareName(words: string | undefined): string | undefined {
  const { mentions, tentative, address } = readText(words ?? "");
  return address === words || (!tentative && mentions[0]?.name === words?.replace(/['’]s$/, "")) ? words : undefined;
}

/** Rewrites the request `asked` to be about the account `name`, in place of the one that it named. */
export function renamed(asked: string, name: string): string {
  const { mentions, tentative, address, refersBack } = readText(asked);
  // In "what did they say about overtime?", the pronoun stands for the account.
  if (refersBack && PRONOUN.test(asked) && !dictates(asked))
    return asked.replace(PRONOUN, (word) => (/^their/i.test(word) ? `${name}'s` : name));
  const [mention] = tentative ? [] : mentions;
  const old =
    address ?? mention?.cores?.find(({ needs, rest }) => needs !== "place" && rest !== "")?.name ?? mention?.name;
  if (old && asked.includes(old)) return asked.replace(old, () => name);
  return dictates(asked) ? asked : `${withoutEnd(asked)} for ${name}`;
}

/** Applies a request's own correction, so that "Research Acme, sorry, I meant Globex" asks about Globex alone. */
export function selfCorrected(words: Words): Words {
  const [, first = "", second] =
    (words.text.length <= MAX_FOLLOW_UP_LENGTH && !dictates(words.text) && CORRECTS_ITSELF.exec(words.text)) || [];
  const name = bareName(second);
  return name && !readText(first).tentative ? { ...words, text: renamed(first, name) } : words;
}

export function isFollowUp({ text }: Words, router: Router): boolean {
  if (text.length > MAX_FOLLOW_UP_LENGTH) return false;
  return (
    [NARROWS, AGAIN, OTHER_NAME].some((one) => one.test(text)) ||
    router.phrases.some((one) => one.followUp?.(text, "") ?? one.refines?.(text))
  );
}

/** What `words` ask for after `last`. They come back unchanged when they stand alone. A write is never repeated. */
export function followUp(last: Earlier | undefined, words: Words, router: Router): Words | { refusal: string } {
  const { text } = words;
  const skill = last && (last.skill ?? router.route(last).skill);
  const { gives = "report", followUp: own, refines } = router.phrasesOf(skill) ?? {};
  if (last && refines && !AGAIN.test(text)) {
    if (!refines(text) || router.route(words).basis === "asked") return selfCorrected(words);
    const data = { ...fieldsOf(last.data), ...fieldsOf(words.data) };
    return { text: last.text, data: { ...data, followUps: [...listOf(data.followUps), text] } };
  }
  const narrows = NARROWS.test(text) && (OF_A_LIST.test(text) || router.route(words).basis !== "asked");
  if (narrows && OF_A_LIST.test(text) && gives !== "list") return { refusal: NOTHING_TO_NARROW };
  if (!last || !skill || gives === "write" || gives === "query") return words;

  const data = { ...fieldsOf(last.data), ...fieldsOf(words.data) };
  if (AGAIN.test(text)) return { text: last.text, data };
  if (narrows && gives === "list") {
    const condition = text.replace(
      /^(?:which|any|how many) of (?:those|these|them)(?: are)?|^(?:what|how) about/i,
      "only",
    );
    return { text: `${withoutEnd(last.text)}, ${condition}`, data };
  }
  const whole = own?.(text, last.text);
  if (whole) return { text: whole, data: fieldsOf(data, ["call", "date"]) };
  const name = last.text === "" ? undefined : bareName(OTHER_NAME.exec(text)?.[1]);
  return name
    ? {
        text: renamed(last.text, name),
        data: fieldsOf(data, ["account", "name", "domain", "id", "call", "deal", "owner", "rep", "competitor"]),
      }
    : words;
}
