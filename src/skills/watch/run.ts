import { z } from "zod";
import { COURTESY } from "../../agent/routing/phrases.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { nameWords } from "../../records/company-name.ts";
import { readText } from "../../research/accounts/mentions.ts";
import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { incompleteWarning } from "../../research/report/markdown.ts";
import { openRequest, partsOf, type SkillRequest } from "../../research/report/report-task.ts";
import { phrase, using } from "../../research/request/request.ts";
import { AttacheError } from "../../support/errors.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, count, joined, quoted } from "../../text/wording.ts";
import type { RaisedKind } from "../../watches/spec.ts";
import { listWatches, stopWatches } from "./manage.ts";
import { ownerIn, resolveOwner } from "./owner.ts";
import type { Planned } from "./planned.ts";
import { readRule, unreadIn } from "./read-rule.ts";
import { asksForRows, type RowsInWords, watchedQuery } from "./rows.ts";
import { ASKING, ASKS_FOR_LIST, ASKS_TO_STOP, withoutAsking } from "./wording.ts";

const FIELDS = { owner: phrase.optional(), sql: z.string().trim().min(1).optional() };
type Request = SkillRequest<z.output<z.ZodObject<typeof FIELDS>>>;
const MEDIA_TYPES = ["text/markdown", "text/plain", "application/json"];
const LISTING = new RegExp(`^(?:${ASKS_FOR_LIST})\\b`, "i");
const STOPPING = new RegExp(`^(?:${ASKS_TO_STOP.replace("(?: name)?", "(?: \\S+){0,4}?")})\\b`, "i");
const STOP_WORDS =
  /\b(?:[Ss]top|[Qq]uit|[Cc]ancel|[Rr]emove|[Dd]elete|[Ee]nd|[Dd]rop|[Tt]urn off|[Uu]nwatch|watch(?:ing|es)?|monitoring|alert(?:s|ing)|notifying)\b/g;
/** A verb straight after a name would be taken for the name's last word. */
const VERB =
  /(?<=\b(?:[Ww]hen(?:ever)?|[Ii]f|once|as soon as|time) .*) (?=(?:chang|mov|updat)(?:es?|ed)\b|(?:happens|goes|gets|becomes|turns|opens|raises|files|renews|mentions|signs|stops|starts|adds|asks|says|falls|rises)\b|(?<=\p{Lu}\S* )\p{Ll}+s\b)/gu;

/** The request with only those words left to look an account up by that the rule did not take. */
function aboutAccount(asked: Request, used: string[]): Request {
  // The phrases hold only words. Each is taken as a whole one, so that "deal" leaves "Ideal Stone" alone.
  const whole = used.map((words) => new RegExp(`(?<![\\p{L}\\d])${words}(?![\\p{L}\\d])`, "u"));
  const request = using(asked, ASKING, ...whole);
  asked.ledger.use(...used);
  if (request.subjectText === null) return request;
  const subjectText = request.subjectText.replace(VERB, "; it ");
  return { ...request, subjectText, subject: readText(subjectText) };
}

async function planAccounts(task: RunningTask, asked: Request, text: string): Promise<Planned> {
  const ownerWords =
    asked.fields.owner === undefined
      ? asked.subjectText === null
        ? undefined
        : ownerIn(withoutAsking(text))
      : { name: asked.fields.owner, words: "", mayBeAccount: false };
  const owner = ownerWords && (await resolveOwner(task, ownerWords));
  const {
    rule,
    words: alertsOn,
    used,
    unclear,
    rest,
  } = readRule(owner ? text.replace(ownerWords.words, " of ") : text);
  if (owner) {
    const name = clip(owner.names[0] ?? "");
    const baseline = await task.watches.ofOwner(owner.names, owner.by, rule);
    asked.ledger.use(ASKING, ownerWords.words, ...used);
    const unread = [...unclear, ...unreadIn(`of ${rest}`, () => false)];
    const notes =
      owner.by === "deal" ? [`No account has an owner, so these are the accounts with an open deal of ${name}.`] : [];
    const subject = `the accounts of ${name}, and any that they gain`;
    return {
      baseline,
      subject,
      size: count(baseline.size, "account"),
      alertsOn,
      notes,
      notApplied: leftovers(asked, unread, used),
      about: { owner: name, accounts: baseline.size },
    };
  }
  const { account, request } = await resolveAccount(task, aboutAccount(asked, used));
  const names = new Set(
    [account.name, ...account.domains, request.subject.address, request.subject.mentions[0]?.name].flatMap((name) =>
      nameWords(name ?? ""),
    ),
  );
  const isName = (word: string): boolean => nameWords(word.replace(/['’]s$/, "")).every((part) => names.has(part));
  const unread = [...unclear, ...unreadIn(rest, isName)];
  const baseline = await task.watches.ofAccount(account, rule);
  const about = { account: { name: account.name, domains: account.domains } };
  return {
    baseline,
    subject: clip(account.name),
    alertsOn,
    notes: [],
    notApplied: leftovers(request, unread, used),
    about,
  };
}

/** The ledger adds fields and other requests, and the words before the condition. What the rule took is left out. */
function leftovers({ ledger }: Pick<Request, "ledger">, unread: string[], used: string[]): string[] {
  ledger.leave(...unread);
  const isOpen = (words: string): boolean =>
    unread.includes(words) ||
    (!unread.some((some) => words.includes(some)) &&
      unreadIn(`of ${used.reduce((left, some) => left.replace(some, "  "), words)}`, () => false).length > 0);
  return ledger.leftovers(/^(?:only|just|any|every|each|one|my)$/).filter(isOpen);
}

function kindsIn(raised: RaisedKind[]): string {
  const kinds = [...Map.groupBy(raised, (kind) => kind.replaceAll("-", " "))];
  return joined(kinds.map(([words, { length }]) => (length > 1 ? `${words} (${length})` : words)));
}

async function begin(
  task: RunningTask,
  { baseline, subject, size, alertsOn, notes, notApplied, about }: Planned,
): Promise<string> {
  const { raised, blind, coverage, isPending, target } = baseline;
  const summary = `Watching ${subject}, for ${alertsOn}.`;
  const accepted = MEDIA_TYPES.filter((type) => task.accepts(type));
  const taskId = await task.stand(task.watches.specOf(baseline, escapeMarkdown(summary), accepted));
  const ignored =
    notApplied.length > 0 &&
    `Not applied: ${joined(notApplied.map((words) => quoted(words)))}. The watch ignores that part of the request.`;
  const warnings = [ignored, ...task.routed.cautions, incompleteWarning(coverage), ...blind].flatMap(
    (one) => one || [],
  );
  const standing =
    isPending && blind.length === 0
      ? "The baseline is pending for some of the accounts, but their changes count from now."
      : raised.length > 0 && `Signals that stand already, and so do not alert: ${kindsIn(raised)}.`;
  const follow = `Alerts arrive as artifacts of task \`${taskId}\`. Follow it with \`attache ask --task ${taskId}\`, and end it with \`attache tasks cancel ${taskId}\`.`;
  const closing = escapeMarkdown(joined([...warnings, summary, size && `That is ${size} now.`], " "));
  const markdown = joined([closing, escapeMarkdown(joined([standing, ...notes], " ")), follow], "\n\n");
  if (notApplied.length > 0) await task.annotate({ notApplied });
  const data = {
    schema: "attache.watch/1",
    taskId,
    watching: target.type,
    ...about,
    alertsOn,
    baseline: isPending ? "pending" : "taken",
    coverage,
    ...(warnings.length > 0 && { warnings }),
    ...(notApplied.length > 0 && { notApplied }),
  };
  await task.artifact({ id: "watch", name: "Watch", parts: partsOf(task, markdown, data), last: true });
  return joined([ignored && escapeMarkdown(ignored), `The watch is set, as task ${taskId}.`], " ");
}

/** @param rowsInWords Reads a question about many records. It is another skill's, and so is handed in. */
export async function watch(task: RunningTask, rowsInWords: RowsInWords): Promise<string> {
  const text = task.message.request.text.trim().replaceAll("’", "'").replace(COURTESY, "");
  if (LISTING.test(text)) return listWatches(task);
  const request = await openRequest(task, FIELDS);
  const { sql, owner } = request.fields;
  if (STOPPING.test(text)) return stopWatches(task, request, STOP_WORDS, owner);
  if (request.asOf !== undefined) return task.reject("A watch is about what happens from now on, so it takes no asOf.");
  if ([sql, owner, request.subjectText === null || undefined].filter(Boolean).length > 1)
    return task.reject("Give one of account, owner and sql. Each is a watch of its own.");
  const words = request.text.replace(COURTESY, "");
  const bare = withoutAsking(words);
  try {
    const isRows =
      sql !== undefined || (owner === undefined && (await asksForRows(task, using(request, ASKING), bare)));
    return await begin(
      task,
      isRows ? await watchedQuery(task, bare, sql, rowsInWords) : await planAccounts(task, request, words),
    );
  } catch (error) {
    if (!(error instanceof AttacheError) || !["invalid_input", "limit_exceeded", "forbidden"].includes(error.code))
      throw error;
    return task.reject(escapeMarkdown(error.message));
  }
}
