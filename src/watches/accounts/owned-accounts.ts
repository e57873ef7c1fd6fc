// Finds the accounts that are an owner's, under the caller's rights.
import type { ContextReader } from "../../context/context-reader.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import type { Check } from "../check.ts";
import { ownerKey } from "../keys.ts";
import { MAX_ACCOUNTS, type OwnerTarget } from "../spec.ts";
import { subjectOf } from "./check-account.ts";

type Reader = Pick<Check, "signal"> & { records: ContextReader };

export interface Owned {
  /** By subject. There is one more than a watch takes when they are too many. */
  accounts: Map<string, Account>;
  coverage: Coverage[];
}

/** The names in the `owner` of accounts, or of deals. */
export async function ownerNames({ records, signal }: Reader, by: OwnerTarget["by"]): Promise<string[]> {
  const { groups } = await records.aggregate({ kind: by, groupBy: ["owner"] }, { signal });
  return groups.map(({ key }) => key.owner).filter((name) => typeof name === "string");
}

export async function ownedAccounts(
  reader: Reader,
  { owners, by }: Pick<OwnerTarget, "owners" | "by">,
): Promise<Owned> {
  const names = (await ownerNames(reader, by)).filter((name) => owners.includes(ownerKey(name)));
  const theirs = { in: { owner: names } };
  const filter = by === "deal" ? { and: [theirs, { eq: { status: "open" } }] } : theirs;
  const accounts = new Map<string, Account>();
  let coverage: Coverage[] | undefined;
  let cursor: string | null = null;
  do {
    const request = { kind: by, query: { filter }, fields: ["owner"], limit: 1000, cursor };
    const page = await reader.records.search(request, { signal: reader.signal });
    coverage ??= page.coverage;
    for (const account of page.records.flatMap((record) => record.accounts))
      if (accounts.size <= MAX_ACCOUNTS) accounts.set(subjectOf(account), account);
    cursor = page.cursor as string | null;
  } while (cursor !== null && accounts.size <= MAX_ACCOUNTS);
  return { accounts, coverage };
}
