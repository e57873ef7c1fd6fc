import { hash } from "node:crypto";
import type { AuditEvent, AuditLog } from "../../access/audit/audit-log.ts";
import type { Policies } from "../../access/policy/policies.ts";
import { policyRefusal, SANDBOX_SKILL } from "../../access/policy/policy.ts";
import type { Principal } from "../../access/principal.ts";
import { addInputFiles } from "../../sandbox/files.ts";
import type { Files, Outcome, Program } from "../../sandbox/program.ts";
import type { RunOptions, Sandbox } from "../../sandbox/sandbox.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Logger } from "../../support/log.ts";
import type { SkillTask } from "../skill-loading/skill.ts";
import { readSkillFolder } from "../skill-loading/skill-folder.ts";

const DIGEST_LENGTH = 16;

export interface ProgramOptions
  extends Pick<RunOptions, "signal" | "asOf" | "maxAgeSeconds" | "onRead" | "staysInside"> {
  /** The folder of a skill, whose files the program gets. */
  folder?: string | undefined;
}

/** Runs a program over the task's records and input files. Throws `forbidden` where policy has the sandbox off. */
export type RunProgram = (program: Program, options: ProgramOptions) => Promise<Outcome>;

interface ProgramParts {
  policies: Policies;
  audit: AuditLog;
  limits: Config["sandbox"];
  log: Logger;
}

/** The one way into the sandbox, for the skill, the model's tool and scripts alike. */
export class Programs {
  readonly #parts: ProgramParts;
  #sandbox: Promise<Sandbox> | undefined;

  constructor(parts: ProgramParts) {
    this.#parts = parts;
  }

  async run(task: SkillTask, principal: Principal, ...[program, given]: Parameters<RunProgram>): Promise<Outcome> {
    const { policies, audit, limits, log } = this.#parts;
    const { folder, ...options } = given;
    // A program's text can quote records, so the audit has only its digest.
    const detail = `${program.language} ${hash("sha256", program.code, "hex").slice(0, DIGEST_LENGTH)}`;
    const record = (event: Partial<AuditEvent>): Promise<void> =>
      audit.record({ principal, task: task.id }, { operation: "sandbox.run", detail, ...event });
    if (!(await policies.of(principal)).allowsSkill(SANDBOX_SKILL)) {
      await record({ decision: "denied", outcome: "refused" });
      throw new AttacheError("forbidden", policyRefusal("the sandbox"));
    }
    await record({ outcome: "started" });
    const { files, notes } = folder ? await readSkillFolder(folder) : { files: new Map() as Files, notes: [] };
    notes.push(...addInputFiles(files, task.message.parts));
    this.#sandbox ??= import("../../sandbox/sandbox.ts").then(({ Sandbox }) => new Sandbox(limits, log));
    const { records, query, tables } = task;
    const sources = { ...options, workspace: principal.workspace, files, records, query, tables };
    const outcome = await (await this.#sandbox).run(program, sources);
    await record({ outcome: outcome.fault ? "failed" : "ok" });
    return { ...outcome, notes: [...notes, ...outcome.notes] };
  }

  async close(): Promise<void> {
    await (await this.#sandbox)?.close();
  }
}
