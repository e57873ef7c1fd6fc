import { isDeepStrictEqual } from "node:util";
import { canonicalId } from "../../../../records/crm-id.ts";
import type { RecordOf } from "../../../../records/schemas.ts";
import { eachPaced } from "../../../../support/async.ts";
import { Multimap } from "../../../../support/collections.ts";
import type { Draft } from "../../mapping/draft.ts";

type Deal = RecordOf<"deal">;

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const MONTH =
  /(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])/;
const COPY_NUMBER = / ?\((\d{1,3})\)(?=\.\w+( \[|$))/;
/** A name that many deals of one account share cannot tell which of them a row repeats. */
const MAX_NAMESAKES = 50;

/** The date in a file's or sheet's name, as text that sorts among dates written the same way. */
function dateInName(inputName: string): { form: string; stamp: string } | undefined {
  const name = inputName.toLowerCase();
  const year = /(?<!\d)20\d\d(?!\d)/.exec(name)?.[0];
  const day = /(?<!\d)(20\d\d)[-_. ]?(0[1-9]|1[0-2])(?:[-_. ]?([0-3]\d))?(?!\d)/.exec(name);
  if (day) return { form: "day", stamp: day.slice(1).join("") };
  // Six digits are taken for YYMMDD only when DDMMYY and MMDDYY would be impossible, ahead, or over ten years back.
  const [, yy, mm, dd] = /(?<!\d)(\d\d)(0[1-9]|1[0-2])([0-3]\d)(?!\d)/.exec(name) ?? [];
  if (!year && isRecentYear(yy) && !isRecentYear(dd)) return { form: "day", stamp: `20${yy}${mm}${dd}` };
  const month = MONTHS.indexOf(MONTH.exec(name)?.[0].slice(0, 3) ?? "") + 1;
  if (month > 0 && year) return { form: "day", stamp: year + String(month).padStart(2, "0") };
  const quarter = /(?<![a-z])q[1-4](?!\d)/.exec(name)?.[0];
  return year ? { form: quarter ? "quarter" : "year", stamp: year + (quarter ?? "") } : undefined;
}

function isRecentYear(digits: string | undefined): boolean {
  const age = new Date().getUTCFullYear() - 2000 - Number(digits);
  return age >= 0 && age <= 10;
}

/** Whether only the first row's file has a day in its name, and the other row was last updated before that day. */
export function isNamedAfter(dated: Draft, undated: Draft): boolean {
  const named = dateInName(dated.inputName);
  const updated = undated.record.updatedAt?.slice(0, 10).replaceAll("-", "");
  return named?.form === "day" && !dateInName(undated.inputName) && updated !== undefined && updated <= named.stamp;
}

/** Above zero when the first file's name dates it after the second, and zero when the names do not tell. */
export function compareFileDates(a: Pick<Draft, "inputName">, b: Pick<Draft, "inputName">): number {
  if (a.inputName === b.inputName) return 0;
  const [first, second] = [dateInName(a.inputName), dateInName(b.inputName)];
  return first && first.form === second?.form ? first.stamp.localeCompare(second.stamp) : 0;
}

/** Above zero when the first file is the second's name with a higher number, as a browser gives a later download. */
export function compareCopies(a: Draft, b: Draft): number {
  if (a.inputName.replace(COPY_NUMBER, "") !== b.inputName.replace(COPY_NUMBER, "")) return 0;
  const numberOf = ({ inputName }: Draft): number => Number(COPY_NUMBER.exec(inputName)?.[1] ?? 0);
  return numberOf(a) - numberOf(b);
}

export function isClosedDeal({ record }: Draft): boolean {
  return record.kind === "deal" && (record.status === "won" || record.status === "lost");
}

/** How well two rows of one name and account, in different files, pass for one deal. Zero when they do not. */
function likeness(a: Draft<Deal>, b: Draft<Deal>): number {
  const [one, other] = [a.record, b.record];
  const same = (field: "createdAt" | "closeDate"): boolean =>
    one[field] !== null && one[field].slice(0, 10) === other[field]?.slice(0, 10);
  if ((a.hasId && b.hasId) || (one.createdAt && other.createdAt && !same("createdAt"))) return 0;
  const sameAmount = isDeepStrictEqual(one.amount, other.amount);
  const score = 1 + Number(sameAmount) + Number(same("closeDate")) * 2 + Number(one.product === other.product);
  if (same("createdAt") || (same("closeDate") && sameAmount)) return score;
  // A closed deal stays as it is, so a later deal of its name is a new one, such as the next renewal.
  const order = compareFileDates(a, b);
  if (order === 0) return !(isClosedDeal(a) && isClosedDeal(b)) && same("closeDate") ? score : 0;
  const mayHaveMoved = sameAmount || dateInName(a.inputName)?.form === "day";
  return same("closeDate") || (mayHaveMoved && !isClosedDeal(order < 0 ? a : b)) ? score : 0;
}

/** What a deal has in common with the same deal in another file, when one of them lacks an id. */
export function dealNameKey({ record }: Draft): string | null {
  if (record.kind !== "deal" || record.name === null) return null;
  const { ids, names } = record.account;
  return ids.length + names.length === 0 ? null : JSON.stringify([record.name.toLowerCase(), ids, names]);
}

/** For each deal that lacks an id to show it, the id of the same deal in a file that was read before. */
export async function findEarlierDeals(drafts: Draft[]): Promise<Map<Draft, string>> {
  const found = new Map<Draft, string>();
  if (drafts[0]?.record.kind !== "deal" || drafts.every(({ hasId }) => hasId)) return found;
  const byName = new Multimap<{ id: string; last: Draft<Deal> }>();
  await eachPaced(drafts as Draft<Deal>[], (draft) => {
    const { id } = draft.record;
    const key = dealNameKey(draft);
    if (key === null) return;
    const known = byName.get(key) ?? [];
    if (known.length > MAX_NAMESAKES) return;
    const own = known.find(({ last }) => last.record.id === id);
    const [best] = known
      .map((deal) => ({ deal, score: deal.last.inputName === draft.inputName ? 0 : likeness(deal.last, draft) }))
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.score - a.score);
    const deal = own ?? best?.deal;
    if (!deal) return byName.add(key, { id: canonicalId(id), last: draft });
    if (deal.id !== canonicalId(id)) found.set(draft, deal.id);
    deal.last = draft;
  });
  return found;
}

/** What the names of a list's snapshots have in common. */
function seriesOf(inputName: string): string {
  return inputName
    .toLowerCase()
    .replace(MONTH, "")
    .replace(/q?\d+|[^\p{L}]/gu, "");
}

/** Follows which files are later copies of one list, from the records that they share. */
export class Snapshots {
  readonly #newest = new Map<string, Pick<Draft, "inputName">>();

  noteRepeat(earlier: Draft, later: Draft): void {
    if (later.record.kind !== "deal" || compareFileDates(earlier, later) === 0) return;
    const series = seriesOf(later.inputName);
    if (series !== seriesOf(earlier.inputName)) return;
    const files = [this.#newest.get(series) ?? earlier, earlier, later];
    this.#newest.set(series, files.sort(compareFileDates).at(-1) ?? later);
  }

  /** An open deal that a later snapshot lacks has been closed or deleted since, and nothing says which. */
  withDoubt<Item extends Draft>(draft: Item): Item {
    const { record, inputName, place, problems } = draft;
    if (this.#newest.size === 0 || record.kind !== "deal" || record.status !== "open") return draft;
    const newest = this.#newest.get(seriesOf(inputName));
    if (!newest || compareFileDates(draft, newest) >= 0) return draft;
    const problem = `${place} is an open deal that ${newest.inputName} lacks, so it may have closed since. To leave the older file out, set its "entity" to ignore.`;
    return { ...draft, problems: [...problems, problem] };
  }
}
