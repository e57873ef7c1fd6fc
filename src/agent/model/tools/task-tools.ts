import { z } from "zod";
import { DELEGATE_SKILL, SANDBOX_SKILL } from "../../../access/policy/policy.ts";
import { plainText } from "../../../claims/links.ts";
import type { SkillMessage } from "../../../tasks/task-api.ts";
import { escapeMarkdown } from "../../../text/markdown-text.ts";
import { excerpt } from "../../../text/wording.ts";
import type { Skill } from "../../skill-loading/skill.ts";
import { listSkillFiles, readInsideSkill } from "../../skill-loading/skill-folder.ts";
import type { Retrieval } from "../retrieved.ts";
import { origin } from "./items.ts";
import { advice, defineTool, hasReadPages, read, type ToolScope } from "./tool.ts";

const MAX_QUESTIONS = 5;
export const MAX_MESSAGE_LENGTH = 100_000;

/** A caller's request as the model reads it. Only a text file sent inline can be read. */
export function wordsOf({ request: { text, data }, files }: SkillMessage): string {
  const attached = files.map(({ filename = "A file", mediaType = "", raw }) =>
    raw !== undefined && /^text\/|json$/.test(mediaType)
      ? `${filename}:\n${Buffer.from(raw, "base64").toString()}`
      : `(${filename} is attached, and cannot be read.)`,
  );
  return [text, data === undefined ? "" : JSON.stringify(data), ...attached].filter(Boolean).join("\n\n");
}

/** What the model gets on loading a skill: its instructions, and the names of its other files. */
export async function instructionsOf({ name, instructions, folder }: Skill, { skills }: ToolScope): Promise<Retrieval> {
  const files = folder ? await listSkillFiles(folder) : [];
  const scripts = skills.has(SANDBOX_SKILL)
    ? "run_script runs its scripts."
    : "Policy does not let its scripts be run.";
  const note = `Follow these instructions. load_skill with file reads one of its files. ${scripts}`;
  return { items: [{ origin: origin("skill", name, "SKILL.md"), content: instructions }], info: { note, files } };
}

/** The texts in a data part. Days and amounts are left out, since the model works those out from words such as "Friday". */
function wordsIn(data: unknown): string[] {
  if (typeof data === "string") return /^[\d.:TZ-]*$/.test(data) ? [] : [data];
  return typeof data === "object" && data !== null ? Object.values(data).flatMap(wordsIn) : [];
}

export const loadSkill = defineTool(
  "load_skill",
  "Use a skill. One with code takes over the task, given the caller's message or your clearer request, and data as its data part. Any other gives its instructions, or one of its files.",
  z.object({
    name: z.string(),
    request: z.string().optional(),
    data: z.record(z.string(), z.unknown()).optional(),
    file: z.string().optional(),
  }),
  async ({ name, request, data, file }, scope) => {
    const skill = scope.skills.get(name);
    if (!skill) return advice(`No such skill. Use one of: ${[...scope.skills.keys()].join(", ")}.`);
    const { folder } = skill;
    if (file) {
      if (!folder) return advice("This skill has no files. Leave file out.");
      return read("load_skill", scope, async () => {
        const { path, text } = await readInsideSkill(folder, file, scope.model.settings.toolOutputBytes);
        return { items: [{ origin: origin("skill", name, path), content: text }] };
      });
    }
    if (!skill.code) {
      scope.skillInUse = skill;
      await scope.task.progress(`Using the skill ${name}`);
      return { ...(await read("load_skill", scope, () => instructionsOf(skill, scope))), lasting: true };
    }
    if (skill.builtIn && name === SANDBOX_SKILL) return advice("Use the tool run_code.");
    if (skill.builtIn && name === DELEGATE_SKILL) return advice("Use the tool ask_agent, if you have it.");
    if (scope.retrieved.delegations.length > 0)
      return advice("A task that has asked an agent cannot be handed over. Answer now.");
    if (scope.writes.length > 0) return advice("A task that has written cannot be handed over. Answer now.");
    if (hasReadPages(scope)) return advice("A task that has read a page cannot be handed over. Answer now.");
    // A skill such as `connector-query` would open an address of the model's own making.
    if (scope.task.records.publicSites.length > 0 && /\burl\b|https?:/i.test(JSON.stringify([request, data])))
      return advice("Only the caller's own message may give an address. Leave request and data out, or use read_page.");
    // A skill such as `schedule` would pass the model's words on to an agent, with nobody to approve them.
    const written = JSON.stringify([request, data])
      .toLowerCase()
      .split(/[^\w-]+/);
    if (
      scope.task.records.connections.some(
        (one) => scope.task.records.connectorOf(one) === "a2a" && written.includes(one.toLowerCase()),
      )
    )
      return advice("Only the caller's own message may name an agent. Leave request and data out, or use ask_agent.");
    // A skill may show its request and its data back to the caller.
    const problemsIn = (text: string): string[] => scope.checker.checkQuestion(text, scope.callerWords);
    const problems = request ? problemsIn(request) : [];
    if (problems.length > 0) return advice(`Reword request, or leave it out. ${problems.join(" ")}`);
    const invented = wordsIn(data).flatMap(problemsIn);
    if (invented.length > 0) return advice(`In data, use only what the caller or a tool said. ${invented.join(" ")}`);
    const given = data && Object.keys(data).length > 0 ? data : undefined;
    return { handover: { skill, request: request ? plainText(request) : undefined, data: given } };
  },
);

export const askCaller = defineTool(
  "ask_caller",
  "Ask one short question, only when the records cannot settle it.",
  z.object({ question: z.string().trim().min(1) }),
  async ({ question }, { task, checker, callerWords }) => {
    if (callerWords.length > MAX_QUESTIONS) return advice("You may ask no more questions. Answer with what you have.");
    const problems = checker.checkQuestion(question, callerWords);
    if (problems.length > 0)
      return advice(`The question was not sent. Use only what the caller or a tool said. ${problems.join(" ")}`);
    const answer = excerpt(wordsOf(await task.ask(escapeMarkdown(plainText(question)))), MAX_MESSAGE_LENGTH);
    callerWords.push(answer);
    return { text: JSON.stringify({ answer }), lasting: true };
  },
);
