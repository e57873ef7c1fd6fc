import type { Account } from "../../records/account.ts";
import { spellingsOf } from "../../records/crm-id.ts";
import { answerIn, choiceSchema, readAnswer } from "../../research/accounts/choice.ts";
import { rememberAccount, resolveAccount } from "../../research/accounts/resolve-account.ts";
import {
  bestDescribed,
  DEAL_WORDS,
  type Deal,
  dealsLabelled,
  writtenLabels,
} from "../../research/dossier/find-deal.ts";
import { endWithout, type Owned } from "../../research/dossier/scan.ts";
import { gather } from "../../research/dossier/sources.ts";
import type { ReportTask } from "../../research/report/report-task.ts";
import { type ResearchRequest, without } from "../../research/request/request.ts";
import { describeDeal } from "../../research/sections/deals.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, count, quoted } from "../../text/wording.ts";

const MAX_OPTIONS = 8;

export interface DealTarget {
  deal: Deal;
  account: Account | undefined;
}

interface Option {
  id: string;
  name: string;
  label: string;
}

/** The one option that the caller means. It asks only when there are several. */
async function choose<One extends Option>(task: ReportTask, question: string, options: One[]): Promise<One> {
  if (options.length === 1 && options[0]) return options[0];
  const list = options.map(({ label }, at) => `${at + 1}. ${escapeMarkdown(label)}`).join("\n");
  const data = {
    schema: "attache.choice/1",
    options: options.map(({ id, name }, at) => ({ option: at + 1, id, name })),
    answerSchema: choiceSchema(options.length),
  };
  const reply = await task.ask(`${escapeMarkdown(question)}\n\n${list}\n\nAnswer with a number or a name.`, data);
  // Dress the options as accounts, so that the reply can be read by the code that reads a choice of account.
  const named = options.map(
    ({ id, name }): Account => ({
      name,
      domains: [],
      sources: [{ connection: "", id, name }],
      industry: null,
      location: null,
    }),
  );
  const answer = readAnswer(answerIn(reply.request), named);
  return (
    (typeof answer === "object" && options[named.indexOf(answer)]) ||
    task.reject("None was chosen, so nothing was written.")
  );
}

/** The account's own record in one of the connections that can take the write. */
export async function accountRecord(
  task: ReportTask,
  account: Account,
  connections: string[],
): Promise<Account["sources"][number]> {
  const options = account.sources
    .filter(({ connection }) => connections.includes(connection))
    .map((source) => ({
      source,
      id: source.id,
      name: source.connection,
      label: `${source.connection}: ${clip(source.name)} (${source.id})`,
    }));
  if (options.length > 0) return (await choose(task, "Where should this be written?", options)).source;
  const reason = `${clip(account.name)} has no record in ${connections.join(" or ")}, which is where this could be written.`;
  return task.reject(escapeMarkdown(`${reason} Files cannot be written.`));
}

async function chooseDeal(task: ReportTask, found: DealTarget[], total: number): Promise<DealTarget> {
  const options = found.map((target) => {
    const { deal } = target;
    return {
      target,
      id: deal.id,
      name: deal.name ?? deal.id,
      label: describeDeal(`${deal.connection} ${deal.id}`, deal).text,
    };
  });
  const cut = total > found.length ? ` These are the first ${found.length}. For another, ask again with its id.` : "";
  return (await choose(task, `${count(total, "deal")} could fit.${cut} Which one do you mean?`, options)).target;
}

/** Reads a deal live by its id, since one made minutes ago is not in the replica yet. */
async function unsyncedDeals(task: ReportTask, id: string, connections: string[]): Promise<Owned<"deal">[]> {
  const results = await Promise.allSettled(
    connections.map((connection) => task.records.get({ connection, entity: "deals", id }, { signal: task.signal })),
  );
  return results.flatMap((one) =>
    one.status === "fulfilled" && one.value.record?.kind === "deal" ? [one.value.record] : [],
  );
}

/** Finds the deal to update. Candidates are stored, so that the answer "2" means the same deal days later. */
export async function findDeal(
  task: ReportTask,
  request: ResearchRequest,
  target: string,
  given: string | undefined,
  connections: string[],
): Promise<DealTarget> {
  const writable = ({ connection }: Deal): boolean => connections.includes(connection);
  const labels = given ? [given] : writtenLabels(target);
  const stated = given ?? /\b(?:deal|opportunity) #?(\S*\d\S*)/i.exec(target)?.[1];
  const labelled = await task.step("labelled-deals", async () => {
    const { records = [], coverage = [] } = labels.length > 0 ? await dealsLabelled(task, labels, request.maxAge) : {};
    const fitting = records.filter(
      (deal) => writable(deal) && (request.subjectText !== null || labels.flatMap(spellingsOf).includes(deal.id)),
    );
    const deals = fitting.length === 0 && stated ? await unsyncedDeals(task, stated, connections) : fitting;
    return { found: deals.map((deal) => ({ deal, account: deal.accounts[0] })), coverage };
  });
  if (labelled.found.length > 0) {
    const chosen = await chooseDeal(task, labelled.found.slice(0, MAX_OPTIONS), labelled.found.length);
    await rememberAccount(task, chosen.account);
    return chosen;
  }

  if (stated && request.subjectText !== null) {
    return endWithout(
      task,
      `deal ${quoted(stated)} in ${connections.join(" or ")}`,
      labelled.coverage,
      "Check its id, or name the account.",
    );
  }

  const { account } = await resolveAccount(task, without(request, DEAL_WORDS));
  const own = await task.step("account-deals", async () => {
    const sources = await gather(task, account, request.maxAge);
    const deals = sources.flatMap(({ records }) => records.filter((record) => record.kind === "deal")).filter(writable);
    const open = deals.filter(({ status }) => status === "open");
    const fitting = bestDescribed(open, given ?? target, account.name);
    const found = fitting.slice(0, MAX_OPTIONS).map((deal) => ({ deal: { ...deal, raw: {} }, account }));
    return {
      found,
      total: fitting.length,
      coverage: sources.map(({ coverage }) => coverage).filter(({ connection }) => connections.includes(connection)),
    };
  });
  if (own.found.length > 0) return chooseDeal(task, own.found, own.total);
  return endWithout(
    task,
    `open deal of ${clip(account.name)} in ${connections.join(" or ")}`,
    own.coverage,
    "Name a closed one by its id.",
  );
}
