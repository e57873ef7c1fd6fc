import type { z } from "zod";
import type { ClaimChecker } from "../../../claims/claim-checker.ts";
import type { ReadOptions } from "../../../context/reader.ts";
import { isObject } from "../../../support/collections.ts";
import { describeIssues } from "../../../support/errors.ts";
import type { WriteOutcome } from "../../approval/approved-write.ts";
import type { RunningTask } from "../../skill-loading/running-task.ts";
import type { Skill } from "../../skill-loading/skill.ts";
import { toolSpec } from "../draft.ts";
import type { ToolSpec } from "../request-model.ts";
import { type Retrieval, Retrieved } from "../retrieved.ts";
import type { TaskModel } from "../task-model.ts";

/** What the tools of one task share. */
export interface ToolScope {
  task: RunningTask;
  model: TaskModel;
  skills: Map<string, Skill>;
  retrieved: Retrieved;
  checker: ClaimChecker;
  asOf: string;
  maxAgeSeconds: number | undefined;
  /** The request, then the answer to each question. */
  callerWords: string[];
  writes: Pick<WriteOutcome, "status" | "detail">[];
  /** The skill whose instructions the model was last given. A program gets its files. */
  skillInUse?: Skill | undefined;
}

export interface Handover {
  skill: Skill;
  request: string | undefined;
  data?: Record<string, unknown> | undefined;
}

export type ToolResult = { text: string; lasting?: boolean } | { handover: Handover };

export interface Tool {
  spec: ToolSpec;
  call(input: unknown, scope: ToolScope): Promise<ToolResult>;
}

export function advice(error: string): { text: string } {
  return { text: JSON.stringify({ error }) };
}

/** Whether the model may have seen a page's words: in the browser, or by any tool that read a web connection. */
export function hasReadPages({ task, retrieved }: ToolScope): boolean {
  const read = [...[...retrieved.items.values()].map(({ origin }) => origin.connection), ...retrieved.answered];
  // A total over several connections names them all in one.
  const each = read.flatMap((names) => names.split(", "));
  return retrieved.hasReadPages || each.some((connection) => task.records.connectorOf(connection) === "web");
}

/** Why the task may make no more writes, if so. `inBrowser` is a request to the site itself, which is always approved. */
export function writesAreOver(scope: ToolScope, inBrowser = false): string | undefined {
  const { writes, retrieved } = scope;
  if (hasReadPages(scope) && !inBrowser)
    return "This task has read a page, so it makes no other write. The caller can ask for one separately.";
  if (retrieved.delegations.length > 0)
    return "This task has read another agent's words, so it makes no write. The caller can ask for one separately.";
  if (!writes.some(({ status }) => status === "declined" || status === "unknown")) return undefined;
  return "An earlier write was declined or its outcome is unknown, so this task makes no more. Answer now.";
}

export function defineTool<Input extends z.ZodType>(
  name: string,
  description: string,
  schema: Input,
  call: (input: z.output<Input>, scope: ToolScope) => Promise<ToolResult>,
): Tool {
  return {
    spec: toolSpec(name, description, schema),
    async call(input, scope) {
      // New replies come without these nulls (see `readArguments`), but a step that an earlier release stored has them.
      const given = isObject(input)
        ? Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null))
        : input;
      const parsed = schema.safeParse(given);
      if (parsed.success) return call(parsed.data, scope);
      return advice(`${describeIssues(parsed.error)}. Call ${name} again, with a JSON object that fits its schema.`);
    },
  };
}

const NARROW = "Narrow it: add a filter, lower limit, search by text, describe one entity, or use aggregate.";

/** Runs a read as a checkpoint. An error or an oversized result becomes advice. */
export async function read(
  name: string,
  { model, retrieved, maxAgeSeconds }: ToolScope,
  work: (options: ReadOptions) => Promise<Retrieval>,
): Promise<{ text: string }> {
  const limit = model.settings.toolOutputBytes;
  const outcome = await model.tool(name, async (signal) => {
    try {
      const retrieval = await work({ signal, maxAgeSeconds });
      const bytes = Buffer.byteLength(new Retrieved().add(retrieval));
      return bytes <= limit
        ? retrieval
        : { failure: `The result is ${bytes} bytes, over the limit of ${limit}. ${NARROW}` };
    } catch (error) {
      signal.throwIfAborted();
      return { failure: model.explain(error) };
    }
  });
  return "failure" in outcome ? advice(outcome.failure) : { text: retrieved.add(outcome) };
}
