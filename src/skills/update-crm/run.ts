import type { WriteOutcome } from "../../agent/approval/approved-write.ts";
import { finishWrite } from "../../agent/approval/finish-write.ts";
import type { SkillTask } from "../../agent/skill-loading/skill.ts";
import type { Account } from "../../records/account.ts";
import { answerIn } from "../../research/accounts/choice.ts";
import { readText } from "../../research/accounts/mentions.ts";
import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { dealName } from "../../research/dossier/account-facts.ts";
import type { Deal } from "../../research/dossier/find-deal.ts";
import { momentOf, openRequest, type ReportTask, type SkillRequest } from "../../research/report/report-task.ts";
import type { ResearchRequest } from "../../research/request/request.ts";
import { describeDeal } from "../../research/sections/deals.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, joined, quoted } from "../../text/wording.ts";
import { type AskedChange, CRM_FIELDS, type CrmChange, readChanges, readTask } from "./change.ts";
import { accountRecord, findDeal } from "./target.ts";

const SYMBOLS: Record<string, RegExp> = { $: /D$|^MXN$/, "€": /^EUR$/, "£": /^GBP$/, "¥": /^(JPY|CNY)$/ };
const REMEDY = "Nothing was written. An operator can connect a CRM and set `writes: true` on it.";

/** The connections that support the change's create or update action, whether or not writes are on for them. */
async function connectionsFor(task: SkillTask, { entity }: CrmChange, only: string | undefined): Promise<string[]> {
  const action = entity === "deals" ? "update" : "create";
  const { able, whyReadOnly } = await task.step("connections", async () => {
    const names = task.records.sources.filter((name) => (only ?? name) === name);
    const described = await Promise.all(names.map((name) => task.records.describe(name).catch(() => undefined)));
    const targets = described.map((one) => one?.entities.find(({ name }) => name === entity));
    const allowed = names.filter((_, at) => targets[at]?.actions[action]);
    return {
      // If policy denies every connection, keep them, so that the write is refused and audited with that reason.
      able: allowed.length > 0 ? allowed : names.filter((_, at) => targets[at]?.deniedActions?.includes(action)),
      whyReadOnly: described.find((one) => one?.whyReadOnly)?.whyReadOnly,
    };
  });
  if (able.length > 0) return able;
  const lack = `No connection ${only ? `named ${clip(only)} ` : ""}that you may use has ${entity}.${action}.`;
  return task.reject(`${whyReadOnly ? `${whyReadOnly} ` : ""}${escapeMarkdown(lack)} ${REMEDY}`);
}

/** Narrows the account search to the words that name the write's target, since a note can mention any company. */
function aboutTarget(request: ResearchRequest, { target }: CrmChange): ResearchRequest {
  if (request.subjectText === null) return request;
  const subject = readText(target);
  return {
    ...request,
    subjectText: target,
    subject: { ...subject, refersBack: subject.refersBack || subject.tentative },
  };
}

async function askForWords(task: SkillTask, entity: string, asOf: string): Promise<Record<string, unknown>> {
  const reply = await task.ask(entity === "notes" ? "What should the note say?" : "What is the task, and by when?");
  const { text } = answerIn(reply.request);
  const params = entity === "notes" ? { text } : readTask(text, asOf);
  return text && params ? params : task.reject("That gives nothing to write, so nothing was written.");
}

/** The deal or the account that a change was made on. */
interface Subject {
  deal?: Deal | undefined;
  account?: Account | undefined;
}

async function makeChange(
  task: SkillTask & ReportTask,
  asked: SkillRequest<{ connection?: string | undefined; deal?: string | undefined }>,
  change: AskedChange,
  { asOf, earlier, aside }: { asOf: string; earlier: Subject | undefined; aside: string },
): Promise<Subject & { outcome: WriteOutcome }> {
  const { entity, target, currency } = change;
  const connections = await connectionsFor(task, change, asked.fields.connection);
  const request = aboutTarget(asked, change);
  const onDeal =
    entity === "deals" ||
    asked.fields.deal !== undefined ||
    /^\s*(?:on|to|for) .*\b(?:deal|opportunity)\b/i.test(target);
  const isKnown = earlier !== undefined && (earlier.deal !== undefined || !onDeal);
  const named = earlier?.account?.name;
  const { deal, account: owner }: Subject = isKnown
    ? earlier
    : onDeal
      ? await findDeal(
          task,
          named ? aboutTarget(asked, { ...change, target: named }) : request,
          target,
          asked.fields.deal,
          connections,
        )
      : {};

  if (deal && entity === "deals") {
    const own = deal.amount?.currency;
    if (currency && own && currency !== own && !SYMBOLS[currency]?.test(own)) {
      return task.reject(escapeMarkdown(`${dealName(deal)} is in ${own}. Give the amount in that currency.`));
    }
    const write = { connection: deal.connection, entity, action: "update", params: { id: deal.id, ...change.params } };
    const purpose = describeDeal(
      `It changes a deal${owner ? ` of ${clip(owner.name)}` : ""}, which now reads`,
      deal,
    ).text;
    return { deal, account: owner, outcome: await task.write(write, joined([purpose, aside], " ")) };
  }

  const account = owner ?? (await resolveAccount(task, request)).account;
  const { connection, id } = await accountRecord(task, account, deal ? [deal.connection] : connections);
  const words = Object.keys(change.params).length > 0 ? change.params : await askForWords(task, entity, asOf);
  const params = { accountId: id, ...words, ...(deal && { dealId: deal.id }) };
  const purpose = `It adds a ${entity === "notes" ? "note" : "task"} to ${clip(account.name)}${deal ? `, on ${dealName(deal)}` : ""}.`;
  const write = { connection, entity, action: "create", params };
  return { deal, account, outcome: await task.write(write, joined([purpose, aside], " ")) };
}

/** Makes each change in turn, with its own approval. However the task ends, it says which were made and which not. */
export async function updateCrm(task: SkillTask & ReportTask): Promise<string> {
  const asked = await openRequest(task, CRM_FIELDS);
  const { asOf } = await momentOf(task, asked);
  const changes = readChanges(task.message.request.text, asked.fields, asOf);
  if ("problem" in changes) return task.reject(escapeMarkdown(changes.problem));
  const done: string[] = [];
  let subject: Subject | undefined;
  for (const [at, change] of changes.entries()) {
    const listed = (some: AskedChange[]): string => joined(some.map(({ words }) => quoted(words)));
    const stopped = (reason: string): string =>
      joined([...done, reason, changes.length > 1 && escapeMarkdown(`Not done: ${listed(changes.slice(at))}.`)], " ");
    const later = changes.slice(at + 1);
    const turn: typeof task = {
      ...task,
      signal: task.signal,
      reject: (reason) => task.reject(stopped(reason)),
      // A write that failed may have been applied all the same, so only those after it are said to be not done.
      fail: (reason) =>
        task.fail(joined([...done, reason, later.length > 0 && escapeMarkdown(`Not done: ${listed(later)}.`)], " ")),
      artifact: (chunk) => task.artifact(at === 0 ? chunk : { ...chunk, id: `${chunk.id}-${at + 1}` }),
    };
    const aside = joined([change.caution, later.length > 0 && `After this comes ${listed(later)}.`], " ");
    const made = await makeChange(turn, asked, change, { asOf, earlier: change.follows ? subject : undefined, aside });
    done.push(await finishWrite(turn, made.outcome));
    if (change.caution) done.push(escapeMarkdown(change.caution));
    subject = made;
  }
  return done.join(" ");
}
