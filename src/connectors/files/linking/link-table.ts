import { eachPaced } from "../../../support/async.ts";
import { type FilesConfig, overlay, type Settings, settingsFor } from "../config.ts";
import type { InputFile } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";
import type { Scratch } from "../spool/scratch.ts";
import { type GrowingSeries, isInMemory, type Series } from "../spool/series.ts";
import { Spool } from "../spool/spool.ts";
import type { Unclear } from "../unclear.ts";
import { headersOf } from "./evidence.ts";

/** An input file on its way to being linked. Each step gives its drafts better clues, and leaves the file's own alone. */
export interface LinkTable {
  inputFile: InputFile;
  /** What the operator has set, which no evidence overrules. */
  settings: Settings;
  drafts: Series<Draft>;
  /** Takes the revised drafts of a table that is on disk. */
  scratch: Scratch;
  /** What the values decided, for `describe`: the part that each column plays. */
  decided: Record<string, string>;
  /** Columns that find some accounts, though too few or too doubtfully to be used, best first. */
  candidates: { header: string; field: string }[];
  doubts: { problem: string; unclear: Unclear }[];
}

const LINK_FIELDS = ["accountId", "accountName", "domain", "email", "dealId", "requester", "participants"];

export function linkTable(inputFile: InputFile, config: FilesConfig, scratch: Scratch): LinkTable {
  const ofFile = settingsFor(config, inputFile.file);
  const settings = overlay(ofFile, ofFile.sheets?.[inputFile.sheet ?? ""]);
  return { inputFile, settings, drafts: inputFile.drafts, scratch, decided: {}, candidates: [], doubts: [] };
}

/** False for a transcript or an email, which has no columns to choose among. */
export function isTabular({ inputFile }: LinkTable): boolean {
  return inputFile.fieldHeaders !== undefined;
}

export function headersFor({ inputFile }: LinkTable, field: string): string[] {
  return inputFile.fieldHeaders?.[field] ?? [];
}

/** The columns that may lead to an account: all but those that give the record's own id, amount, owner and so on. */
export function openHeaders({ inputFile }: LinkTable, sample: Draft[]): string[] {
  const fields = Object.entries(inputFile.fieldHeaders ?? {});
  const taken = new Set(fields.flatMap(([field, headers]) => (LINK_FIELDS.includes(field) ? [] : headers)));
  return headersOf(sample.map(({ record }) => record.raw)).filter((header) => !taken.has(header));
}

export async function reviseClues(
  table: LinkTable,
  revise: (draft: Draft) => Partial<Draft["clues"]> | null,
): Promise<void> {
  const drafts: GrowingSeries<Draft> = isInMemory(table.drafts) ? [] : new Spool(table.scratch);
  await eachPaced(table.drafts, (draft) => {
    const change = revise(draft);
    drafts.push(change ? { ...draft, clues: { ...draft.clues, ...change } } : draft);
  });
  table.drafts = drafts;
}
