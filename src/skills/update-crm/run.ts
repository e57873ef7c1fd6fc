import { finishWrite } from "../../agent/approval/finish-write.ts";
import type { SkillTask } from "../../agent/skill-loading/skill.ts";
import { answerIn } from "../../research/accounts/choice.ts";
import { readText } from "../../research/accounts/mentions.ts";
import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { dealName } from "../../research/dossier/account-facts.ts";
import { momentOf, openRequest, type ReportTask } from "../../research/report/report-task.ts";
import type { ResearchRequest } from "../../research/request/request.ts";
import { describeDeal } from "../../research/sections/deals.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip } from "../../text/wording.ts";
import { CRM_FIELDS, type CrmChange, readChange, readTask } from "./change.ts";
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

export async function updateCrm(task: SkillTask & ReportTask): Promise<string> {
  const asked = await openRequest(task, CRM_FIELDS);
  const { asOf } = await momentOf(task, asked);
  const change = readChange(task.message.request.text, asked.fields, asOf);
  if ("problem" in change) return task.reject(escapeMarkdown(change.problem));
  const { entity, target, currency } = change;
  const connections = await connectionsFor(task, change, asked.fields.connection);
  const request = aboutTarget(asked, change);
  const onDeal =
    entity === "deals" ||
    asked.fields.deal !== undefined ||
    /^\s*(?:on|to|for) .*\b(?:deal|opportunity)\b/i.test(target);
  const { deal, account: owner } = onDeal ? await findDeal(task, request, target, asked.fields.deal, connections) : {};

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
    return finishWrite(task, await task.write(write, purpose));
  }

  const account = owner ?? (await resolveAccount(task, request)).account;
  const { connection, id } = await accountRecord(task, account, deal ? [deal.connection] : connections);
  const words = Object.keys(change.params).length > 0 ? change.params : await askForWords(task, entity, asOf);
  const params = { accountId: id, ...words, ...(deal && { dealId: deal.id }) };
  const purpose = `It adds a ${entity === "notes" ? "note" : "task"} to ${clip(account.name)}${deal ? `, on ${dealName(deal)}` : ""}.`;
  return finishWrite(task, await task.write({ connection, entity, action: "create", params }, purpose));
}
