// How a program's work is shown: as computed, beside the program and the reads behind it, and never as a claim.
import { incompleteWarning } from "../../research/report/markdown.ts";
import type { Outcome, Program } from "../../sandbox/program.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { codeBlock, escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, count } from "../../text/wording.ts";

const MAX_SHOWN_LENGTH = 20_000;
const MAX_CITATIONS_SHOWN = 20;
const MAX_ERRORS_SAID = 500;

export interface Computed extends Program {
  result: unknown;
  /** What the program logged, if anything. */
  log?: string | undefined;
  /** The ids of the reads that the program made. They do not vouch for `result`. */
  evidence: string[];
}

function shown(text: string, language: string): string {
  const block = codeBlock(text.slice(0, MAX_SHOWN_LENGTH).toWellFormed().trimEnd(), language);
  return text.length > MAX_SHOWN_LENGTH ? `${block}\n\nOnly the start is shown. The data part has it all.` : block;
}

export function computedMarkdown({ language, code, script, args = [], result, log, evidence }: Computed): string {
  const markers = evidence.slice(0, MAX_CITATIONS_SHOWN).map((id) => `[${id.slice(1)}]`);
  const basis =
    evidence.length > 0 ? `It made ${count(evidence.length, "read")}: ${markers.join(" ")}` : "It read no records.";
  return [
    "## Computed",
    `Computed by the program below, and not checked against the records. ${basis}`,
    ...((result === null && log) || result === ""
      ? []
      : [typeof result === "string" ? shown(result, "text") : shown(JSON.stringify(result, null, 2), "json")]),
    ...(log ? ["It logged:", shown(log, "text")] : []),
    script ? escapeMarkdown(`The program, ${[script, ...args].join(" ")}:`) : "The program:",
    shown(code, language),
  ].join("\n\n");
}

/** What must be said beside a result, and before its writes are approved. */
export function cautionsOf({ language }: Program, { log, coverage, notes }: Outcome): string[] {
  const errors = language === "bash" && log && `Its standard error has: ${clip(log, MAX_ERRORS_SAID)}`;
  return [incompleteWarning(coverage), errors, ...notes].flatMap((words) => words || []);
}

/** Sends each file that a program made as an artifact. A later file of the same name replaces it. */
export async function sendFiles(task: TaskApi, { files }: Pick<Outcome, "files">): Promise<void> {
  for (const file of files) {
    const { name, path = name, mediaType } = file;
    const raw = "raw" in file ? file.raw : Buffer.from(file.text).toString("base64");
    const parts = [{ raw, filename: name, mediaType }];
    await task.artifact({ id: `file-${name}`, name: path, parts, metadata: { computed: true }, last: true });
  }
}
