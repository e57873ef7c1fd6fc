import type { AccountQuery } from "../../connectors/connection.ts";
import { companyDomain, normaliseName } from "../../records/company-name.ts";
import { overlaps } from "../../support/collections.ts";
import { type AccountRecord, recordKey } from "../linking/company.ts";
import { keysOf, terms } from "../linking/keys.ts";
import { Relations } from "../linking/relations.ts";
import type { AccountCandidates } from "../reader.ts";
import { AccountGraph } from "./account-graph.ts";
import type { ReadContext } from "./read-context.ts";
import { keysOfQuery } from "./replica-reads.ts";

/** How many candidates have their links followed in connections that are read live. */
const MAX_FOLLOWED_LIVE = 4;

/** The companies that may fit a query, each with its account records from every connection. */
export async function findAccounts(context: ReadContext, asked: AccountQuery): Promise<AccountCandidates> {
  const query = { ...asked, domain: asked.domain && (companyDomain(asked.domain) ?? asked.domain.toLowerCase()) };
  const wanted = terms(keysOfQuery(query));
  const fits = (record: AccountRecord): boolean => overlaps(terms(keysOf(record)), wanted);
  const views = context.views.filter((view) => view.mayHold("account"));
  const first = await Promise.all(views.map(async (view) => ({ view, ...(await view.findAccounts(query)) })));
  const found = first.some(({ records }) => records.some(fits))
    ? first
    : await Promise.all(first.map(({ view, ...earlier }) => view.findNewerAccounts(query, earlier)));

  const candidates = found.flatMap(({ records }) => records);
  const opening = (name = ""): string => normaliseName(name).slice(0, 3);
  const exact = candidates.filter(fits);
  const closest = exact.length > 0 ? exact : candidates.filter(({ name }) => opening(name) === opening(query.name));
  const graph = new AccountGraph(context);
  graph.add(candidates);
  await graph.explore(graph.leadsFrom(closest.slice(0, MAX_FOLLOWED_LIVE)));
  await graph.explore(graph.leadsFrom(candidates), { replicaOnly: true });
  const companies = graph.companies();
  const relations = new Relations(companies);
  const offered = new Set(candidates.map(recordKey));
  const accounts = companies.filter(({ members }) => members.some((member) => offered.has(recordKey(member))));
  return {
    accounts: accounts.map((company) => relations.accountOf(company)),
    gaps: found.flatMap(({ gap }) => gap ?? []),
  };
}
