import type { Principal } from "../access/principal.ts";
import type { TraceHeaders } from "../support/telemetry/tracer.ts";
import type { StandingSpec, Wait } from "./standing/spec.ts";
import type { SkillMessage, TaskApi } from "./task-api.ts";

/** The caller and skill that a task was accepted for. They are stored, so every run of the task gets the same. */
export interface Assignment {
  principal: Principal;
  skill: string;
  acceptedOutputModes: string[];
  /** The span that accepted the task, when tracing is on. */
  trace?: TraceHeaders | undefined;
  /** The task was started in a context while a question waited there, which it did not answer. */
  interrupts?: boolean | undefined;
  /** The task is a standing one, whose `skill` is its kind and is never run. */
  standing?: true;
  firing?: Firing | undefined;
}

/** The schedule that started a task. */
export interface Firing {
  schedule: string;
  /** 0 for one that goes by the clock. Otherwise 1, and 1 more for each earlier firing whose write may have led to it. */
  depth: number;
}

/** What a look at a wait found: its outcome, or the detail to keep, and when to look again before it may time out. */
export type Look = { outcome: unknown } | { detail: unknown; againAt: number | undefined };

/** A task that waits in the context of a message that names no task. */
export interface OpenQuestion {
  assignment: Assignment;
  /** The question's data part. */
  data: unknown;
  /** The caller has started another task in the context since it was asked. */
  passedOver: boolean;
}

export type Route = { skill: string } | { reply: string };

/** One run's view of a task's waits for one authorization. */
export interface AuthWait {
  /** The caller's answers to the earlier waits, oldest first. */
  answers: string[];
  /** The epoch that the task will hold if this run pauses. No other wait can have it. */
  epoch: number;
  /** Pauses in `auth-required`. */
  pause(text: string, data: unknown): Promise<never>;
}

/** What one caller's tasks, in any context, have remembered about one subject. */
export interface Marks {
  /** The name under which this task remembers its own mark. */
  name: string;
  /** The mark that an earlier run of this task left. */
  own: unknown;
  /** The latest mark that another task left before this one's time. */
  earlier: unknown;
}

/** The API of a run as the agent has it: a skill's, and waits for authorization. */
export interface RunApi extends TaskApi {
  /** Gets the auth wait for `name`. Call it once a run. It belongs to no step, since any step may need it first. */
  authWait(name: string): AuthWait;
  /** Says that a write is about to be sent, so that a server which is stopping gives this run a moment to finish. */
  beginWrite(): void;
  /** @param at This task's time, which must be the same in every run. */
  marks(subject: string, at: number): Promise<Marks>;
  /** Creates a standing task in this task's context, with its push configs, and gives its id. It is a step. */
  stand(spec: StandingSpec): Promise<string>;
  /** A step in which the task gives up its run. It gives the wait's outcome in a later run, or null once it is due. */
  rest(name: string, plan: (now: number) => Omit<Wait, "beganAt"> | Promise<Omit<Wait, "beganAt">>): Promise<unknown>;
}

/** All that the task engine knows of the agent. */
export interface Worker {
  /** Picks the skill for a new message, or answers it at once with no task. */
  route(message: SkillMessage, request: Omit<Assignment, "skill">): Promise<Route>;
  /** Whether a message answers `question`. False when it is a new request, which leaves the question waiting. */
  answers(message: SkillMessage, question: OpenQuestion): boolean;
  /** A string result becomes the task's closing message. */
  run(task: RunApi, assignment: Assignment): Promise<unknown>;
  /** Tells whether a sleeping task's wait has ended early. `detail` is the wait's own. */
  look(principal: Principal, task: string, detail: unknown): Promise<Look>;
}
