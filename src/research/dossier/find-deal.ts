import { nameWords } from "../../records/company-name.ts";
import { spellingsOf } from "../../records/crm-id.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { wordSet } from "../../text/english-words.ts";
import type { ReportTask } from "../report/report-task.ts";
import { type Scan, scan } from "./scan.ts";

export type Deal = RecordOf<"deal">;

const MAX_LABELS = 5;
const MAX_NAMESAKES = 20;
const FILLER = wordSet("the a an and of on in for with to at deal opportunity risk");
/** Matches words that name a deal: "the Ohio deal at Acme", or a name in quotation marks. */
export const DEAL_WORDS =
  /(?<=\bthe )(?:(?!the )\S+ ){1,6}?(?:deal|opportunity)(?= (?:at(?! (?:\w+ )?risk)|for|with) )|["“][^"”]{1,200}["”]/i;

/** Matches a possible deal id or name: a number after "deal", a code such as "OPP-12", or words in quotation marks. */
const LABEL =
  /(?<=\b(?:[Dd]eal|[Oo]pportunity)(?: id)? #?)\d+\b|\b(?=[\w-]*\d)(?=[\w-]*[A-Za-z])[\w-]{4,64}\b|\b[A-Z]{8,64}\b|(?<=["“])[^"”]{1,200}(?=["”])/g;

/** Words that can be a deal's id or its whole name. */
export function writtenLabels(text: string): string[] {
  return text.match(LABEL)?.slice(0, MAX_LABELS) ?? [];
}

export function dealsNamed<One extends Deal>(deals: One[], words: string): One[] {
  const asked = nameWords(words);
  return deals.filter(({ name, product }) => asked.every((word) => nameWords(name ?? product ?? "").includes(word)));
}

/** The deals that have one of `labels` as their id, or else as their whole name. */
export async function dealsLabelled(
  task: ReportTask,
  labels: string[],
  maxAge: number | undefined,
): Promise<Scan<"deal">> {
  const ids = labels.flatMap(spellingsOf);
  const filter = { or: [{ in: { id: ids } }, { in: { name: labels } }] };
  const found = await scan(task, "deal", { filter }, { max: MAX_NAMESAKES, maxAge });
  const byId = found.records.filter(({ id }) => ids.includes(id));
  return byId.length > 0 ? { ...found, records: byId } : found;
}

/** The deals of an account that `text` describes best, or all of them when it describes none. */
export function bestDescribed<One extends Deal>(deals: One[], text: string, accountName: string): One[] {
  const own = nameWords(accountName);
  const asked = new Set(nameWords(text).filter((word) => !FILLER.has(word) && !own.includes(word)));
  const fit = ({ name, product, type, id }: Deal): number =>
    new Set(nameWords(`${name ?? product ?? ""} ${type ?? ""} ${id}`).filter((word) => asked.has(word))).size;
  const best = deals.reduce((most, deal) => Math.max(most, fit(deal)), 0);
  return deals.filter((deal) => fit(deal) === best);
}
