import type { Account } from "../../records/account.ts";
import { nameWords } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isEnglish } from "../../text/english-words.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip } from "../../text/wording.ts";
import { findAccounts, type ResearchTask } from "../dossier/sources.ts";
import { amended, type ResearchRequest, readRequest } from "../request/request.ts";
import { accountInBackground } from "./background.ts";
import { answerIn, choiceQuestion, conditionsIn, readAnswer } from "./choice.ts";
import { withDoubtsSettled } from "./known-names.ts";
import { type Mention, SET_ASIDE } from "./mentions.ts";
import { distinctAccounts, type SearchResult, type Subject, searchAccounts } from "./search.ts";

export interface Resolution {
  account: Account;
  /** The request, with whatever the caller's answers added to it. */
  request: ResearchRequest;
}

const MEMORY = "account";
const POINTS_BACK =
  /\b(?:(?<!\b(?:deals|opportunities|opps|renewals|reps|team|everyone|customers|prospects|competitors)\b.*)(?:they|them|their)|(?:this|that|the|same) (?:account|customer|deal|renewal|opportunity|call)(?![\w -]*\b(?:risks?|pipeline|coaching)))\b/i;
const MAX_QUESTIONS = 3;
const WHICH_ACCOUNT = "Which account is this about? Give its name, domain or id.";

function shown({ id, address, mentions }: Subject, about = mentions[0]?.name): string {
  const given = [about, address, id].filter((part) => part !== undefined);
  return given.map((part) => `“${escapeMarkdown(clip(part))}”`).join(" and ");
}

export function namesSomething({ id, address, mentions, tentative }: Subject): boolean {
  return id !== undefined || address !== undefined || (mentions.length > 0 && !tentative);
}

function describeGaps(gaps: Coverage[]): string {
  return gaps.map(({ connection, status, detail }) => escapeMarkdown(`${connection} (${status}): ${detail}`)).join(" ");
}

async function search(task: ResearchTask, subject: Subject, maxAge: number | undefined): Promise<SearchResult> {
  const lookUp = async (wanted: Subject): Promise<SearchResult> =>
    withDoubtsSettled(task, await searchAccounts(wanted, (query) => findAccounts(task, query, maxAge)));
  const found = await lookUp(subject);
  if (!subject.refersBack || subject.id !== undefined || subject.address !== undefined) return found;
  if (subject.tentative && found.total > 0) return found;
  const spoken = await accountInBackground(task.message.request.background, lookUp);
  if (spoken && !spoken.sure) return found.total > 0 ? found : spoken;
  const remembered = spoken?.accounts[0] ?? ((await task.recall(MEMORY)) as Account | null | undefined);
  if (!remembered) return found;
  // "What did they say about Globex?" may be about either company, and a failed search rules nothing out.
  const namesAnother =
    !subject.tentative &&
    (found.total > 0 ||
      found.gaps.some(({ status }) => status === "failed") ||
      subject.mentions.some((one) => one.capitalised));
  const accounts = distinctAccounts([remembered, ...found.accounts]);
  return {
    ...found,
    accounts,
    sure: !namesAnother && !subject.indirect,
    doubts: undefined,
    total: Math.max(accounts.length, found.total),
  };
}

function opening(subject: Subject, { accounts, total, gaps, about, doubts, several }: SearchResult): string {
  const unsearched = gaps.length > 0 ? ` Not searched in full: ${gaps.map((gap) => gap.connection).join(", ")}.` : "";
  if (subject.indirect)
    return `I cannot look up a company by its tie to another.${unsearched} Which account is this about?`;
  if (!namesSomething(subject) && subject.refersBack) return `Which account is this about?${unsearched}`;
  if (several)
    return `The request names more than one account, and I take one at a time.${unsearched} Which one do you mean?`;
  if (doubts?.[0]) return `No account matches ${shown(subject, doubts[0])}.${unsearched} Did you mean this account?`;
  if (subject.refersBack && !subject.tentative)
    return `You mention ${shown(subject)}.${unsearched} Which account is this about?`;
  if (total === 1)
    return `I have no certain match for ${shown(subject, about)}.${unsearched} Did you mean this account?`;
  const cut = total > accounts.length ? ` These are the closest ${accounts.length}.` : "";
  return `${total} accounts could fit ${shown(subject, about)}.${cut}${unsearched} Which one do you mean?`;
}

function endUnmatched(task: ResearchTask, subject: Subject, gaps: Coverage[]): Promise<never> {
  if (gaps.length === 0) {
    return task.reject(`No account matches ${shown(subject)}. Check the spelling, or give its domain or id.`);
  }
  const doubt = `I could not tell whether ${shown(subject)} is an account, because not every source could be searched.`;
  return task.fail(`${doubt} ${describeGaps(gaps)}`);
}

async function settle(task: ResearchTask, first: ResearchRequest): Promise<Resolution> {
  let request = first;
  let { subject } = first;
  let found = await task.step("find-account", () => search(task, subject, request.maxAge));
  // Once another company has come up, "they" no longer means the earlier one.
  if (!found.sure && namesSomething(subject) && !subject.refersBack) await task.remember(MEMORY, null);
  first.ledger.use(found.about, subject.address);
  let preface = "";
  for (let asked = 0; ; asked++) {
    const options = found.accounts;
    if (found.sure && options[0]) return { account: options[0], request };
    if (options.length === 0 && namesSomething(subject)) return endUnmatched(task, subject, found.gaps);
    if (asked === MAX_QUESTIONS) {
      return task.reject("I still cannot tell which account you mean. Ask again with its full name, domain or id.");
    }

    const question = choiceQuestion(options.length > 0 ? opening(subject, found) : WHICH_ACCOUNT, options);
    const reply = answerIn((await task.ask(preface + question.text, question.data)).request);
    const answer = readAnswer(reply, options);
    const added = readRequest(reply);
    if (!("problem" in added)) request = amended(request, added);
    if (answer !== "unclear") request.ledger.leave(...conditionsIn(reply.text, options));
    if (typeof answer === "object") return { account: answer, request };
    if (answer === "none") return task.reject("No account was chosen. Ask again with another name, a domain or an id.");

    preface = "That answer did not settle it. ";
    if (answer === "unclear" || "problem" in added) continue;
    const named = { ...added.subject, refersBack: false };
    const again = await task.step(`find-account-${asked + 2}`, () => search(task, named, request.maxAge));
    if (again.total > 0 || options.length === 0) [subject, found, preface] = [named, again, ""];
    else if (namesSomething(named) && again.gaps.length === 0) preface = `No account matches ${shown(named)}. `;
  }
}

/** The one account that the caller means, asking if need be. It ends the task when there is none. */
export async function resolveAccount(task: ResearchTask, request: ResearchRequest): Promise<Resolution> {
  const resolution = await settle(task, request);
  const { name, location, domains, sources } = resolution.account;
  request.ledger.useNames([name, location, ...sources.map((source) => source.name)]);
  request.ledger.use(
    name,
    ...domains,
    ...(request.text.match(SET_ASIDE) ?? []).filter((words) => !/^ex|^other|^apart/.test(words)),
  );
  await rememberAccount(task, resolution.account);
  return resolution;
}

/** Whether the request names any account on record. It asks nothing, and looks at no earlier task. */
export function fitsAnAccount(task: ResearchTask, { subject, maxAge }: ResearchRequest): Promise<boolean> {
  return task.step("fits-account", async () => {
    return (await searchAccounts(subject, (query) => findAccounts(task, query, maxAge))).total > 0;
  });
}

/** Whether a skill that can also cover the whole workspace is asked about one account, known or not. */
export async function wantsAccount(task: ResearchTask, request: ResearchRequest): Promise<boolean> {
  const { subject, subjectText: text } = request;
  const pointed = ({ name, capitalised }: Mention): boolean => {
    const [before = "", after = ""] = text?.split(name) ?? [];
    const isOwner = /^(?:['’]s| (?:deal|renewal|call|account|(?:ever )?mention\w*))\b/i.test(after);
    const isWording = !capitalised && nameWords(name).every((word) => isEnglish(word, "everyday") || /\d/.test(word));
    // "In EMEA" and "SMB deals" narrow a list. They are left over, and no account is sought for them.
    const narrows = /\b(?:in|from|by|than|over|under) (?:the )?$/i.test(before) || /^[A-Z\d]{2,4}$/.test(name);
    const isObject = /\b(?:for|on|at|with) $/i.test(before);
    return !isWording && (isObject || isOwner || (capitalised && before.trim() !== "" && !narrows));
  };
  return (
    text === null ||
    subject.address !== undefined ||
    POINTS_BACK.test(text) ||
    (!subject.tentative && subject.mentions.some(pointed)) ||
    (await fitsAnAccount(task, request))
  );
}

export async function optionalAccount(task: ResearchTask, request: ResearchRequest): Promise<Account | undefined> {
  return (await wantsAccount(task, request)) ? (await resolveAccount(task, request)).account : undefined;
}

/** Whether the conversation may already be about an account, which a request that names none goes on about. */
export function hasEarlierAccount(task: ResearchTask): Promise<boolean> {
  return task.step("has-earlier-account", async () => {
    const lookUp = (wanted: Subject): Promise<SearchResult> =>
      searchAccounts(wanted, (query) => findAccounts(task, query, undefined));
    return Boolean((await task.recall(MEMORY)) ?? (await accountInBackground(task.message.request.background, lookUp)));
  });
}

export function rememberAccount(task: ResearchTask, account: Account | undefined): Promise<void> {
  return task.remember(MEMORY, account ?? null);
}
