// agent/ turns a message into work: it picks the skill, runs the model's loop, and holds writes for approval.

import type { AuditLog } from "../access/audit/audit-log.ts";
import type { Policies } from "../access/policy/policies.ts";
import { type Policy, policyRefusal } from "../access/policy/policy.ts";
import type { Principal } from "../access/principal.ts";
import type { ContextReader, ReadHook } from "../context/context-reader.ts";
import type { Queries } from "../query/queries.ts";
import { ACCOUNT_CHOICE } from "../research/accounts/choice.ts";
import type { Routed } from "../research/report/report-task.ts";
import { isObject } from "../support/collections.ts";
import type { Config } from "../support/config/config-schema.ts";
import { AttacheError, type ErrorCode } from "../support/errors.ts";
import type { Part, SkillMessage } from "../tasks/task-api.ts";
import { toSkillMessage } from "../tasks/wire.ts";
import type { Assignment, Firing, Look, OpenQuestion, Route, RunApi, Worker } from "../tasks/worker.ts";
import { quoted } from "../text/wording.ts";
import type { Watches } from "../watches/watches.ts";
import { batchWriteFor } from "./approval/approved-batch.ts";
import { APPROVAL, writeFor } from "./approval/approved-write.ts";
import type { Writer } from "./approval/writer.ts";
import { asksForCapabilities, describeCapabilities } from "./capabilities.ts";
import { ConnectGate, type GateParts } from "./connect/connect-gate.ts";
import { converse } from "./converse.ts";
import { AgentAccess } from "./delegation/agents.ts";
import { delegate } from "./delegation/delegate.ts";
import { hasPassedThrough, LOOP, trailOf } from "./delegation/loops.ts";
import type { Model } from "./model/model.ts";
import { FREE_FORM } from "./model/model-loop.ts";
import { narrate } from "./model/narrate.ts";
import { writeSql } from "./model/sql/write-sql.ts";
import { TaskModel } from "./model/task-model.ts";
import type { Programs } from "./programs/programs.ts";
import { inDialogue, isNewRequest, isRequest, pointsAtOption } from "./routing/dialogue.ts";
import type { Router } from "./routing/router.ts";
import type { Chosen, Planner } from "./schedules/plan.ts";
import { lookForChange, sleep, waitFor } from "./schedules/waits.ts";
import { RunningTask } from "./skill-loading/running-task.ts";
import type { Skill } from "./skill-loading/skill.ts";
import { requireModes } from "./skill-loading/skill.ts";
import { watchRead } from "./telemetry.ts";

const UNROUTED: Routed = { cautions: [], unrouted: [], passOn: async () => undefined };

interface AgentParts {
  skills: Map<string, Skill>;
  router: Router;
  config: Config;
  model: Model | undefined;
  policies: Policies;
  audit: AuditLog;
  connecting: GateParts;
  queries: Queries;
  programs: Programs;
  readerFor: (principal: Principal, task?: string, hook?: ReadHook) => ContextReader;
  writerFor: (principal: Principal, task: string, firing?: Firing) => Writer;
  watchesFor: Watches["deskFor"];
}

/** Picks the skill for a message, and runs it with the caller's view of the records. */
export class Agent implements Worker {
  readonly #parts: AgentParts;

  constructor(parts: AgentParts) {
    this.#parts = parts;
    if (parts.config.defaultSkill !== undefined)
      this.#skill(parts.config.defaultSkill, "defaultSkill", "invalid_config");
  }

  async route(message: SkillMessage, { principal, acceptedOutputModes }: Omit<Assignment, "skill">): Promise<Route> {
    const policy = await this.#parts.policies.of(principal);
    const { request, files, metadata } = message;
    if (typeof (metadata.reportInStatus ?? true) !== "boolean") {
      throw new AttacheError("invalid_input", "metadata.reportInStatus must be true or false.");
    }
    const isNamed = this.#named(message) !== undefined;
    if (!isNamed && files.length === 0 && request.data === undefined && asksForCapabilities(request.text)) {
      return { reply: describeCapabilities(this.#skillsUnder(policy).values()) };
    }
    const router = this.#routerFor(principal);
    const read = isNamed ? request : inDialogue(request, undefined, router);
    const skill = this.#choose("refusal" in read ? message : { ...message, request: read }, policy, router);
    if (!policy.allowsSkill(skill.name)) throw new AttacheError("forbidden", await this.#refuse(principal, skill.name));
    requireModes(skill, message, acceptedOutputModes);
    const reply = "code" in skill ? await skill.code?.reply?.(message) : undefined;
    return typeof reply === "string" ? { reply } : { skill: skill.name };
  }

  answers(message: SkillMessage, { assignment: { skill, principal }, data, passedOver }: OpenQuestion): boolean {
    const router = this.#routerFor(principal);
    const schema = isObject(data) ? data.schema : undefined;
    // Once other work has come between, an "ok" may not mean this write.
    if (schema === APPROVAL && passedOver) return false;
    if (schema === ACCOUNT_CHOICE) {
      const isSameSkill = (this.#named(message) ?? router.route(message.request).skill) === skill;
      // The task itself takes up a new request for its own skill, so that no question is left behind.
      return isSameSkill || pointsAtOption(message.request) || !isNewRequest(message.request, skill, router);
    }
    // Any words can answer a skill's own question, such as what a note should say.
    const takesAnyWords = skill !== FREE_FORM.name && !(typeof schema === "string" && schema.startsWith("attache."));
    return takesAnyWords || this.#parts.config.defaultSkill !== undefined || !isRequest(message.request, router);
  }

  async run(api: RunApi, { skill: name, principal, firing }: Assignment): Promise<unknown> {
    const { policies, config } = this.#parts;
    const policy = await policies.of(principal);
    const allowed = async (skill: string): Promise<string> =>
      policy.allowsSkill(skill) ? skill : api.reject(await this.#refuse(principal, skill, api.id));
    // Policy may have changed since the task was accepted.
    if (!policy.allowsSkill(name)) return allowed(name);
    const trail = trailOf(api.message);
    if (trail.length > 0 && (await hasPassedThrough(this.#parts.connecting.db, principal, trail)))
      return api.reject(LOOP);
    const skills = this.#skillsUnder(policy);
    const model = this.#parts.model && new TaskModel(this.#parts.model, api, principal.workspace);
    const task = this.#running(
      api,
      { principal, firing },
      model,
      new ConnectGate(this.#parts.connecting, api, principal, policy),
    );
    const skill = skills.get(name);
    if (skill?.code && !skill.builtIn) return skill.code.run(task);
    const router = this.#routerFor(principal);
    return converse(task, name, {
      skills,
      model,
      mayWorkOut: policy.allowsSkill(FREE_FORM.name),
      router,
      reportInStatus: config.tasks.reportInStatus,
      named: (message) => this.#named(message),
      reassign: (message) => allowed(this.#choose(message, policy, router).name),
    });
  }

  look(principal: Principal, task: string, detail: unknown): Promise<Look> {
    return lookForChange(this.#parts.readerFor(principal, task), detail);
  }

  plannerFor(principal: Principal, task?: string): Planner {
    const { skills, audit, readerFor } = this.#parts;
    return {
      isFiring: false,
      reader: readerFor(principal, task),
      hasSkill: (name) => skills.has(name),
      record: (event) => audit.record({ principal, task }, event),
      choose: (parts, skill) => this.#chooseForLater(principal, parts, skill),
    };
  }

  /** The skill for a request that will be run with nobody at hand, so one that would only be refused is refused now. */
  async #chooseForLater(principal: Principal, parts: Part[], named: string | undefined): Promise<Chosen> {
    const message = toSkillMessage({ messageId: "", role: "ROLE_USER", parts, metadata: { skill: named } });
    const policy = await this.#parts.policies.of(principal);
    const router = this.#routerFor(principal);
    if (named !== undefined) this.#skill(named, "skill", "invalid_input");
    const { name } = this.#choose(message, policy, router);
    if (!policy.allowsSkill(name)) throw new AttacheError("forbidden", await this.#refuse(principal, name));
    const skill = this.#parts.skills.get(name);
    if (!skill) return { skill: name, isNamed: false, isBuiltIn: false, isGuess: false };
    if (!skill.code && !this.#parts.model) {
      throw new AttacheError("invalid_input", `The skill ${name} needs a model, and none is configured.`);
    }
    const routing = this.#named(message) === undefined ? router.route(message.request) : undefined;
    const { text } = message.request;
    // A lone capitalised name asks for its brief. Other words that ask for no skill are not taken for a name.
    if (routing && (!routing.skill || (routing.basis === "name" && !(routing.sure && !/^\p{Ll}/u.test(text))))) {
      throw new AttacheError(
        "invalid_input",
        `I could not tell which skill ${quoted(text)} asks for, so nothing was scheduled. Reword it, or give skill.`,
      );
    }
    return { skill: name, isNamed: true, isBuiltIn: skill.builtIn, isGuess: routing?.basis === "cue" && !routing.sure };
  }

  #running(
    api: RunApi,
    { principal, firing }: Pick<Assignment, "principal" | "firing">,
    model: TaskModel | undefined,
    gate: ConnectGate,
  ): RunningTask {
    const { readerFor, writerFor, queries, config } = this.#parts;
    const agents = new AgentAccess({ ...this.#parts.connecting, policies: this.#parts.policies }, principal, api.id);
    const asker = { principal, task: api.id };
    const orEnded = (signal: AbortSignal | undefined): AbortSignal =>
      signal ? AbortSignal.any([signal, api.signal]) : api.signal;
    const task: RunningTask = new RunningTask(
      api,
      {
        connect: (name) => gate.connect(name),
        settings: config.research,
        query: (sql, options) => queries.run(asker, sql, { ...options, signal: orEnded(options?.signal) }),
        tables: (names, options) => queries.describe(asker, names, { signal: orEnded(options?.signal) }),
        narrate: async (report, meanwhile) => {
          if (!model) return report;
          await meanwhile?.();
          return narrate(api, model, report, () => task.records);
        },
        write: writeFor(api, () => writerFor(principal, api.id, firing), gate),
        writeBatch: batchWriteFor(api, () => writerFor(principal, api.id, firing), gate),
        runProgram: (program, options) => this.#parts.programs.run(task, principal, program, options),
        agents,
        delegate: (request) => delegate(api, agents, request),
        sleep: (length) => sleep(api, length),
        waitFor: (filter, options) => waitFor(api, task.records, filter, options),
        planner: () => ({ ...this.plannerFor(principal, api.id), isFiring: firing !== undefined }),
        routed: UNROUTED,
        watches: this.#parts.watchesFor(principal, api),
        writeSql: model && ((question, asking) => writeSql(asking, model, question)),
      },
      () =>
        readerFor(principal, api.id, (call, read) =>
          watchRead(call, gate.has(call.connection), () => gate.around(call, read)),
        ),
    );
    return task;
  }

  #named({ metadata }: SkillMessage): unknown {
    return metadata.skill ?? this.#parts.config.defaultSkill;
  }

  #routerFor({ workspace }: Principal): Router {
    const { router, connecting } = this.#parts;
    const all = connecting.connections.list(workspace).map(({ connection }) => connection);
    return router.knowing(
      all.map(({ name }) => name),
      all.flatMap(({ name, agent }) => (agent ? [name] : [])),
    );
  }

  #choose(message: SkillMessage, policy: Policy, router: Router): Skill | typeof FREE_FORM {
    const named = this.#named(message);
    const routing = named === undefined ? router.route(message.request) : undefined;
    if (this.#parts.model && routing?.sure === false && policy.allowsSkill(FREE_FORM.name)) return FREE_FORM;
    return this.#skill(named ?? routing?.skill ?? this.#parts.router.defaultSkill, "metadata.skill", "invalid_input");
  }

  #skillsUnder(policy: Policy): Map<string, Skill> {
    const { skills } = this.#parts;
    return policy.limitsSkills ? new Map([...skills].filter(([name]) => policy.allowsSkill(name))) : skills;
  }

  /** Audits the refusal of a skill, and gives its words for the caller. */
  async #refuse(principal: Principal, skill: string, task?: string): Promise<string> {
    await this.#parts.audit.record(
      { principal, task },
      { operation: "skills.run", decision: "denied", outcome: "refused", detail: skill },
    );
    return policyRefusal(`the skill ${skill}`);
  }

  #skill(name: unknown, setting: string, code: ErrorCode): Skill {
    const skill = typeof name === "string" ? this.#parts.skills.get(name) : undefined;
    if (skill) return skill;
    const known = [...this.#parts.skills.keys()].join(", ");
    throw new AttacheError(
      code,
      `${setting}: there is no skill ${JSON.stringify(name).slice(0, 100)}. Skills: ${known}.`,
    );
  }
}
