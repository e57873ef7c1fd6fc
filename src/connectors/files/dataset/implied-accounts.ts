import { legalSuffix, normaliseName } from "../../../records/company-name.ts";
import { ownDomains } from "../../../records/contact-domains.ts";
import { type CommonRecord, mappedRecordSchema } from "../../../records/schemas.ts";
import { eachPaced } from "../../../support/async.ts";
import type { Draft } from "../mapping/draft.ts";
import { PackedMap } from "../spool/packed-maps.ts";
import { type Account, type AccountIndex } from "./account-index.ts";
import type { Linked } from "./link.ts";

interface Mention {
  id: string | undefined;
  name: string;
  domains: string[];
  /** The domains of the addresses that a bill for it goes to. */
  payers: string[];
  /** Where the company is named. */
  origin: Pick<CommonRecord, "connection" | "entity" | "fetchedAt"> & Pick<Draft, "inputName">;
}

/** Adds an account for each company that `drafts` name and the index lacks. */
export async function addImpliedAccounts(drafts: Iterable<Draft>, index: AccountIndex): Promise<void> {
  // The most exact mentions go first, so that "Acme" joins "Acme Inc" and does not absorb "Acme LLC" too.
  const byExactness: Mention[][] = [[], [], []];
  const seen = new PackedMap();
  await eachPaced(drafts, (draft) => {
    const { ids, names, domains, emails } = draft.clues;
    if (names.length === 0 || seen.count(JSON.stringify([ids, names, domains, emails])) > 1) return;
    const { owners, rivals } = index.match(draft.clues);
    if (owners.length + rivals.length > 0) return;
    const { connection, entity, fetchedAt, kind } = draft.record;
    const origin = { connection, entity, fetchedAt, inputName: draft.inputName };
    for (const [at, name] of names.entries()) {
      const id = ids.length === names.length ? ids[at] : undefined;
      const own = names.length === 1 ? domainsFor(name, draft, index) : [];
      const isBill = names.length === 1 && (kind === "invoice" || kind === "subscription");
      const mention = { id, name, domains: own, payers: isBill ? index.foreignDomains(draft.clues) : [], origin };
      byExactness[id !== undefined ? 0 : legalSuffix(name) !== "" ? 1 : 2]?.push(mention);
    }
  });
  await eachPaced(byExactness.flat(), (mention) => {
    const known = knownAs(mention, index);
    if (known.length === 0) index.add(toAccount(mention, index));
    else if (known.length === 1 && known[0]?.raw.namedIn) index.addDomains(known[0], mention.domains);
  });
  await addBillingDomains(byExactness.flat(), index);
}

/**
 * Gives an implied account the domain of its billing address, as a billing system's customer has, so that it can be
 * linked to a company of another name. A domain that pays for several is nobody's.
 */
async function addBillingDomains(mentions: Mention[], index: AccountIndex): Promise<void> {
  const paidFor = new Map<string, Set<Account>>();
  await eachPaced(mentions, (mention) => {
    for (const domain of mention.payers)
      for (const account of knownAs(mention, index))
        paidFor.set(domain, (paidFor.get(domain) ?? new Set()).add(account));
  });
  await eachPaced(paidFor, ([domain, [account, other]]) => {
    if (!account?.raw.namedIn || other || ownDomains(account).length > 0 || index.withDomains([domain]).length > 0)
      return;
    account.contactDomains = [...(account.contactDomains ?? []), domain];
    index.addDomains(account, [domain]);
  });
}

/** An address is the company's own only when it spells its name, since advisers and sister companies write in too. */
function domainsFor(name: string, { clues }: Draft, index: AccountIndex): string[] {
  if (clues.domains.length > 0) return clues.domains;
  const normal = normaliseName(name);
  const foreign = index.foreignDomains(clues);
  return foreign.filter((domain) => {
    const [label = ""] = domain.split(".");
    return label.replaceAll("-", "") === normal || (foreign.length === 1 && label.replace(/-[a-z]{2}$/, "") === normal);
  });
}

/** One name at two unrelated domains is two companies. */
function knownAs({ id, name, domains }: Mention, index: AccountIndex): Account[] {
  if (id !== undefined) return index.withIds([id]);
  const { owners, rivals } = index.match({ ids: [], names: [name], domains, emails: [], dealIds: [] });
  return [...owners, ...rivals].filter(
    (account) =>
      domains.length === 0 ||
      ownDomains(account).length === 0 ||
      domains.some((domain) => account.domains.includes(domain)),
  );
}

/**
 * A row that names an implied account shows it to whoever may read such rows. One that reaches it by an id or an
 * address alone is marked, so that the name is hidden there with the rows that gave it.
 */
export function noteImplied({ record, owners, clues, transcript, inputName: file }: Linked): void {
  const implied = owners.flatMap(({ id, name, impliedBy: by }) => (by ? [{ id, name, by }] : []));
  if (record.kind === "account" || implied.length === 0) return;
  const { entity } = record;
  if (clues.names.length > 0 || transcript) {
    for (const { by } of implied) if (by.every((known) => known.entity !== entity)) by.push({ entity, file });
  } else record.account = { ...record.account, implied };
}

/** A record on disk was stored before later rows named its implied accounts, so it is told of those rows when it is read. */
export function withAllMentions(record: CommonRecord, index: AccountIndex): CommonRecord {
  for (const implied of (record.kind !== "account" && record.account.implied) || [])
    implied.by = index.withOwnIds([implied.id])[0]?.impliedBy ?? implied.by;
  return record;
}

function toAccount({ id, name, domains, origin }: Mention, index: AccountIndex): Account {
  const madeId = index.withIds([name]).length === 0 ? name : `${name} (${domains[0]})`;
  const { connection, entity, fetchedAt, inputName } = origin;
  const impliedBy = [{ entity, file: inputName }];
  const mapped = mappedRecordSchema.parse({ kind: "account", id: id ?? madeId, name, domains, impliedBy });
  return { ...mapped, connection, fetchedAt, entity: "accounts", raw: { name, namedIn: inputName } } as Account;
}
