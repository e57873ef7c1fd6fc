import { z } from "zod";
import { describeIssues, parseOrThrow } from "../../support/errors.ts";
import type { SkillMessage } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import type { SkillTask } from "./skill.ts";
import { MAX_DESCRIPTION_LENGTH, MAX_NAME_LENGTH, STANDARD_NAME } from "./skill-file.ts";

interface SkillCard {
  name: string;
  /** What the skill does, and when to use it. */
  description: string;
  title?: string | undefined;
  tags?: string[] | undefined;
  examples?: string[] | undefined;
}

/** What a skill's `run` returns. A string becomes the task's closing words. */
type Ending = string | void | Promise<string | void>;

interface SkillDefinition<Input> extends SkillCard {
  /** Checked against the message's data part. A request that does not fit is rejected, and `run` is not called. */
  input?: z.ZodType<Input>;
  run(task: SkillTask, input: Input): Ending;
}

/**
 * A skill that `defineSkill` made, ready for the `skills` option.
 * @example
 * ```ts
 * import { createServer, type DefinedSkill, defineSkill } from "attache-agent";
 * const ping: DefinedSkill = defineSkill({ name: "ping", description: "Answers.", run: () => "pong" });
 * await createServer({ skills: [ping] });
 * ```
 */
export interface DefinedSkill extends SkillCard {
  run(task: SkillTask): Ending;
}

export const definedSkillSchema = z.strictObject({
  name: z.string().max(MAX_NAME_LENGTH).regex(STANDARD_NAME, "must be lower-case letters, digits and single hyphens"),
  description: z.string().trim().min(1).max(MAX_DESCRIPTION_LENGTH),
  title: z.string().optional(),
  tags: z.array(z.string()).optional(),
  examples: z.array(z.string()).optional(),
  run: z.custom<DefinedSkill["run"]>((run) => typeof run === "function", "must be a function"),
});

const definitionSchema = definedSkillSchema.extend({
  input: z.instanceof(z.ZodType, { error: "must be a zod 4 schema" }).optional(),
});

/** A message's data for a skill's input. JSON in the text counts too, since some clients can send only text. */
function dataOf({ data, text, request }: SkillMessage): unknown {
  if (data !== undefined) return data;
  try {
    return JSON.parse(text);
  } catch {
    return request.data ?? {};
  }
}

function rejection(name: string, input: z.ZodType, error: z.ZodError): string {
  const schema = JSON.stringify(z.toJSONSchema(input, { io: "input", unrepresentable: "any" }));
  const fault = escapeMarkdown(`The input does not fit ${name}: ${describeIssues(error)}.`);
  return `${fault} Send a data part that fits this JSON Schema:\n\n    ${schema}`;
}

/**
 * Defines a skill for the `skills` option. Its input is checked before `run` is called.
 * @example
 * ```ts
 * import { defineSkill } from "attache-agent";
 * import { z } from "zod";
 * const input = z.object({ name: z.string() });
 * defineSkill({ name: "greet", description: "Greets { name }.", input, run: (_task, { name }) => `Hello, ${name}.` });
 * ```
 */
export function defineSkill<Input = undefined>(definition: SkillDefinition<Input>): DefinedSkill {
  const { input: _checked, ...card } = parseOrThrow(definitionSchema, definition, "defineSkill", "invalid_config");
  const { name, input } = definition;
  return {
    ...card,
    async run(task) {
      if (!input) return definition.run(task, undefined as Input);
      const parsed = await input.safeParseAsync(dataOf(task.message));
      return parsed.success ? definition.run(task, parsed.data) : task.reject(rejection(name, input, parsed.error));
    },
  };
}
