import { isDeepStrictEqual } from "node:util";
import { canonicalId } from "../../../records/crm-id.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { eachPaced } from "../../../support/async.ts";
import type { Draft } from "../mapping/draft.ts";

/** Counts the rows that repeat another, for `describe` and `check`. */
export class Repeats {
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
 * Keeps one record for each id: the one updated last, or else the one read last. Two files can also number different
 * things alike, and where `isSame` says so both are kept.
 */
export async function mergeRepeats<Item extends Draft>(
  drafts: Item[],
  repeats: Repeats,
  isSame: (earlier: Item, later: Item) => boolean,
): Promise<Item[]> {
  const kept = new Map<string, Item>();
  const namesakes = new Map<string, number>();
  await eachPaced(drafts, (draft) => {
    const key = canonicalId(draft.record.id);
    const earlier = kept.get(key);
    if (!earlier) kept.set(key, draft);
    else if (isSame(earlier, draft)) kept.set(key, newer(earlier, draft, repeats));
    else {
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

function newer<Item extends Draft>(earlier: Item, later: Item, repeats: Repeats): Item {
  const age = Date.parse(later.record.updatedAt ?? "") - Date.parse(earlier.record.updatedAt ?? "");
  const [winner, loser] = age < 0 ? [earlier, later] : [later, earlier];
  repeats.note(loser, winner);
  if (Math.abs(age) > 0) return winner;
  const differing = differences(winner.record, loser.record);
  const stated = Object.entries(winner.record).filter(([, value]) => !isBlank(value));
  const record = { ...loser.record, ...Object.fromEntries(stated) };
  if (differing.length === 0) return { ...winner, record };
  const problem = `${winner.place} and ${loser.place} have the same id but differ in ${differing.join(", ")}. Only the former was counted. Remove one, or set its "entity" to ignore.`;
  return { ...winner, problems: [...winner.problems, problem] };
}

function isBlank(value: unknown): boolean {
  return value === null || (Array.isArray(value) && value.length === 0);
}

function differences(a: CommonRecord, b: CommonRecord): string[] {
  const other: Record<string, unknown> = { ...b };
  return Object.entries(a)
    .filter(
      ([field, value]) =>
        !["id", "raw", "fetchedAt"].includes(field) &&
        !isBlank(value) &&
        !isBlank(other[field]) &&
        !isDeepStrictEqual(value, other[field]),
    )
    .map(([field]) => field);
}
