import { z } from "zod";
import { DELEGATE_SKILL, SANDBOX_SKILL } from "../../access/policy/policy.ts";
import { RECORD_SCHEMAS, specOf } from "../../records/kinds.ts";
import type { Skill } from "../skill-loading/skill.ts";
import { ANSWER_TOOL, CLAIM_RULES } from "./draft.ts";
import type { Prompt } from "./request-model.ts";
import { query, tables } from "./sql/query-tools.ts";
import { describeConnection, execute, listConnections } from "./tools/connection-tools.ts";
import { programTools } from "./tools/program-tools.ts";
import { aggregate, researchAccount, search } from "./tools/record-tools.ts";
import { askCaller, loadSkill } from "./tools/task-tools.ts";
import type { Tool } from "./tools/tool.ts";

const TOOLS: Tool[] = [
  listConnections,
  describeConnection,
  execute,
  search,
  aggregate,
  tables,
  query,
  researchAccount,
  loadSkill,
  askCaller,
];

/** The tools of a caller who may use these skills. */
export function toolsFor(skills: Iterable<Skill>): Tool[] {
  return [...TOOLS, ...programTools([...skills])];
}

/** A built-in skill's description without what all of them say to a caller, since `load_skill` says it once. */
function summaryOf({ description, builtIn }: Skill): string {
  if (!builtIn) return description;
  return description
    .replace(/(?:Ask|Name the account) in plain text, or send (?:a data part with )?/, "data: ")
    .replace("send a data part with", "send")
    .replaceAll("and optionally", "optionally");
}

const MAX_CONNECTIONS_NAMED = 30;

/** The values that a field can take, where its name does not tell, as in "(open|won|lost)". */
function valuesOf(schema: unknown): string {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodNullable) return valuesOf(schema.unwrap());
  if (schema instanceof z.ZodEnum) return `(${schema.options.join("|")})`;
  return schema instanceof z.ZodBoolean ? "(boolean)" : "";
}

const FIELDS = [...RECORD_SCHEMAS].map(([kind, schema]) => {
  const shape: Record<string, unknown> = schema.shape;
  const fields = specOf(kind).promptFields.map((field) => field + valuesOf(shape[field]));
  return `${kind}: ${fields.join(" ")}`;
});

const GUIDE = `You answer requests from a company's CRM, calls, tickets and billing. If a skill fits the whole \
request, load it. Otherwise use the tools, then call answer. Each tool result has an evidence id, such as e1. A source \
listed under gaps is unknown, not empty. ${CLAIM_RULES}

account is a name or domain. A filter: {"and":[{"eq":{"status":"open"}},{"gte":{"closeDate":"2030-01-01"}}]}. \
Operators: eq neq gt gte lt lte in like contains not and or. Fields, besides id, createdAt and custom.NAME:
${FIELDS.join("\n")}`;

/** What every request of the tool loop starts with. Only the names of connections are in it, never their catalogs. */
export function fixedPrompt(connections: string[], skills: Iterable<Skill>, asOf: string): Omit<Prompt, "messages"> {
  const named = connections.slice(0, MAX_CONNECTIONS_NAMED).join(", ");
  const all = [...skills];
  const listed = all
    .filter(({ name }) => name !== SANDBOX_SKILL && name !== DELEGATE_SKILL)
    .map((skill) => `- ${skill.name}: ${summaryOf(skill)}`);
  const instructions = [
    GUIDE,
    ["Skills:", ...listed].join("\n"),
    `Connections: ${named || "none"}${connections.length > MAX_CONNECTIONS_NAMED ? " and more" : ""}. Today is ${asOf.slice(0, 10)}.`,
  ].join("\n\n");
  return { instructions, tools: [...toolsFor(all).map(({ spec }) => spec), ANSWER_TOOL] };
}
