// Reads whether a request covers an account's subsidiaries too.
import { z } from "zod";
import type { Account } from "../../records/account.ts";
import { nameWords } from "../../records/company-name.ts";
import { type ResearchRequest, without } from "./request.ts";

/** The field of the data part, for the skills that can cover a group. */
export const GROUP_FIELD = { group: z.boolean({ error: "must be true or false" }).optional() };

type Grouped = ResearchRequest & { fields: { group?: boolean | undefined } };

const OWNED = "(?:companies|entities|businesses) (?:that )?(?:it owns|they own|under it)";
const MEMBERS = String.raw`(?:subsidiar(?:y|ies)|subs|sub-?accounts|affiliates|(?:child|daughter|group|affiliated) (?:accounts|companies|entities)|${OWNED})`;
const THEIR = String.raw`(?:(?:all|any|each|every)(?: of)? )?(?:(?:its|their|the) )?`;
const WHOLE = "(?:whole|entire|full|wider)";
const FAMILY = "(?:(?:corporate |account )?(?:group|family|hierarchy))(?: of companies)?";
const ALONE = new RegExp(
  String.raw`,? ?\(?\b(?:(?:but )?(?:excluding|excl\.?|exclude|without|except(?: for)?|ignor(?:e|ing)|skip(?:ping)?|leav(?:e|ing) out|no|(?:do not|don['’]?t|not)(?: (?:includ|count|cover)\w+)?) ${THEIR}(?:${MEMBERS}|(?:${WHOLE} |rest of the )?${FAMILY})|parent(?: company)? only)\b\)?`,
  "gi",
);
const TOGETHER = new RegExp(
  [
    String.raw`,? ?(?:\(|\b|(?=[&+]))(?:and |but )?(?:including|incl\.?|include|(?:along |together )?with|and|plus|[&+]|across|covering|roll(?:ing)? up) ${THEIR}${MEMBERS}\b(?: too| as well)?\)?`,
    String.raw`,? ?\b${MEMBERS} (?:included|too|as well)\b`,
    String.raw`(?<=\w)['’]s? (?:${MEMBERS}|${WHOLE} ${FAMILY})\b`,
    String.raw`,? ?\b(?:(?:across|for|over|including|and) )?(?:the|its|their) ${WHOLE} ${FAMILY}\b`,
    String.raw`,? ?\b(?:across (?:the|its|their) ${FAMILY}|(?:at )?group[- ](?:wide|level)|as a (?:whole )?group)\b`,
  ].join("|"),
  "gi",
);
/** A name in capitals can hold any of the words above, as "Wide Group Level Ltd" does. */
const CAPITALISED = /^\W*(?:\p{Lu}\p{Ll}+\W*)+$/u;
/** "The whole Maple group" asks for the group, whether the company is "Maple" or "Maple Group". */
const WHOLE_NAME = new RegExp(String.raw`\b(?:${WHOLE}|across(?= the ))(?= (?:[^\s,.?!]+ ){1,6}?${FAMILY}\b)`, "i");
const AFTER_NAME = /(?<=[\p{L}\p{N}.] )(?:corporate )?(?:group|family)(?: of companies)?\b(?! by\b)/u;
/** A report covers an account and the companies below it, so a request for those above or beside it is not applied. */
const OTHER_KIN =
  /\b(?:and|with|including|plus) (?:all )?(?:of )?(?:its|their) (?:parent|sister|sibling|holding)(?:s|(?: (?:and|or|parents?|sister|sibling|compan(?:y|ies)|accounts?))*)\b/gi;
/** Words for the members of one account's group, which only its reports can cover. */
export const ITS_MEMBERS = new RegExp(String.raw`\b(?:its ${MEMBERS}|${OWNED})\b`, "i");
const ABOUT_MEMBERS = new RegExp(String.raw`\b${MEMBERS}\b`, "i");

/** The request without its words about the group, and with `fields.group` set where they or the data part say. */
export function withGroup<Request extends Grouped>(request: Request): Request {
  const phrases = (pattern: RegExp, text: string): string[] =>
    (text.match(pattern) ?? []).filter((words) => !CAPITALISED.test(words) || ABOUT_MEMBERS.test(words));
  const alone = phrases(ALONE, request.text);
  const rest = alone.reduce((text, words) => text.replace(words, " "), request.text);
  const together = phrases(TOGETHER, rest);
  const whole = WHOLE_NAME.exec(together.reduce((text, words) => text.replace(words, " "), rest))?.[0];
  const said = alone.length > 0 ? false : together.length > 0 || whole ? true : undefined;
  const group = request.fields.group ?? said;
  // Words that the data part overrules are named as not applied.
  for (const [words, means] of [
    [alone, false],
    [together, true],
  ] as const) {
    if (means === group) request.ledger.use(...words);
    else request.ledger.leave(...words.map((one) => one.replace(/^\W+|\W+$/g, "")));
  }
  request.ledger.leave(...(request.text.match(OTHER_KIN) ?? []));
  if (group) request.ledger.use(/\broll(?:ing)?[- ]up\b/i, whole, /\bgroup\b(?! by\b)/i);
  const cut = (text: string): string =>
    [...alone, ...together]
      .reduce((left, words) => left.replace(words, " "), text)
      .replace(whole ? WHOLE_NAME : /^/, "");
  const { subjectText } = request;
  if (subjectText === null || (said === undefined && !group))
    return { ...request, fields: { ...request.fields, group } };
  const read = without(
    {
      ...request,
      subjectText: group ? cut(subjectText).replace(/(?<=\S )Group\b(?! \p{Lu})/u, "group") : cut(subjectText),
    },
    /$/,
  );
  // "And across the whole group?" goes on about the account of the last request.
  const subject = { ...read.subject, refersBack: read.subject.refersBack || read.subject.tentative };
  return { ...read, subject, fields: { ...request.fields, group } };
}

/** Whether the request covers the group of `account`. "The Maple group" does, unless that is the company's name. */
export function coversGroup({ text, fields, ledger }: Grouped, account: Account): boolean {
  const names = [account.name, ...account.sources.map(({ name }) => name)].flatMap(nameWords);
  const found = AFTER_NAME.exec(text);
  const before = nameWords(text.slice(0, found?.index)).at(-1) ?? "";
  const isAsked =
    found !== null && names.includes(before) && !nameWords(found[0]).every((word) => names.includes(word));
  const group = fields.group ?? isAsked;
  if (group && isAsked) ledger.use(AFTER_NAME);
  return group;
}
