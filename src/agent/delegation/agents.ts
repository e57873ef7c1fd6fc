import { z } from "zod";
import type { AuditEvent, AuditLog } from "../../access/audit/audit-log.ts";
import type { Policies } from "../../access/policy/policies.ts";
import { DELEGATE_SKILL, policyRefusal } from "../../access/policy/policy.ts";
import { type Principal, requireScope } from "../../access/principal.ts";
import type { Connections } from "../../connections/connections.ts";
import { redactedText } from "../../connections/erasure/redact-values.ts";
import { type RemoteAgent, TASKS } from "../../connectors/a2a/agent.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { DELEGATION_KEY } from "../../tasks/log/timer-rows.ts";
import type { Timer } from "../../tasks/standing/timers.ts";
import { ENDED_STATES } from "../../tasks/states.ts";
import { quoted } from "../../text/wording.ts";
import { isPassing } from "./follow.ts";
import { MAX_DEPTH, workingBeside } from "./loops.ts";
import { Screen } from "./screen.ts";

const MAX_CANCEL_MS = 24 * 3_600_000;
const markSchema = z.object({ connection: z.string(), taskId: z.string().nullable(), open: z.literal(true) });

interface AgentParts {
  db: Db;
  connections: Connections;
  policies: Policies;
  audit: AuditLog;
}

function openIn(metadata: string | null | undefined): z.output<typeof markSchema>[] {
  return Object.entries(JSON.parse(metadata ?? "{}")).flatMap(([key, mark]) =>
    key.startsWith(DELEGATION_KEY) ? (markSchema.safeParse(mark).data ?? []) : [],
  );
}

/** False when the agent could not be reached. A refusal counts as done, since asking again would not change it. */
async function cancelAt(agent: RemoteAgent | undefined, id: string): Promise<boolean> {
  try {
    await agent?.cancel(id);
    return true;
  } catch (error) {
    return !isPassing(error);
  }
}

/** Handles the timer that a task's end sets: cancels what the task left open at other agents. */
export async function cancelDelegations(db: Db, connections: Connections, timer: Timer): Promise<void> {
  const row = await db.selectFrom("tasks").select("metadata").where("id", "=", timer.task_id).executeTakeFirst();
  const done = await Promise.all(
    openIn(row?.metadata).map(
      async ({ connection, taskId }) =>
        taskId === null || cancelAt(connections.find(timer.workspace, connection)?.connection.agent, taskId),
    ),
  );
  if (done.includes(false) && Date.now() - timer.due_at < MAX_CANCEL_MS)
    throw new AttacheError("unavailable", "An agent could not be reached to cancel a delegated task.");
}

/** One task's way to other agents, under its caller's rights. */
export class AgentAccess {
  readonly #parts: AgentParts;
  readonly #principal: Principal;
  readonly #task: string;

  constructor(parts: AgentParts, principal: Principal, task: string) {
    this.#parts = parts;
    this.#principal = principal;
    this.#task = task;
  }

  /** The agents that the caller may use. */
  async names(): Promise<string[]> {
    const all = this.#parts.connections.list(this.#principal.workspace).filter(({ connection }) => connection.agent);
    const names = all.map(({ connection }) => connection.name);
    const opened = await Promise.allSettled(names.map((name) => this.open(name)));
    return names.filter((_, at) => opened[at]?.status === "fulfilled");
  }

  /** Checked before each send, since an answer can come days later. */
  async open(name: string): Promise<RemoteAgent> {
    const principal = this.#principal;
    const found = this.#parts.connections.find(principal.workspace, name);
    const agent = found?.connection.agent;
    if (!found || !agent) {
      const fault = found
        ? `${name} is not an agent: its connector is not a2a.`
        : `No agent named ${quoted(name)} is connected.`;
      throw new AttacheError(
        "not_found",
        `${fault} Agents that you may ask: ${(await this.names()).join(", ") || "none"}.`,
      );
    }
    requireScope(principal, "write");
    const policy = await this.#parts.policies.of(principal);
    if (!policy.allowsSkill(DELEGATE_SKILL) || !policy.allows({ connection: name, entity: TASKS, action: "create" }))
      throw new AttacheError("forbidden", policyRefusal(`to delegate to ${name}`));
    if (found.config.restrict?.to?.includes(principal.user ?? "") === false)
      throw new AttacheError("forbidden", `${name} is restricted to named people.`);
    return agent;
  }

  /** Throws unless a new delegation may begin. */
  async admit(name: string, trail: string[]): Promise<void> {
    const { maxOpen } = await this.open(name);
    if (trail.length >= MAX_DEPTH)
      throw new AttacheError("limit_exceeded", `A request is delegated at most ${MAX_DEPTH} times in a row.`);
    const open = (await workingBeside(this.#parts.db, this.#task)).flatMap(openIn);
    if (open.filter(({ connection }) => connection === name).length < maxOpen) return;
    const fault = `This caller has ${maxOpen} tasks at work at ${name}, which may be a loop between agents.`;
    throw new AttacheError("limit_exceeded", `${fault} Wait for one, or raise the connection's config.maxOpen.`);
  }

  async needsApproval(connection: string): Promise<boolean> {
    return (await this.#parts.policies.of(this.#principal)).needsApproval({
      connection,
      entity: TASKS,
      action: "create",
    });
  }

  cancel(name: string, id: string): Promise<boolean> {
    return cancelAt(this.#find(name), id);
  }

  screenOf(agent: RemoteAgent): Screen {
    return new Screen(agent, () => this.#parts.connections.erasedIn(this.#principal.workspace));
  }

  /** An error may quote the agent. */
  async withoutErased(text: string): Promise<string> {
    const people = await this.#parts.connections.erasedIn(this.#principal.workspace);
    return people ? redactedText(people, text) : text;
  }

  /** Tells a task that has ended from one whose run was only stopped. */
  async hasEnded(): Promise<boolean> {
    const row = await this.#parts.db
      .selectFrom("tasks")
      .select("state")
      .where("id", "=", this.#task)
      .executeTakeFirst();
    return !row || (ENDED_STATES as readonly string[]).includes(row.state);
  }

  record(connection: string, event: Partial<AuditEvent>): Promise<void> {
    const target = { operation: "agents.delegate", connection, entity: TASKS, action: "create" };
    return this.#parts.audit.record({ principal: this.#principal, task: this.#task }, { ...target, ...event });
  }

  #find(name: string): RemoteAgent | undefined {
    return this.#parts.connections.find(this.#principal.workspace, name)?.connection.agent;
  }
}
