import type { Account, LinkReason } from "../../records/account.ts";
import { isWritten } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { eachPaced, pauseIfDue } from "../../support/async.ts";
import { toAccount } from "../linking/company.ts";
import { mergeKeys } from "../linking/keys.ts";
import { Owners } from "../linking/owners.ts";
import { isCommon } from "../mentions/company-name.ts";
import { mentionKeys } from "../mentions/writing.ts";
import { AccountGraph } from "../reading/account-graph.ts";
import type { ReadContext } from "../reading/read-context.ts";
import { accountsAmong } from "../reading/replica-reads.ts";

/** A record with the accounts that own it. `accounts` is empty when none fits, or several fit equally. */
export type FoundRecord = CommonRecord & { accounts: (Account & { reason: LinkReason })[] };

export async function ownersOf(context: ReadContext, records: CommonRecord[], graph: AccountGraph): Promise<Owners> {
  graph.add(accountsAmong(records));
  const mentioned = mergeKeys(records.filter(isWritten).map(mentionKeys));
  await graph.explore(mergeKeys([graph.leadsFrom(records), { ...mentioned, names: [] }]));
  await graph.addLookAlikes(
    mentioned.names
      .filter((word) => word.length > 2)
      .sort((left, right) => Number(isCommon(left)) - Number(isCommon(right))),
  );
  await pauseIfDue();
  const companies = graph.companies();
  await pauseIfDue();
  return new Owners(companies, context.corrections);
}

export async function withAccounts(context: ReadContext, records: CommonRecord[]): Promise<FoundRecord[]> {
  const owners = await ownersOf(context, records, new AccountGraph(context));
  const found: FoundRecord[] = [];
  await eachPaced(records, (record) => {
    const { owners: companies, reason } = owners.of(record);
    found.push({ ...record, accounts: companies.map((company) => ({ ...toAccount(company), reason })) });
  });
  return found;
}
