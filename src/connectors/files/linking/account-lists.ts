import { nameWords, normaliseName } from "../../../records/company-name.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import { eachPaced } from "../../../support/async.ts";
import { Multimap, overlaps } from "../../../support/collections.ts";
import type { Account, AccountIndex } from "../dataset/account-index.ts";
import { type InputFile, inputName } from "../input-file.ts";
import { headerKey } from "../layouts/header-key.ts";
import type { Draft } from "../mapping/draft.ts";
import { headersOf, keyIn, sampleOf } from "./evidence.ts";
import { namesKey, namesThirdParty, pointsAt, topicOf } from "./headers.ts";
import { headersFor, type LinkTable, reviseClues } from "./link-table.ts";
import { KeyTarget, plainId } from "./targets.ts";

interface List {
  inputFile: InputFile;
  ids: KeyTarget;
}

const placeWords = (inputFile: InputFile): string[] => nameWords(inputName(inputFile).replace(/\.\w+( |$)/, " "));

/** The folder's lists of accounts. Each may come from another system, and number its accounts in its own way. */
export class AccountLists {
  /** Columns of the lists that hold a further key of each account, such as its number in the billing system. */
  readonly otherKeys: KeyTarget[] = [];
  readonly #lists: List[] = [];

  async add(inputFiles: InputFile[], accounts: Account[]): Promise<void> {
    const byKey = new Multimap<Account>();
    await eachPaced(accounts, (account) => {
      for (const id of [account.id, ...account.externalIds]) byKey.add(canonicalId(id), account);
    });
    for (const inputFile of inputFiles) {
      const ids = new KeyTarget(() => true);
      const keys = keyHeaders(inputFile).map((header) => ({
        header,
        target: new KeyTarget(
          (other) => headerKey(other) === headerKey(header) && (pointsAt(other, "accounts") || topicOf(other) !== ""),
        ),
      }));
      await eachPaced(inputFile.drafts as Draft<Account>[], ({ record }) => {
        const sharing = byKey.get(canonicalId(record.id)) ?? [];
        const merged = sharing.length > 1 ? sharing.filter((account) => isListedAs(account, record)) : sharing;
        ids.add(record.id, merged);
        for (const { header, target } of keys)
          if (keyIn(record.raw, header)) target.add(plainId(keyIn(record.raw, header)), merged);
      });
      this.#lists.push({ inputFile, ids });
      this.otherKeys.push(...keys.map(({ target }) => target));
    }
  }

  /** Where lists give one id to different accounts, finds the list that a table's ids come from. */
  async scopeIds(table: LinkTable, index: AccountIndex): Promise<void> {
    if (this.#lists.length < 2) return;
    const sample = sampleOf(table.drafts).filter(({ clues }) => clues.ids.length > 0);
    const find = ({ ids }: List, { clues }: Draft): Account[] => ids.find(clues.ids.join());
    const collides = (draft: Draft): boolean =>
      new Set(this.#lists.flatMap((list) => find(list, draft))).size > draft.clues.ids.length;
    if (!sample.some(collides)) return;
    const topics = headersFor(table, "accountId").map(topicOf);
    const scores = (list: List): number[] => [
      Number(sample.filter((draft) => find(list, draft).length > 0).length >= sample.length * 0.8),
      sample.filter((draft) =>
        index.match({ ...draft.clues, ids: [] }).owners.some((owner) => find(list, draft).includes(owner)),
      ).length,
      placeWords(list.inputFile).filter((word) => placeWords(table.inputFile).includes(word)).length,
      Number(
        overlaps(topics, [...placeWords(list.inputFile), ...(list.inputFile.fieldHeaders?.id ?? [])].map(topicOf)),
      ),
    ];
    const lead = (a: number[], b: number[]): number => a.map((score, at) => score - (b[at] ?? 0)).find(Boolean) ?? 0;
    const [best, second] = this.#lists
      .map((list) => ({ list, scores: scores(list) }))
      .sort((a, b) => lead(b.scores, a.scores));
    if (!best || !second || lead(best.scores, second.scores) === 0) return;
    for (const header of headersFor(table, "accountId"))
      table.decided[header] = `ids of ${inputName(best.list.inputFile)}`;
    await reviseClues(table, (draft) => ({ listed: find(best.list, draft).map(({ id }) => id) }));
  }
}

function isListedAs(account: Account, row: Account): boolean {
  return normaliseName(account.name) === normaliseName(row.name) || overlaps(account.domains, row.domains);
}

/** The columns that are named like keys, and have another value in every row. */
function keyHeaders({ drafts, fieldHeaders }: InputFile): string[] {
  const sample = sampleOf(drafts).map(({ record }) => record.raw);
  return headersOf(sample).filter((header) => {
    if (
      !namesKey(header) ||
      namesThirdParty(header) ||
      /zip|post|phone/i.test(header) ||
      fieldHeaders?.id?.[0] === header
    )
      return false;
    const values = sample.map((cells) => keyIn(cells, header)).filter(Boolean);
    return new Set(values).size === values.length;
  });
}
