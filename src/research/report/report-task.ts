import { z } from "zod";
import type { ContextReader } from "../../context/context-reader.ts";
import type { Account } from "../../records/account.ts";
import { isObject } from "../../support/collections.ts";
import { describeIssues } from "../../support/errors.ts";
import type { Part, TaskApi } from "../../tasks/task-api.ts";
import type { RunApi } from "../../tasks/worker.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, joined, quoted } from "../../text/wording.ts";
import { compileDossier, type Dossier, type Moment } from "../dossier/dossier.ts";
import { gather, type ResearchTask } from "../dossier/sources.ts";
import { type ResearchRequest, readRequest, without } from "../request/request.ts";
import { incompleteWarning, renderMarkdown } from "./markdown.ts";
import { withIdsStored } from "./opening.ts";
import type { Narrate, Report } from "./report.ts";

/** What the agent found in choosing the skill. */
export interface Routed {
  /** Warnings that open the report, such as that the choice of skill was a guess. */
  cautions: string[];
  /** Words that the skill is not given, such as a request for another skill. */
  unrouted: string[];
  /**
   * Offers a request that code could not apply in full to the model.
   * @returns The task's closing words, or undefined when there is no model or it leaves the report to the skill.
   */
  passOn(leftovers: string[], account: string | undefined): Promise<string | undefined>;
}

export type ReportTask = ResearchTask &
  Pick<RunApi, "marks"> & {
    records: ContextReader;
    narrate: Narrate;
    connect(): Promise<string | null>;
    routed: Routed;
  };

export interface SkillRequest<Fields> extends ResearchRequest {
  /** The skill's own fields of the data part, beside those that every skill takes. */
  fields: Fields;
}

const MAX_LEFTOVERS_SHOWN = 10;
const TEXT_TYPES = ["text/markdown", "text/plain"];

/** Reads the caller's message, or rejects the task with the cause. */
export async function openRequest<Shape extends z.ZodRawShape>(
  task: ReportTask,
  shape: Shape,
): Promise<SkillRequest<z.output<z.ZodObject<Shape>>>> {
  const { data } = task.message.request;
  const own = Object.entries(isObject(data) ? data : {}).filter(([key]) => Object.hasOwn(shape, key));
  const request = readRequest(task.message.request, Object.keys(shape));
  const names = Object.keys(shape).join(", ");
  if ("problem" in request)
    return task.reject(request.problem + (names && data ? ` This skill also takes ${names}.` : ""));
  const fields = z.object(shape).safeParse(Object.fromEntries(own.filter(([, value]) => value !== null)));
  if (!fields.success) return task.reject(`The data part is not valid: ${describeIssues(fields.error)}.`);
  if (task.records.sources.length === 0 && (await task.connect()) === null) {
    return task.reject(
      "This workspace has no connections to read. An operator can connect an account at /connect/, or add one under `connections` in the configuration.",
    );
  }
  request.ledger.leave(...task.routed.unrouted);
  const rest = task.routed.unrouted.reduce((left, words) => without(left, words), request);
  return { ...rest, fields: fields.data };
}

/** The time of the task's first run. Its commit is not waited for: whatever rests on it is committed with it or later. */
function clockOf(task: TaskApi): Promise<string> {
  return new Promise((resolve, reject) => {
    const read = (): string => {
      const now = new Date().toISOString();
      resolve(now);
      return now;
    };
    task.step("clock", read).then(resolve, reject);
  });
}

export async function momentOf(task: TaskApi, { asOf }: ResearchRequest): Promise<Moment> {
  return { asOf: asOf ?? (await clockOf(task)), chosen: asOf !== undefined };
}

/** Reads an account's dossier. This is not a task step: it is safe to repeat, and too large to store with the task. */
export async function readDossier(
  task: ResearchTask,
  account: Account,
  moment: Moment,
  maxAge: Parameters<typeof gather>[2],
): Promise<Dossier> {
  await task.progress(escapeMarkdown(`Researching ${clip(account.name)}`));
  return compileDossier(account, await gather(task, account, maxAge), moment);
}

/** The Markdown part, the data part or both, as the caller accepts. */
export function partsOf(task: Pick<TaskApi, "accepts">, markdown: string, data: unknown): Part[] {
  const textType = TEXT_TYPES.find((type) => task.accepts(type));
  const parts = [
    ...(textType ? [{ text: markdown, mediaType: textType }] : []),
    ...(task.accepts("application/json") ? [{ data, mediaType: "application/json" }] : []),
  ];
  return parts.length > 0 ? parts : [{ text: markdown, mediaType: "text/markdown" }];
}

function notAppliedWarning(leftovers: string[]): string {
  const shown = leftovers.slice(0, MAX_LEFTOVERS_SHOWN).map((words) => quoted(words));
  const more = leftovers.length > shown.length && `and ${leftovers.length - shown.length} more`;
  return `Not applied: ${joined([...shown, more])}. This report ignores that part of the request.`;
}

/**
 * Stores the report with whatever the model adds, and gives the task's closing words.
 * @param leftovers The phrases of the request that were not applied.
 * @param alongside Stores what must be committed with the report, and only if it is given.
 */
export async function deliver(
  task: ReportTask,
  written: Report,
  opening: string,
  leftovers: string[],
  alongside?: () => Promise<void>,
): Promise<string> {
  const answered = leftovers.length > 0 && (await task.routed.passOn(leftovers, written.account?.name));
  if (answered) return answered;
  if (leftovers.length > 0) await task.annotate({ notApplied: leftovers });
  const warnings = [...(leftovers.length > 0 ? [notAppliedWarning(leftovers)] : []), ...task.routed.cautions];
  const draft = {
    ...written,
    ...(warnings.length > 0 && { warnings }),
    ...(leftovers.length > 0 && { notApplied: leftovers }),
  };
  const id = draft.schema === "attache.brief/1" ? "brief" : "report";
  const name = draft.title ?? `Brief: ${clip(draft.account?.name ?? "")}`;
  const report = await task.narrate(draft, async () => {
    const parts = partsOf(task, renderMarkdown(draft), draft).filter(({ text }) => text !== undefined);
    if (parts.length > 0) await task.artifact({ id, name, parts });
  });
  const { coverage, notes = [] } = report;
  const data = await withIdsStored(task, report);
  await Promise.all([
    task.artifact({ id, name, parts: partsOf(task, renderMarkdown(report), data), last: true }),
    alongside?.(),
  ]);
  return escapeMarkdown(joined([...warnings, opening, incompleteWarning(coverage), ...notes], " "));
}
