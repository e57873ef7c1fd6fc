import { z } from "zod";
import type { ReadOptions } from "../../../context/reader.ts";
import type { Unmatched } from "../../../context/search/filter-values.ts";
import type { TextRequest } from "../../../context/search/requests.ts";
import type { Account } from "../../../records/account.ts";
import { RECORD_KINDS } from "../../../records/kinds.ts";
import { setsOf } from "../../../records/record-set.ts";
import { searchAccounts } from "../../../research/accounts/search.ts";
import { readScope } from "../../../research/dossier/family.ts";
import { findAccounts } from "../../../research/dossier/sources.ts";
import { sinceSchema, spanFrom, writeChanges } from "../../../research/history/changes-report.ts";
import { writeBrief } from "../../../research/report/brief.ts";
import { readRequest } from "../../../research/request/request.ts";
import { findSignals } from "../../../research/signals/signals.ts";
import { isObject } from "../../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../../support/errors.ts";
import { reportItems } from "../report-items.ts";
import type { Retrieval } from "../retrieved.ts";
import { origin, passageItem, recordItem, totalItems } from "./items.ts";
import { defineTool, read, type ToolScope } from "./tool.ts";

const target = {
  kind: z.enum(RECORD_KINDS),
  account: z.string().optional(),
  filter: z.record(z.string(), z.unknown()).optional(),
};

/** Runs `work` on the named account. If no one account fits, gives the model the candidates instead. */
async function withAccount(
  name: string,
  { task, maxAgeSeconds }: ToolScope,
  work: (account: Account) => Promise<Retrieval>,
): Promise<Retrieval> {
  const request = readRequest({ text: "", data: { account: name } });
  if ("problem" in request) throw new AttacheError("invalid_input", "account must be a name or a domain.");
  const { accounts, sure, gaps } = await searchAccounts(request.subject, (query) =>
    findAccounts(task, query, maxAgeSeconds),
  );
  if (sure && accounts[0]) return work(accounts[0]);
  const items = accounts.flatMap(({ name, domains, industry, location, sources }) =>
    sources.slice(0, 1).map(({ connection, id }) => ({
      origin: origin(connection, "accounts", id),
      content: { name, domains, industry, location },
    })),
  );
  const error =
    items.length > 0 ? "No one account fits. Give one of these by its domain, or ask the caller." : "No account fits.";
  return { items, coverage: gaps, info: { error } };
}

function inAccount(
  name: string | undefined,
  scope: ToolScope,
  work: (account?: Account) => Promise<Retrieval>,
): Promise<Retrieval> {
  return name ? withAccount(name, scope, work) : work();
}

/** Tells the model of values that it guessed. A zero that rests on one is no evidence, so it is left out. */
function guessed(retrieval: Retrieval, unmatched: Unmatched[] | undefined): Retrieval {
  if (!unmatched) return retrieval;
  const advice = "No record has these values, so this does not show that there are none. Try again with a real value.";
  return {
    ...retrieval,
    items: retrieval.items?.filter(({ query }) => query?.found !== false) ?? [],
    info: { ...(isObject(retrieval.info) && retrieval.info), unmatched, advice },
  };
}

const searchSchema = z.object({
  ...target,
  kind: target.kind.optional(),
  text: z.string().optional(),
  sort: z.array(z.record(z.string(), z.enum(["asc", "desc"]))).optional(),
  limit: z.int().min(1).max(200).default(20),
  cursor: z.string().optional(),
});

async function find(
  input: z.output<typeof searchSchema>,
  account: Account | undefined,
  { task }: ToolScope,
  options: ReadOptions,
): Promise<Retrieval> {
  const { kind, filter, text, sort, limit, cursor } = input;
  const query = { account: account?.name, filter, text };
  if (text) {
    const request = { kind: kind as TextRequest["kind"], account, filter, text, limit };
    const { hits, more, coverage, unmatched } = await task.records.searchText(request, options);
    const none = hits.length === 0 ? totalItems(kind ?? "passage", query, { count: 0, sets: [] }, coverage) : [];
    const retrieval = {
      items: [...hits.map(passageItem), ...none],
      coverage,
      searched: kind ? `words in ${kind}s` : "words said or written",
      info: { more },
    };
    return guessed(retrieval, unmatched);
  }
  if (!kind) throw new AttacheError("invalid_input", "Give kind, or text to search for.");
  const page = await task.records.search({ kind, account, query: { filter, sort }, limit, cursor }, options);
  const { records, coverage } = page;
  const total =
    cursor || page.cursor ? [] : totalItems(kind, query, { count: records.length, sets: setsOf(records) }, coverage);
  const items = [...records.map((record) => recordItem(record, records.length === 1)), ...total];
  const info = page.cursor ? { cursor: page.cursor } : undefined;
  return guessed({ items, coverage, searched: `${kind}s`, info }, page.unmatched);
}

export const search = defineTool(
  "search",
  "Find records of a kind across sources or, with text, passages of what was said and written. A single match comes whole, with its transcript.",
  searchSchema,
  async (input, scope) => {
    await scope.task.progress(
      input.text || !input.kind ? "Searching what was said and written" : `Searching ${input.kind}s`,
    );
    return read("search", scope, (options) =>
      inAccount(input.account, scope, (account) => find(input, account, scope, options)),
    );
  },
);

export const aggregate = defineTool(
  "aggregate",
  'Count records and sum their amount, or the field in sum. groupBy takes fields, "account" or "closeDate:quarter".',
  z.object({ ...target, groupBy: z.array(z.string()).optional(), sum: z.string().optional() }),
  async ({ account: name, ...request }, scope) => {
    await scope.task.progress(`Counting ${request.kind}s`);
    return read("aggregate", scope, (options) =>
      inAccount(name, scope, async (account) => {
        const { total, groups, coverage, unmatched } = await scope.task.records.aggregate(
          { ...request, account, withIds: true },
          options,
        );
        const query = { account: account?.name, filter: request.filter };
        const grouped = groups.flatMap(({ key, ...totals }) => {
          const group = { ...key, ...(isObject(key.account) && { account: key.account.name }) };
          return totalItems(request.kind, { ...query, group }, { group, ...totals } as typeof totals, coverage);
        });
        const items = [...totalItems(request.kind, query, total, coverage), ...grouped];
        return guessed({ items, coverage, searched: `${request.kind}s` }, unmatched);
      }),
    );
  },
);

export const researchAccount = defineTool(
  "research_account",
  "Everything about one account: profile, people, deals, calls, support, billing and risks. With since, only what changed.",
  z.object({ account: z.string(), since: z.string().optional() }),
  async ({ account: name, since }, scope) => {
    const { task, asOf, maxAgeSeconds } = scope;
    await task.progress("Researching an account");
    return read("research_account", scope, () =>
      withAccount(name, scope, async (account) => {
        const moment = { asOf, chosen: false };
        const family = await readScope(task, account, {
          moment,
          maxAge: maxAgeSeconds,
          isGroup: false,
          forChanges: since !== undefined,
        });
        // Public pages are left to read_page, since a task that has seen one can no longer write.
        const brief =
          since === undefined
            ? writeBrief(
                { ...family.dossier, publicPages: [] },
                findSignals(family.dossier),
                { topics: [], terms: [] },
                family,
              )
            : writeChanges(family, spanFrom(parseOrThrow(sinceSchema, since, "since"))).report;
        const claims = brief.sections.flatMap((section) => section.claims);
        const items = [...(await reportItems(brief, () => task.records))].map(([id, item]) => ({
          ...item,
          remarks: claims.filter(({ evidence }) => evidence[0] === id).map(({ text }) => text),
        }));
        const coverage = brief.coverage.filter(({ connection }) => task.records.connectorOf(connection) !== "web");
        return { items, coverage, searched: "an account's records" };
      }),
    );
  },
);
