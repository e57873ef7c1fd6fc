import type { Coverage } from "../../records/coverage.ts";
import { isGap } from "../../records/coverage.ts";
import { formatDay, formatOffset } from "../../text/dates.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, count, joined } from "../../text/wording.ts";
import type { Claim, Evidence } from "./evidence.ts";
import type { Report } from "./report.ts";

function marker(evidenceId: string): string {
  return `[${evidenceId.slice(1)}]`;
}

function claimLine({ text, evidence }: Claim): string {
  return `${escapeMarkdown(text)} ${evidence.map(marker).join(" ")}`;
}

/** Names an evidence item, such as `Call “Pricing”, 9 Dec 2026, at 4:05 (calls)`. */
function sourceLine({ connection, entity, recordId, title, date, atMs, filter, count: records }: Evidence): string {
  if (title)
    return `${joined([title, date && formatDay(date), atMs !== undefined && `at ${formatOffset(atMs)}`])} (${connection})`;
  const total = joined([count(records ?? 0, "record"), filter], " where ");
  return `${connection} / ${entity}: ${recordId === null ? total : clip(recordId)}`;
}

function evidenceLine(evidence: Evidence): string {
  const { id, url } = evidence;
  const target = url?.replace(/[()[\]<>\\`\s]/g, (char) => `%${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `${marker(id)} ${escapeMarkdown(sourceLine(evidence))}${target ? ` · [open](${target})` : ""}`;
}

function block(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [`## ${title}`, lines.map((line) => `- ${line}`).join("\n")] : [];
}

export function incompleteWarning(coverage: Coverage[]): string | false {
  const gaps = coverage.filter(isGap);
  return (
    gaps.length > 0 && `It may be incomplete: ${gaps.map((gap) => `${gap.connection} (${gap.status})`).join(", ")}.`
  );
}

/** @param added Blocks of Markdown that follow the sections. */
export function renderMarkdown(
  {
    title: heading,
    account,
    asOf,
    sections,
    coverage,
    evidence,
    notes = [],
    warnings = [],
  }: Omit<Report, "schema" | "metrics">,
  added: string[] = [],
): string {
  const covered = coverage.map(({ connection, status, detail }) =>
    escapeMarkdown(`${connection} (${status}): ${detail}`),
  );
  return `${[
    `# ${escapeMarkdown(heading ?? clip(account?.name ?? ""))}`,
    ...[...warnings, incompleteWarning(coverage)].flatMap((warning) => (warning ? `> ${escapeMarkdown(warning)}` : [])),
    escapeMarkdown([...(account?.domains.slice(0, 3) ?? []), `As of ${formatDay(asOf)}`].join(" · ")),
    ...sections.flatMap(({ title, claims }) => block(escapeMarkdown(title), claims.map(claimLine))),
    ...added,
    ...block("Notes", notes.map(escapeMarkdown)),
    ...block("Coverage", covered),
    ...block("Sources", evidence.map(evidenceLine)),
  ].join("\n\n")}\n`;
}
