import type { OverviewLine } from "../../connectors/files/overview.ts";
import type { Unclear } from "../../connectors/files/unclear.ts";
import { count, groupDigits } from "../../text/wording.ts";
import { pathOf, pathText, valueText } from "../mend/setting-path.ts";
import { cell } from "../output.ts";
import { narrowed, widthOf, wrapped } from "./screen.ts";

/** Of the files that share a line in the table, how many have their remarks shown. */
const MAX_SUMMARISED_SHOWN = 10;
const MIN_NAME_WIDTH = 12;
const HEADINGS = ["file", "kind", "rows", "linked", "not read", "problems"];
const TEXT_COLUMNS = 2;

interface DescribedFile {
  file: string;
  sheet?: string;
  reason?: string;
  problems: string[];
  unclear: Unclear[];
}

export interface FilesDescription {
  overview: OverviewLine[];
  files: DescribedFile[];
  problems: string[];
  repeats: string[];
}

function cellsOf({ name, files, kind, rows, percentLinked, notRead, problems }: OverviewLine): string[] {
  const [shownRows, shownNotRead, shownProblems] = [rows, notRead, problems].map((n) => (n ? groupDigits(n) : "-"));
  const label = files > 1 ? `${name} (${count(files, "file")})` : name;
  return [label, kind, shownRows, percentLinked === null ? "-" : `${percentLinked}%`, shownNotRead, shownProblems].map(
    cell,
  );
}

function overviewTable(overview: OverviewLine[], width: number): string {
  const rows = [HEADINGS, ...overview.map(cellsOf)];
  const [widest = 0, ...others] = HEADINGS.map((_, at) =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[at] ?? "")), 0),
  );
  const room = others.reduce((left, other) => left - other - 2, width);
  const widths = [Math.min(widest, Math.max(room, MIN_NAME_WIDTH)), ...others];
  const padded = (whole: string, at: number): string => {
    const text = narrowed(whole, widths[at] ?? 0);
    const padding = " ".repeat((widths[at] ?? 0) - widthOf(text));
    return at < TEXT_COLUMNS ? text + padding : padding + text;
  };
  return rows.map((row) => row.map(padded).join("  ")).join("\n");
}

function nameOf({ file, sheet }: DescribedFile): string {
  return sheet === undefined ? file : `${file} [${sheet}]`;
}

function remarksOn(entry: DescribedFile, width: number): string[] {
  const { problems, reason, unclear } = entry;
  const said = problems.length === 0 && reason ? [`${nameOf(entry)} was ignored: ${reason}.`] : problems;
  const settings = unclear.map(({ setting, options }) => {
    const choice = options.length > 0 ? options.map(valueText).join(" | ") : "…";
    return wrapped(`${pathText(pathOf(entry, setting))}: ${choice}`, width, "  Set ");
  });
  return [...said.map((problem) => wrapped(problem, width, "- ")), ...settings];
}

/** How a folder was read: a line for each file, and below them each problem with the setting that would mend it. */
export function filesTable({ overview, files, problems, repeats }: FilesDescription, width: number): string {
  if (overview.length === 0) return "The folder holds no files.";
  const byName = new Map(files.map((entry) => [nameOf(entry), entry]));
  const listed = new Set(overview.flatMap(({ name }) => byName.get(name) ?? []));
  const others = files.filter((entry) => !listed.has(entry));
  const troubled = others.filter((entry) => entry.problems.length + entry.unclear.length > 0);
  const ignoredAlike = new Map(
    others.filter((entry) => entry.reason && entry.problems.length === 0).map((entry) => [entry.reason, entry]),
  );
  const shown = [
    ...new Set([
      ...listed,
      ...troubled.slice(0, MAX_SUMMARISED_SHOWN),
      ...[...ignoredAlike.values()].slice(0, MAX_SUMMARISED_SHOWN),
    ]),
  ];
  const unshown = troubled.length - MAX_SUMMARISED_SHOWN;
  const ofFiles = new Set(files.flatMap((entry) => entry.problems));
  const isOfNoFile = (problem: string): boolean =>
    !ofFiles.has(problem) && !/^\d+ more problems/.test(problem) && !files.some(({ file }) => problem.startsWith(file));
  const general = [...problems.filter(isOfNoFile), ...repeats];
  const questions = files.reduce((total, { unclear }) => total + unclear.length, 0);
  const hasProblems = ofFiles.size + problems.length > 0;
  return [
    overviewTable(overview, width),
    ...shown.map((entry) => remarksOn(entry, width).join("\n")),
    general.map((remark) => wrapped(remark, width, "- ")).join("\n"),
    unshown > 0 && wrapped(`Problems of ${count(unshown, "more file")} are listed by --format json.`, width),
    questions > 0 &&
      wrapped(
        `"attache connectors map NAME" finds ${questions === 1 ? "this setting" : "these settings"} with you.`,
        width,
      ),
    questions === 0 && !hasProblems && "No problems.",
  ]
    .filter(Boolean)
    .join("\n\n");
}
