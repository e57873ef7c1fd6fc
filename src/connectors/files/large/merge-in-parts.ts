import { canonicalId } from "../../../records/crm-id.ts";
import { eachPaced } from "../../../support/async.ts";
import type { Account, AccountIndex } from "../dataset/account-index.ts";
import { isSameRecord, type Linked, link } from "../dataset/link.ts";
import { mergeById, type Repeats } from "../dataset/merging/merge-repeats.ts";
import { mergeTwins, twinKeysOf } from "../dataset/merging/merge-twins.ts";
import { dealNameKey, Snapshots } from "../dataset/merging/snapshots.ts";
import { inputName } from "../input-file.ts";
import type { LinkTable } from "../linking/link-table.ts";
import type { Draft } from "../mapping/draft.ts";
import { Numbering, PackedMap } from "../spool/packed-maps.ts";
import { Parts } from "../spool/parts.ts";
import type { Scratch } from "../spool/scratch.ts";
import { type GrowingSeries, viewOf } from "../spool/series.ts";
import { Spool } from "../spool/spool.ts";

const SEVERAL_FILES = 2 ** 32 - 1;

interface Merge {
  drafts: Iterable<Draft>;
  tables: LinkTable[];
  index: AccountIndex;
  repeats: Repeats;
  scratch: Scratch;
  /** Is given every row once, before any merging. */
  onLinked: (row: Linked) => void;
  onRecord: (row: Linked) => void;
}

/** Finds the keys that rows of several files have. */
class SharedKeys {
  found = false;
  readonly #fileByKey = new PackedMap();
  readonly #files = new Numbering<string>();

  add(key: string, inputName: string): void {
    const own = this.#files.numberOf(inputName) + 1;
    const file = this.#fileByKey.update(key, (known) => (known === 0 || known === own ? own : SEVERAL_FILES));
    this.found ||= file === SEVERAL_FILES;
  }

  has(key: string | null): boolean {
    return key !== null && this.#fileByKey.get(key) === SEVERAL_FILES;
  }
}

/** A spool of linked rows, which refer to their accounts and do not copy them. */
function linkedSpool(scratch: Scratch): Pick<GrowingSeries<Linked>, "push"> & { rows(): Iterable<Linked> } {
  const accounts = new Numbering<Account>();
  const spool = new Spool<[Omit<Linked, "owners" | "rivals">, number[], number[]]>(scratch);
  const numbers = (list: Account[]): number[] => list.map((account) => accounts.numberOf(account));
  const items = (list: number[]): Account[] => list.map((number) => accounts.item(number));
  return {
    push: ({ owners, rivals, ...row }) => spool.push([row, numbers(owners), numbers(rivals)]),
    rows: () =>
      viewOf(spool, ([row, owners, rivals]) => Object.assign(row, { owners: items(owners), rivals: items(rivals) })),
  };
}

/**
 * Links and merges rows that are on disk, by the same rules as those in memory. Only the rows that share a key with
 * another are ever in memory together, and their records come after the others.
 */
export async function mergeInParts(merge: Merge): Promise<void> {
  const { tables, scratch, repeats, onRecord } = merge;
  const entity = tables[0]?.inputFile.entity;
  if (tables.length < 2 || (entity !== "deals" && entity !== "invoices")) return mergeRepeated(merge);
  const records = linkedSpool(scratch);
  const shared = new SharedKeys();
  const sizes = new Map<string, number>();
  await mergeRepeated({
    ...merge,
    onRecord: (row) => {
      records.push(row);
      sizes.set(row.inputName, (sizes.get(row.inputName) ?? 0) + 1);
      for (const key of twinKeysOf(row)) shared.add(key, row.inputName);
    },
  });
  const alike = new Map(tables.map(({ inputFile }) => [inputName(inputFile), [] as Linked[]]));
  await eachPaced(records.rows(), (row) => {
    if (shared.found && twinKeysOf(row).some((key) => shared.has(key))) alike.get(row.inputName)?.push(row);
    else onRecord(row);
  });
  await eachPaced(await mergeTwins([...alike.values()].flat(), tables, repeats, sizes), onRecord);
}

async function mergeRepeated(merge: Merge): Promise<void> {
  const { drafts, index, repeats, scratch, onLinked, onRecord } = merge;
  const { count, isRepeated, byName } = await findRepeated(merge);
  const snapshots = new Snapshots();
  const merged = linkedSpool(scratch);
  if (count > 0) {
    // Rows that are tied by an id and by a name in turn cannot be split by either.
    const parts = new Parts<Draft>(scratch, byName ? 1 : count);
    await eachPaced(drafts, (draft) => isRepeated(draft) && parts.add(canonicalId(draft.record.id), draft));
    for (const part of parts.all) {
      const linked: Linked[] = [];
      await eachPaced(part, (draft) => linked.push(link(draft, index)));
      await eachPaced(await mergeById(linked, repeats, isSameRecord, snapshots), merged.push);
    }
  }
  await eachPaced(drafts, (draft) => {
    const row = link(draft, index);
    onLinked(row);
    if (count === 0 || !isRepeated(draft)) onRecord(snapshots.withDoubt(row));
  });
  await eachPaced(merged.rows(), (row) => onRecord(snapshots.withDoubt(row)));
}

/** Finds the rows that share an id, and the deals that may be another file's under the same name. */
async function findRepeated({
  drafts,
  tables,
  index,
}: Merge): Promise<{ count: number; byName: boolean; isRepeated: (draft: Draft) => boolean }> {
  if (tables.length === 1 && tables[0]?.inputFile.facts?.hasDistinctIds)
    return { count: 0, byName: false, isRepeated: () => false };
  const ids = new PackedMap(tables.reduce((sum, table) => sum + table.drafts.length, 0));
  let [count, lacksId] = [0, false];
  await eachPaced(drafts, ({ record, hasId }) => {
    const seen = ids.count(canonicalId(record.id));
    if (seen > 1) count += seen === 2 ? 2 : 1;
    lacksId ||= !hasId;
  });
  const names = new SharedKeys();
  const nameOf = (draft: Draft): string | null => dealNameKey(link(draft, index));
  if (lacksId && tables.length > 1 && tables[0]?.inputFile.entity === "deals")
    await eachPaced(drafts, (draft) => {
      const key = nameOf(draft);
      if (key !== null) names.add(key, draft.inputName);
    });
  return {
    count: count + Number(names.found),
    byName: names.found,
    isRepeated: (draft) => ids.get(canonicalId(draft.record.id)) > 1 || (names.found && names.has(nameOf(draft))),
  };
}
