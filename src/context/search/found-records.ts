import type { Account, LinkReason } from "../../records/account.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { toAccount } from "../linking/company.ts";
import { mergeKeys } from "../linking/keys.ts";
import { Owners } from "../linking/owners.ts";
import { isCommon } from "../mentions/company-name.ts";
import { isWritten, mentionKeys } from "../mentions/writing.ts";
import { accountsAmong, Directory } from "../reading/directory.ts";
import type { Scope } from "../reading/scope.ts";

/** `accounts` is empty when no account, or several equally, could be the record's. */
export type FoundRecord = CommonRecord & { accounts: (Account & { reason: LinkReason })[] };

/** Search asks no vendor. Files that are not copied can still say whose a record is. */
export function directoryOfCopy(scope: Scope): Directory {
  return new Directory(scope, (view) => view.local && !view.hasCopy);
}

export async function ownersOf(scope: Scope, records: CommonRecord[], directory: Directory): Promise<Owners> {
  directory.add(accountsAmong(records));
  const mentioned = mergeKeys(records.filter(isWritten).map(mentionKeys));
  await directory.explore(mergeKeys([directory.leadsFrom(records), { ...mentioned, names: [] }]));
  await directory.addLookAlikes(
    mentioned.names
      .filter((word) => word.length > 2)
      .sort((left, right) => Number(isCommon(left)) - Number(isCommon(right))),
  );
  return new Owners(directory.companies(), scope.corrections);
}

export async function withAccounts(
  scope: Scope,
  records: CommonRecord[],
  directory = directoryOfCopy(scope),
): Promise<FoundRecord[]> {
  const owners = await ownersOf(scope, records, directory);
  return records.map((record) => {
    const { owners: companies, reason } = owners.of(record);
    return { ...record, accounts: companies.map((company) => ({ ...toAccount(company), reason })) };
  });
}
