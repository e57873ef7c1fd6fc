import { isDeepStrictEqual } from "node:util";
import { canonicalId } from "../../../../records/crm-id.ts";
import type { CommonRecord } from "../../../../records/schemas.ts";
import { eachPaced } from "../../../../support/async.ts";
import type { Draft } from "../../mapping/draft.ts";
import { Disputes } from "./disputes.ts";
import {
  compareCopies,
  compareFileDates,
  findEarlierDeals,
  isClosedDeal,
  isNamedAfter,
  Snapshots,
} from "./snapshots.ts";

const STATES = ["status", "stage"];

/** Counts the rows that repeat another, for `describe` and `check`. */
export class Repeats {
  readonly disputes = new Disputes();
  readonly #counts = new Map<string, number>();

  note(dropped: Draft, kept: Draft): void {
    const where = dropped.inputName === kept.inputName ? "another of its rows" : `a record in ${kept.inputName}`;
    const key = `${dropped.inputName}: rows that repeat ${where} were counted once`;
    this.#counts.set(key, (this.#counts.get(key) ?? 0) + 1);
  }

  lines(): string[] {
    return [...this.#counts].map(([text, count]) => `${text} (${count}).`);
  }
}

/**
 * Keeps one record for each id: the one updated last, or in the file with the latest date in its name, or else the one
 * read last. Two files can also number different things alike, and where `isSame` says so both are kept.
 */
export async function mergeRepeats<Item extends Draft>(
  drafts: Item[],
  repeats: Repeats,
  isSame: (earlier: Item, later: Item) => boolean,
): Promise<Item[]> {
  const snapshots = new Snapshots();
  return (await mergeById(drafts, repeats, isSame, snapshots)).map((draft) => snapshots.withDoubt(draft));
}

/** `mergeRepeats` for a part of the rows. What `snapshots` learns from all parts must then be applied to every record. */
export async function mergeById<Item extends Draft>(
  drafts: Item[],
  repeats: Repeats,
  isSame: (earlier: Item, later: Item) => boolean,
  snapshots: Snapshots,
): Promise<Item[]> {
  const kept = new Map<string, Item>();
  const namesakes = new Map<string, number>();
  const earlierDeals = await findEarlierDeals(drafts);
  await eachPaced(drafts, (draft) => {
    const key = earlierDeals.get(draft) ?? canonicalId(draft.record.id);
    const earlier = kept.get(key);
    if (!earlier) kept.set(key, draft);
    else if (isSideRow(draft, earlier)) kept.set(key, withSideRow(earlier, draft, repeats));
    else if (isSideRow(earlier, draft)) kept.set(key, withSideRow(draft, earlier, repeats));
    else if (earlierDeals.has(draft) || isSame(earlier, draft)) {
      snapshots.noteRepeat(earlier, draft);
      kept.set(key, withKnownId(newer(earlier, draft, repeats), earlier));
    } else {
      const count = (namesakes.get(`${key}@${draft.inputName}`) ?? 0) + 1;
      namesakes.set(`${key}@${draft.inputName}`, count);
      const id = `${key}@${draft.inputName}${count > 1 ? `~${count}` : ""}`;
      const externalIds = [...draft.record.externalIds, draft.record.id];
      const problems = draft.hasId
        ? [...draft.problems, `${draft.place} has the id of a different record (${earlier.place}), and both were kept.`]
        : draft.problems;
      kept.set(id, { ...draft, problems, record: { ...draft.record, id, externalIds } });
    }
  });
  return [...kept.values()];
}

function saysWhose({ clues, record }: Draft): boolean {
  const { ids, names, domains, emails, dealIds } = clues;
  const owners = record.kind === "account" ? [] : record.account.ids;
  return [ids, names, domains, emails, dealIds, owners].some(({ length }) => length > 0);
}

/** A table of line items or custom fields carries the ids of another table's records, and names no account. */
function isSideRow(row: Draft, main: Draft): boolean {
  return row.hasId && main.hasId && row.inputName !== main.inputName && !saysWhose(row) && saysWhose(main);
}

/** A side row only fills blanks, and never an amount, which may be one line's. */
function withSideRow<Item extends Draft>(main: Item, side: Item, repeats: Repeats): Item {
  repeats.note(side, main);
  const stated = statedFields(side.record);
  const known = statedFields(main.record);
  const added = Object.entries(stated).filter(([field]) => !(field in known) && !field.startsWith("amount"));
  const record = { ...main.record, ...Object.fromEntries(added), ...customOf(side, main) };
  const age = ageOf(main, side);
  const disputed = differences(main.record, side.record).filter((field) =>
    age > 0
      ? !["account", "updatedAt"].includes(field)
      : !(age < 0) && STATES.includes(field) && stated[field] !== "unknown",
  );
  if (disputed.length === 0) return { ...main, record };
  const problem = `${main.place} and ${side.inputName} have the same id but differ in ${disputed.join(", ")}. Only the former was counted, since the latter names no account.`;
  const verdict = `. Only ${main.inputName} was counted, since these rows name no account.`;
  const told = repeats.disputes.add(side, main, disputed, problem, verdict);
  return { ...main, record, problems: [...new Set([...main.problems, told])] };
}

/** Notes and calls refer to a deal by its id, which a later file may lack. */
function withKnownId<Item extends Draft>(winner: Item, earlier: Item): Item {
  if (winner.hasId || !earlier.hasId) return winner;
  return { ...winner, hasId: true, record: { ...winner.record, id: earlier.record.id } };
}

/** The files of two periods may each number their rows from 1, so their dates count only for a record that stays itself. */
function ageByFile(earlier: Draft, later: Draft): number {
  const age = compareFileDates(later, earlier);
  const identifying = ["name", "subject", "title", "createdAt"];
  return age !== 0 && differences(earlier.record, later.record).some((field) => identifying.includes(field)) ? 0 : age;
}

/** A spreadsheet drops the seconds or the whole time, so two times are compared as finely as the coarser is written. */
function compareTimes(earlier: string | null, later: string | null): number {
  const times = [earlier, later].map((time) => Date.parse(time ?? ""));
  const unit = [86_400_000, 60_000].find((one) => times.some((time) => time % one === 0)) ?? 1;
  const [from = 0, to = 0] = times.map((time) => Math.floor(time / unit));
  return to - from;
}

/** Above zero when dates show that the row read later is the newer, and zero when they do not tell. */
export function ageOf(earlier: Draft, later: Draft): number {
  return compareTimes(earlier.record.updatedAt, later.record.updatedAt) || ageByFile(earlier, later);
}

/** The custom fields of two rows of one record, which may come from files with other columns. The second's win. */
export function customOf({ record: first }: Draft, { record: second }: Draft): Pick<CommonRecord, "custom"> {
  return first.custom && second.custom ? { custom: { ...first.custom, ...second.custom } } : {};
}

export function statedFields(record: CommonRecord): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => !isBlank(value)));
}

function newer<Item extends Draft>(earlier: Item, later: Item, repeats: Repeats): Item {
  const age = ageOf(earlier, later);
  // With no date to go by, a deal's closing comes after its being open.
  const order = age || Number(isClosedDeal(later)) - Number(isClosedDeal(earlier)) || guessByName(earlier, later);
  const [winner, loser] = order < 0 ? [earlier, later] : [later, earlier];
  repeats.note(loser, winner);
  if (Math.abs(age) > 0) return winner;
  const differing = differences(winner.record, loser.record);
  const record = {
    ...loser.record,
    ...statedFields(winner.record),
    ...customOf(loser, winner),
    ...withCurrency(loser.record, { ...winner.record }),
  };
  if (differing.length === 0) return { ...winner, record };
  const problem = `${winner.place} and ${loser.place} ${winner.hasId && loser.hasId ? "have the same id" : "seem to be one deal"} but differ in ${differing.join(", ")}, and nothing says which is later. Only the former was counted. Remove one, or set its "entity" to ignore.`;
  const verdict = `, and nothing says which is later. Only ${winner.inputName} was counted. Remove one file, or set its "entity" to ignore.`;
  return {
    ...winner,
    problems: [...winner.problems, repeats.disputes.add(loser, winner, differing, problem, verdict)],
  };
}

/** A file whose name dates it after the other's last update, or marks it a later download, is likelier the newer. */
function guessByName(earlier: Draft, later: Draft): number {
  return Number(isNamedAfter(later, earlier)) - Number(isNamedAfter(earlier, later)) || compareCopies(later, earlier);
}

/** Whether two values are one amount, of which only the first states its currency. */
function addsCurrency(stated: unknown, bare: unknown): boolean {
  return isDeepStrictEqual({ ...(stated as object), currency: null }, bare);
}

/** The amounts of `record` that state a currency which `other` leaves out. */
function withCurrency(record: CommonRecord, other: Record<string, unknown>): object {
  return Object.fromEntries(Object.entries(record).filter(([field, value]) => addsCurrency(value, other[field])));
}

function isBlank(value: unknown): boolean {
  return value == null || (Array.isArray(value) && value.length === 0);
}

function differences(a: CommonRecord, b: CommonRecord): string[] {
  const flat = ({ custom = {}, ...common }: CommonRecord): [string, unknown][] => [
    ...Object.entries(common),
    ...Object.entries(custom).map(([name, value]): [string, unknown] => [`custom.${name}`, value]),
  ];
  const other = Object.fromEntries(flat(b));
  return flat(a)
    .filter(
      ([field, value]) =>
        !["id", "raw", "fetchedAt"].includes(field) &&
        !isBlank(value) &&
        !isBlank(other[field]) &&
        !isDeepStrictEqual(value, other[field]) &&
        !addsCurrency(value, other[field]) &&
        !addsCurrency(other[field], value) &&
        !(field.endsWith("At") && compareTimes(String(value), String(other[field])) === 0),
    )
    .map(([field]) => field);
}
