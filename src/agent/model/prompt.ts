import { clip } from "../../text/wording.ts";
import type { Skill } from "../skill-loading/skill.ts";
import { ANSWER_TOOL, CLAIM_RULES } from "./draft.ts";
import type { Prompt } from "./request-model.ts";
import { describeConnection, execute, listConnections } from "./tools/connection-tools.ts";
import { aggregate, researchAccount, search } from "./tools/record-tools.ts";
import { askCaller, loadSkill } from "./tools/task-tools.ts";
import type { Tool } from "./tools/tool.ts";

export const TOOLS: Tool[] = [
  listConnections,
  describeConnection,
  execute,
  search,
  aggregate,
  researchAccount,
  loadSkill,
  askCaller,
];

const MAX_CONNECTIONS_NAMED = 30;
const BUILT_IN_DESCRIPTION = 130;

const GUIDE = `You answer requests from a company's CRM, calls, tickets and billing. If a skill fits the whole \
request, load it. Otherwise use the tools, then call answer. Each tool result has an evidence id, such as e1. A source \
listed under gaps is unknown, not empty. ${CLAIM_RULES}

account is a name or domain. A filter: {"and":[{"eq":{"status":"open"}},{"gte":{"closeDate":"2030-01-01"}}]}. \
Operators: eq neq gt gte lt lte in like contains not and or. Fields:
account: name domains industry employees owner renewalDate
contact: name email title
deal: name stage status(open|won|lost) amount closeDate owner product type
call: title startedAt durationSeconds
ticket: subject open(boolean) priority(urgent|high|normal|low) requester createdAt
invoice: number status(open|paid|void) amount amountDue dueDate
subscription: plan status amount renewsAt cancelsAt
message: type(note|email|meeting|task) subject author at done
issue: key title state(open|done|dropped) priority assignee
chat: channel author
document: title type author`;

/** What every request of the tool loop starts with. Only the names of connections are in it, never their catalogs. */
export function fixedPrompt(connections: string[], skills: Iterable<Skill>, asOf: string): Omit<Prompt, "messages"> {
  const named = connections.slice(0, MAX_CONNECTIONS_NAMED).join(", ");
  const listed = [...skills].map(
    ({ name, description, builtIn }) =>
      `- ${name}: ${clip(description, builtIn ? BUILT_IN_DESCRIPTION : description.length)}`,
  );
  const instructions = [
    GUIDE,
    ["Skills:", ...listed].join("\n"),
    `Connections: ${named || "none"}${connections.length > MAX_CONNECTIONS_NAMED ? " and more" : ""}. Today is ${asOf.slice(0, 10)}.`,
  ].join("\n\n");
  return { instructions, tools: [...TOOLS.map(({ spec }) => spec), ANSWER_TOOL] };
}
