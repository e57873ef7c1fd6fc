import type { ContextReader } from "../../context/context-reader.ts";
import type { DescribeTables, Query } from "../../query/result.ts";
import type { Narrate } from "../../research/report/report.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { acceptsMediaType } from "../../tasks/media-types.ts";
import type { SkillMessage, TaskApi } from "../../tasks/task-api.ts";
import type { Write } from "../approval/approved-write.ts";
import type { Delegate } from "../delegation/delegate.ts";
import type { Sleep, WaitFor } from "../schedules/waits.ts";

/**
 * The task that a skill's `run` is given: its message, its records, and the ways to ask, write and report.
 * @example
 * ```ts
 * import type { SkillTask } from "attache-agent";
 * export async function run(task: SkillTask): Promise<string> {
 *   const answer = await task.ask("Which account?");
 *   return `You chose ${answer.text}.`;
 * }
 * ```
 */
export interface SkillTask extends TaskApi {
  /** The records that this task's caller may read. */
  readonly records: ContextReader;
  /** Runs one read-only SQL statement over those records. A bad query throws, with words on how to mend it. */
  readonly query: Query;
  /** Describes every SQL table or, with their row counts and real values too, those that are named. */
  readonly tables: DescribeTables;
  /**
   * Gives the name of a usable connection, by its own name or its connector's, or of any at all. When there is none
   * it pauses in `auth-required`, and gives null if the caller skips or may not connect accounts.
   */
  readonly connect: (name?: string) => Promise<string | null>;
  readonly settings: Config["research"];
  /** Pauses for the caller's approval, then sends the write at most once. What went wrong is in the outcome, not thrown. */
  readonly write: Write;
  /**
   * Adds the model's checked summary and recommendations to a report in the brief's shape, or an entry in `notes`
   * when the model fails. With no model the report comes back unchanged. Call it outside `step`.
   */
  readonly narrate: Narrate;
  /** Waits for some milliseconds, or until a time. The task stays `working`, holds no worker, and survives restarts. */
  readonly sleep: Sleep;
  /** Like `sleep`, until a record that the caller may read changes. Gives the change, or null at the timeout. */
  readonly waitFor: WaitFor;
  /** Hands a task to an `a2a` connection, and relays its progress and questions. What went wrong is in the outcome. */
  readonly delegate: Delegate;
}

export interface SkillCode {
  run(task: SkillTask): unknown;
  /** May answer a message at once: a string that it returns is sent as a direct Message, with no task. */
  reply?: ((message: SkillMessage) => unknown) | undefined;
}

export interface Skill {
  name: string;
  title: string;
  description: string;
  tags: string[];
  examples: string[];
  inputModes: string[];
  outputModes: string[];
  builtIn: boolean;
  /** The folder that holds the skill's SKILL.md. Undefined for a skill that is defined in code. */
  folder: string | undefined;
  /** The body of its SKILL.md. */
  instructions: string;
  /** The skill's code. Undefined for a skill that only a model can carry out. */
  code: SkillCode | undefined;
}

/** Refuses a file that the skill would ignore, and a caller that accepts nothing the skill writes. */
export function requireModes(
  skill: Pick<Skill, "name" | "inputModes" | "outputModes">,
  message: SkillMessage,
  acceptedOutputModes: string[],
): void {
  for (const { mediaType = "application/octet-stream" } of message.files) {
    if (acceptsMediaType(skill.inputModes, mediaType)) continue;
    throw new AttacheError(
      "content_type_unsupported",
      `${skill.name} reads ${skill.inputModes.join(", ")}, not ${mediaType}.`,
    );
  }
  const fits = (mode: string): boolean =>
    acceptsMediaType(acceptedOutputModes, mode) ||
    acceptedOutputModes.some((wanted) => acceptsMediaType([mode], wanted));
  if (skill.outputModes.some(fits)) return;
  const written = skill.outputModes.join(", ");
  throw new AttacheError(
    "content_type_unsupported",
    `${skill.name} writes ${written}. Add one to acceptedOutputModes.`,
  );
}
