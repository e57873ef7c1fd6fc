import { z } from "zod";
import { cautionsOf, computedMarkdown, sendFiles } from "../../agent/programs/computed.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { renderMarkdown } from "../../research/report/markdown.ts";
import { withIdsStored } from "../../research/report/opening.ts";
import { partsOf } from "../../research/report/report-task.ts";
import { MAX_CODE_LENGTH } from "../../sandbox/limits.ts";
import { faultWords, LANGUAGES, type Outcome, type Program } from "../../sandbox/program.ts";
import { unique } from "../../support/collections.ts";
import { AttacheError, describeIssues } from "../../support/errors.ts";
import { escapeMarkdown, jsonBlock } from "../../text/markdown-text.ts";
import { joined } from "../../text/wording.ts";

const USAGE = 'Send a data part { "language": "javascript" or "bash", "code": "..." }.';

const requestSchema = z.strictObject({
  language: z.enum(LANGUAGES, "must be javascript or bash, since no other language runs in the sandbox"),
  code: z.string().max(MAX_CODE_LENGTH).regex(/\S/, "is empty"),
  args: z.array(z.string()).optional(),
  asOf: z.union([z.iso.date(), z.iso.datetime({ offset: true })], "must be an ISO day or instant").optional(),
  maxAge: z.number().min(0).optional(),
});

async function show(task: RunningTask, program: Program, outcome: Outcome, asOf: string): Promise<void> {
  const { result, log, fault, coverage, notes, reads, files } = outcome;
  const evidence = reads.map((read, at) => ({ id: `e${at + 1}`, ...read }));
  const computed = computedMarkdown({ ...program, result, log, evidence: evidence.map(({ id }) => id) });
  const report = { title: "Program", account: null, asOf, sections: [], coverage, evidence, notes };
  const data = await withIdsStored(task, {
    schema: "attache.code/1",
    ...(fault ? { error: fault } : { result }),
    computed: true,
    ...program,
    log,
    files: files.map(({ name, path, mediaType, bytes }) => ({ name, ...(path && { path }), mediaType, bytes })),
    asOf,
    evidence,
    coverage,
    notes,
  });
  const markdown = renderMarkdown({ ...report, warnings: fault ? [faultWords(fault)] : [] }, [computed]);
  await task.artifact({ id: "result", name: "Result", parts: partsOf(task, markdown, data), last: true });
}

function hasReadPages({ records }: RunningTask, { reads, recordsRead }: Outcome): boolean {
  const sources = [...reads.filter(({ count }) => count !== 0), ...recordsRead].map(({ connection }) => connection);
  // A total over several connections names them all in one.
  return unique(sources.flatMap((names) => names.split(", "))).some(
    (connection) => records.connectorOf(connection) === "web",
  );
}

export async function runCode(task: RunningTask): Promise<string> {
  const request = requestSchema.safeParse(task.message.request.data ?? {});
  if (!request.success) return task.reject(escapeMarkdown(`${describeIssues(request.error)}. ${USAGE}`));
  const { asOf, maxAge: maxAgeSeconds, ...program } = request.data;
  // The outcome is stored, so that after an approval or a crash the program does not run again to another one.
  const run = await task.step("program", async () => {
    try {
      const outcome = await task.runProgram(program, { signal: task.signal, asOf, maxAgeSeconds });
      return { outcome, at: new Date().toISOString() };
    } catch (error) {
      if (error instanceof AttacheError && error.code === "forbidden") return task.reject(error.message);
      throw error;
    }
  });
  const { outcome } = run;
  const { fault, proposals } = outcome;
  await show(task, program, outcome, asOf ?? run.at);
  if (fault) return task.fail(escapeMarkdown(faultWords(fault)));
  await sendFiles(task, outcome);
  const cautions = cautionsOf(program, outcome);
  if (proposals.length === 0) return escapeMarkdown(joined(["The program has run.", ...cautions], " "));

  if (hasReadPages(task, outcome))
    return task.reject("The program read a web page, whose words may not lead to a write. No write was sent.");
  const { status, detail, writes } = await task.writeBatch(proposals, joined(cautions, " "));
  await task.annotate({ write: status });
  const words = escapeMarkdown(joined([detail, ...cautions], " "));
  if (status === "refused" || status === "declined") return task.reject(words);
  const parts = partsOf(task, `${jsonBlock(writes)}\n`, { schema: "attache.writes/1", writes });
  await task.artifact({ id: "writes", name: "Writes", parts, metadata: { computed: true }, last: true });
  return status === "done" ? words : task.fail(words);
}
