import type { ContextReader } from "../../context/context-reader.ts";
import type { Routed } from "../../research/report/report-task.ts";
import type { StandingSpec } from "../../tasks/standing/spec.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import type { Marks, RunApi } from "../../tasks/worker.ts";
import type { WatchDesk } from "../../watches/desk.ts";
import type { WriteBatch } from "../approval/approved-batch.ts";
import type { AgentAccess } from "../delegation/agents.ts";
import type { WriteSql } from "../model/sql/sql-question.ts";
import type { RunProgram } from "../programs/programs.ts";
import type { Planner } from "../schedules/plan.ts";
import type { SkillTask } from "./skill.ts";

/** The members that are added here are for the built-in skills, and no part of `SkillTask`. */
type Members = Omit<SkillTask, "records" | "signal"> & {
  routed: Routed;
  watches: WatchDesk;
  agents: AgentAccess;
  writeSql: WriteSql | undefined;
  planner: () => Planner;
  runProgram: RunProgram;
  writeBatch: WriteBatch;
};
type Added = Omit<Members, keyof TaskApi> & Partial<Members>;

/** A run as a skill holds it: the engine's members and the agent's. All are bound, so a skill can destructure it. */
export class RunningTask implements SkillTask {
  /** The `records` getter. It is an own property so `{ ...task }` keeps it, and shared so all tasks have one shape. */
  static readonly #RECORDS = {
    enumerable: true,
    get(this: RunningTask): ContextReader {
      return (this.#reader ??= this.#openRecords());
    },
  };

  declare readonly records: ContextReader;
  readonly id: string;
  readonly contextId: string;
  readonly message: Members["message"];
  readonly accepts: Members["accepts"];
  readonly progress: Members["progress"];
  readonly step: Members["step"];
  readonly ask: Members["ask"];
  readonly artifact: Members["artifact"];
  readonly reject: Members["reject"];
  readonly fail: Members["fail"];
  readonly annotate: Members["annotate"];
  readonly remember: Members["remember"];
  readonly recall: Members["recall"];
  readonly references: Members["references"];
  readonly connect: Members["connect"];
  readonly settings: Members["settings"];
  readonly query: Members["query"];
  readonly tables: Members["tables"];
  readonly write: Members["write"];
  readonly narrate: Members["narrate"];
  readonly sleep: Members["sleep"];
  readonly waitFor: Members["waitFor"];
  readonly planner: Members["planner"];
  readonly runProgram: RunProgram;
  readonly writeBatch: WriteBatch;
  readonly delegate: Members["delegate"];
  readonly agents: AgentAccess;
  readonly routed: Routed;
  readonly watches: WatchDesk;
  /** Undefined with no model. */
  readonly writeSql: Members["writeSql"];
  readonly #api: RunApi;
  readonly #added: Added;
  readonly #openRecords: () => ContextReader;
  #reader: ContextReader | undefined;

  /** @param openRecords Called at first use, so that a run which reads nothing holds no reader. */
  constructor(api: RunApi, added: Added, openRecords: () => ContextReader) {
    ({
      id: this.id,
      contextId: this.contextId,
      message: this.message,
      accepts: this.accepts,
      progress: this.progress,
      step: this.step,
      ask: this.ask,
      artifact: this.artifact,
      reject: this.reject,
      fail: this.fail,
      annotate: this.annotate,
      remember: this.remember,
      recall: this.recall,
      references: this.references,
      connect: this.connect,
      settings: this.settings,
      query: this.query,
      tables: this.tables,
      write: this.write,
      narrate: this.narrate,
      sleep: this.sleep,
      waitFor: this.waitFor,
      planner: this.planner,
      runProgram: this.runProgram,
      writeBatch: this.writeBatch,
      delegate: this.delegate,
      agents: this.agents,
      routed: this.routed,
      watches: this.watches,
      writeSql: this.writeSql,
    } = { ...api, ...added });
    this.#api = api;
    this.#added = added;
    this.#openRecords = openRecords;
    Object.defineProperty(this, "records", RunningTask.#RECORDS);
  }

  get signal(): AbortSignal {
    return this.#api.signal;
  }

  /** For the built-in skills, and no part of `SkillTask`. */
  marks(subject: string, at: number): Promise<Marks> {
    return this.#api.marks(subject, at);
  }

  /** For the built-in skills, and no part of `SkillTask`. */
  stand(spec: StandingSpec): Promise<string> {
    return this.#api.stand(spec);
  }

  /** The same run with some members replaced. This one is left as it is. */
  with(changes: Partial<Members>): RunningTask {
    return new RunningTask(this.#api, { ...this.#added, ...changes }, () => this.records);
  }
}
