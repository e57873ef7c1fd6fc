import type { Account, AccountIndex } from "../dataset/account-index.ts";
import { inputName } from "../input-file.ts";
import { type Clues, type Draft, statedClues } from "../mapping/draft.ts";
import { domainsOf } from "../mapping/fields/record-fields.ts";
import { emailsIn } from "../values/people.ts";
import { type Cells, disagree, type Evidence, keyIn, sampleOf, weigh, weighAll } from "./evidence.ts";
import { namesKey, namesMeasure, namesThirdParty, topicOf } from "./headers.ts";
import { headersFor, type LinkTable, openHeaders, reviseClues } from "./link-table.ts";
import { directTargets, idsIn, type LinkField, type Target } from "./targets.ts";

const CLUES: Record<LinkField, (value: string, clues: Clues) => Partial<Clues>> = {
  accountId: (value) => ({ ids: statedClues(idsIn(value)) }),
  accountName: (value) => ({ names: statedClues([value]) }),
  domain: (value, { domains }) => ({ domains: [...domains, ...domainsOf([value])] }),
  email: (value, { emails }) => ({ emails: [...emails, ...emailsIn(value)] }),
};
const MIN_SUGGESTED_SHARE = 0.2;
const FIELDS = Object.keys(CLUES) as LinkField[];

const cellsOf = (drafts: Draft[]): Cells[] => drafts.map(({ record }) => record.raw);

/** Finds the columns that name each row's account, by how their values match the accounts. */
export async function chooseColumns(table: LinkTable, index: AccountIndex): Promise<void> {
  const { columns = {}, account } = table.settings;
  if (account !== undefined || columns.accountName) return;
  const targets = directTargets(index);
  await chooseNameColumn(table, targets.accountName);
  if (!columns.accountId && index.all.length > 0) await addColumns(table, index, targets);
}

/** Several headers can claim the name: a ledger's "Account", the seller's "Company", and "Customer Name". */
async function chooseNameColumn(table: LinkTable, target: Target): Promise<void> {
  const headers = headersFor(table, "accountName");
  if (headers.length < 2) return;
  const sample = cellsOf(sampleOf(table.drafts));
  const ranked = headers.map((header) => ({
    ...weigh(sample, header, target),
    values: new Set(sample.map((cells) => keyIn(cells, header)).filter(Boolean)).size,
  }));
  const [first] = ranked;
  const isCustomer = (header: string): number => Number(/^(customer|client)$/.test(topicOf(header)));
  // With no account to match, only a column that never changes is known to be wrong.
  const [best] = ranked.toSorted(
    (a, b) => b.accounts - a.accounts || b.values - a.values || isCustomer(b.header) - isCustomer(a.header),
  );
  if (!first || !best || best === first) return;
  if (best.accounts < first.accounts * 2 || (best.accounts === 0 && (first.values > 1 || !isCustomer(best.header))))
    return;
  table.decided[best.header] = "accountName";
  await reviseClues(table, ({ record }) => ({ names: statedClues([keyIn(record.raw, best.header)]) }));
}

/** Takes on columns that no header announced, where they tie rows that are still loose and contradict no others. */
async function addColumns(table: LinkTable, index: AccountIndex, targets: Record<LinkField, Target>): Promise<void> {
  const linkedNow = (): Account[][] => sampleOf(table.drafts).map(({ clues }) => index.match(clues).owners);
  let linked = linkedNow();
  if (linked.every(({ length }) => length > 0) && new Set(linked.flat()).size > 1) return;
  const drafts = sampleOf(table.drafts);
  const fields = FIELDS.filter((field) => table.settings.columns?.[field] === undefined);
  const all = await weighAll(
    cellsOf(drafts),
    openHeaders(table, drafts),
    fields.map((field) => targets[field]),
  );
  let lead: Evidence | undefined;
  for (const evidence of all) {
    const { header, found, isSound, isNamed, accounts } = evidence;
    const field = fields.find((one) => targets[one] === evidence.target);
    if (!field || header in table.decided || headersFor(table, field).includes(header)) continue;
    if (!isSound) {
      if (mayName(evidence, field)) table.candidates.push({ header, field });
      continue;
    }
    const gain = found.filter(({ length }, at) => length > 0 && linked[at]?.length === 0).length;
    const known = linked.filter(({ length }) => length > 0).length;
    // A column that gives every row to one account, beside one that tells customers apart, names the seller.
    const replaces = gain > known || (isNamed && accounts > 1 && new Set(linked.flat()).size === 1);
    const differs = disagree(linked, found);
    if (differs && lead && lead.isNamed === isNamed && evidence.hits >= lead.hits * 0.8)
      doubt(table, field, lead, evidence);
    if (differs ? lead !== undefined || !replaces : gain === 0) continue;
    lead ??= evidence;
    table.decided[header] = field;
    await reviseClues(table, ({ record, clues }) => {
      const value = keyIn(record.raw, header);
      const isStated =
        (field === "accountName" && clues.names.length > 0) || (field === "accountId" && clues.ids.length > 0);
      if (value === "" || (isStated && !replaces)) return null;
      return { ...(differs && { ids: [], names: [] }), ...CLUES[field](value, clues) };
    });
    linked = linkedNow();
  }
}

/** Whether a column that fits too loosely to be used is worth suggesting. An age in days matches small ids too. */
function mayName({ header, isNamed, hits, filled }: Evidence, field: LinkField): boolean {
  if (namesThirdParty(header) || (!isNamed && hits < filled * MIN_SUGGESTED_SHARE)) return false;
  return isNamed || field !== "accountId" || namesKey(header) || (hits === filled && !namesMeasure(header));
}

function doubt(table: LinkTable, field: LinkField, used: Evidence, rival: Evidence): void {
  const both = `"${used.header}" and "${rival.header}" both name accounts, and differ`;
  table.doubts.push({
    problem: `${inputName(table.inputFile)}: columns ${both}. The first was used. Set "columns.${field}".`,
    unclear: {
      setting: ["columns", field],
      question: `Columns ${both}. Which gives the customer?`,
      options: [used.header, rival.header],
      supported: false,
    },
  });
}
