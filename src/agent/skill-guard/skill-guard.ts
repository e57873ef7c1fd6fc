import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { StorageLocation } from "../../storage/open.ts";
import type { Logger } from "../../support/log.ts";
import type { SkillCode, SkillTask } from "../skill-loading/skill.ts";
import { catchLateErrors } from "./late-errors.ts";
import { type SkillContext, skillContext, taskAcross } from "./skill-context.ts";
import { startWatchdog } from "./watchdog.ts";

/** Runs custom skills' code so that a late throw or a spin can be traced to its skill and task. */
export class SkillGuard {
  readonly #location: StorageLocation;
  readonly #log: Logger;
  #watchdog: ReturnType<typeof startWatchdog>;
  #closed = false;

  constructor(location: StorageLocation, log: Logger) {
    this.#location = location;
    this.#log = log;
  }

  /** Loads a skill's code, which may start timers of its own as it loads. */
  load<Loaded>(skill: string, folder: string, load: () => Loaded): Loaded {
    const context = { skill, log: this.#log };
    catchLateErrors(context, `${pathToFileURL(realpathSync(folder)).href}/`);
    return skillContext.run(context, load);
  }

  around(skill: string, code: SkillCode): SkillCode {
    const { reply } = code;
    return {
      run: (task) => this.#run(skill, code, task),
      reply: reply && ((message) => this.#enter({ skill, log: this.#log }, () => reply(message))),
    };
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#watchdog?.close();
  }

  /** A late throw rejects the run, as a throw in `run` itself would. Once the run has ended, it changes nothing. */
  #run(skill: string, code: SkillCode, task: SkillTask): Promise<unknown> {
    return new Promise((resolve, fail) => {
      const context = { skill, log: this.#log, run: { task, fail } };
      Promise.resolve(this.#enter(context, () => code.run(taskAcross(context, task)))).then(resolve, fail);
    });
  }

  #enter(context: SkillContext, work: () => unknown): unknown {
    if (!this.#watchdog && !this.#closed) {
      catchLateErrors(context);
      this.#watchdog = startWatchdog(this.#location, this.#log);
    }
    return skillContext.run(context, work);
  }
}
