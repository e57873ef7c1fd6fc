import path from "node:path";
import { Multimap } from "../../support/collections.ts";
import type { Dataset } from "./dataset/dataset.ts";
import type { LedgerEntry, RowCounts } from "./dataset/ledger.ts";
import { type InputFile, inputName } from "./input-file.ts";

/** Above this many, files of one kind and format share a line. */
const MAX_ALIKE_LINES = 10;

/** A line of the table of files, which the command line and the console show. */
export interface OverviewLine extends Pick<RowCounts, "rows" | "linked" | "unlinked" | "notRead"> {
  /** A file and its sheet, or a glob that stands for several. */
  name: string;
  files: number;
  /** The entity, `not read` or `ignored`. */
  kind: string;
  /** Of the records, rounded down so that 100 means all. Null for accounts, and where there is no record. */
  percentLinked: number | null;
  problems: number;
}

type Entry = InputFile & LedgerEntry;

function kindOf({ status, entity }: Entry): string {
  return status === "read" && entity ? entity : status === "failed" ? "not read" : "ignored";
}

function globOf(files: string[]): string {
  const folders = files.map((file) => file.split("/").slice(0, -1));
  const [first = []] = folders;
  const parting = first.findIndex((name, at) => folders.some((folder) => folder[at] !== name));
  const shared = parting === -1 ? first : first.slice(0, parting);
  const deeper = folders.some((folder) => folder.length > shared.length) ? ["**"] : [];
  return [...shared, ...deeper, `*${path.posix.extname(files[0] ?? "")}`].join("/");
}

function lineOf(first: Entry, entries: Entry[]): OverviewLine {
  const sum = (count: keyof RowCounts): number => entries.reduce((total, { ledger }) => total + ledger[count], 0);
  const [linked, unlinked] = [sum("linked"), sum("unlinked")];
  const hasShare = first.entity !== "accounts" && linked + unlinked > 0;
  return {
    name: entries.length === 1 ? inputName(first) : globOf(entries.map(({ file }) => file)),
    files: new Set(entries.map(({ file }) => file)).size,
    kind: kindOf(first),
    rows: sum("rows"),
    linked,
    unlinked,
    notRead: sum("notRead"),
    percentLinked: hasShare ? Math.floor((100 * linked) / (linked + unlinked)) : null,
    problems: entries.reduce((total, { problems }) => total + problems.length, 0),
  };
}

/** The share of a line's rows that reach no brief. A file that was ignored with no complaint comes after all others. */
function harm({ kind, rows, unlinked, notRead, problems }: OverviewLine): number {
  if (kind === "not read") return 2;
  if (kind === "ignored") return problems > 0 ? 1 : -1;
  return (unlinked + notRead) / Math.max(rows, 1);
}

/** Worst first. A table that has problems always has a line of its own. */
export function overviewOf({ inputFiles, ledger }: Dataset): OverviewLine[] {
  const alike = new Multimap<Entry>();
  for (const inputFile of inputFiles) {
    const entry = { ...inputFile, ...ledger.entry(inputFile) };
    const standsAlone = entry.ledger.rows > 1 && entry.problems.length > 0;
    alike.add(standsAlone ? `\0${inputName(entry)}` : `${kindOf(entry)} ${path.posix.extname(entry.file)}`, entry);
  }
  return [...alike.values()]
    .flatMap((group) => (group.length > MAX_ALIKE_LINES ? [group] : group.map((entry) => [entry])))
    .flatMap((group) => (group[0] ? lineOf(group[0], group) : []))
    .sort((a, b) => harm(b) - harm(a) || b.problems - a.problems);
}
