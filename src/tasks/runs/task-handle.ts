import { AsyncLocalStorage } from "node:async_hooks";
import { hash } from "node:crypto";
import { z } from "zod";
import type { Db } from "../../storage/tables.ts";
import { addCount } from "../../support/collections.ts";
import { parseOrThrow } from "../../support/errors.ts";
import { artifactEvent, statusEvent } from "../log/events.ts";
import { acceptsMediaType } from "../media-types.ts";
import { jsonObjectSchema, partSchema } from "../part-schema.ts";
import type { StandingSpec } from "../standing/spec.ts";
import type { StandingTasks } from "../standing/standing-tasks.ts";
import { State, type TaskState } from "../states.ts";
import type { ArtifactChunk, JsonObject, Part, ReferencedTask, SkillMessage } from "../task-api.ts";
import { toSkillMessage } from "../wire.ts";
import type { AuthWait, Marks, RunApi } from "../worker.ts";
import { findMarks, recallNote, referencedTasks } from "./earlier-tasks.ts";
import { OpenSteps } from "./open-steps.ts";
import type { RunInput } from "./replay.ts";
import type { Run } from "./run.ts";

const MAX_NAME_LENGTH = 200;

const chunkSchema = z.object({
  id: z.string().min(1).optional(),
  name: z.string().optional(),
  description: z.string().optional(),
  parts: z.array(partSchema).min(1),
  metadata: jsonObjectSchema.optional(),
  append: z.boolean().optional(),
  last: z.boolean().optional(),
});
const textSchema = z.string();

const currentStep = new AsyncLocalStorage<{ run: Run; scope: string }>();

/** Any name, as a key that both databases can store and index. */
function storableName(name: string): string {
  const escaped = JSON.stringify(name).slice(1, -1);
  if (escaped.length <= MAX_NAME_LENGTH) return escaped;
  return `${escaped.slice(0, MAX_NAME_LENGTH).toWellFormed()}…${hash("sha256", name, "base64url")}`;
}

/** The skill API over one run. Its methods are bound, so a skill can destructure it. */
export class TaskHandle implements RunApi {
  readonly id: string;
  readonly contextId: string;
  readonly message: SkillMessage;
  readonly #run: Run;
  readonly #replay: RunInput["replay"];
  readonly #referenced: string[];
  readonly #db: Db;
  readonly #accepted: string[];
  readonly #standing: StandingTasks;
  #open: OpenSteps | undefined;
  #uses: Map<string, number> | undefined;

  constructor(run: Run, { request, replay }: RunInput, db: Db, acceptedOutputModes: string[], standing: StandingTasks) {
    this.#standing = standing;
    this.id = run.row.id;
    this.contextId = run.row.context_id;
    this.message = toSkillMessage(request);
    this.#referenced = request.referenceTaskIds ?? [];
    this.#run = run;
    this.#replay = replay;
    this.#db = db;
    this.#accepted = acceptedOutputModes;
  }

  get signal(): AbortSignal {
    return this.#run.signal;
  }

  readonly accepts = (mediaType: string): boolean => acceptsMediaType(this.#accepted, mediaType);

  readonly progress = async (text: string): Promise<void> => {
    const scope = this.#scope();
    parseOrThrow(textSchema, text, "task.progress");
    if (this.#replay?.takeProgress(scope, text)) return;
    await this.#run.emit(statusEvent(this.#run.row, State.working, { parts: [{ text }], scope }));
  };

  readonly artifact = async (chunk: ArtifactChunk): Promise<void> => {
    const { id, append, last, ...content } = parseOrThrow(chunkSchema, chunk, "task.artifact");
    const scope = this.#scope();
    const artifactId = id ?? `${scope ? `${scope}/` : ""}artifact-${this.#nextUse(`${scope}\nartifact`)}`;
    if (this.#replay?.takeChunk(scope, artifactId)) return;
    await this.#run.emit(artifactEvent({ artifact: { artifactId, ...content }, append, lastChunk: last }, scope));
  };

  readonly step = async <Result>(label: string, work: () => Result | Promise<Result>): Promise<Result> => {
    const path = `${this.#scope()}/${storableName(parseOrThrow(textSchema, label, "task.step's name"))}`;
    const name = `${path}#${this.#nextUse(path)}`;
    let result = this.#replay?.stepResult(name);
    if (result === undefined) {
      const started_at = Date.now();
      const open = (this.#open ??= new OpenSteps(this.#run));
      open.begin(name);
      try {
        result = JSON.stringify({ value: await currentStep.run({ run: this.#run, scope: name }, work) });
        await this.#run.storeStep({ name, result, started_at, ended_at: Date.now() });
      } finally {
        open.end(name);
      }
    }
    // The result goes through JSON on the first run too, so that a replay cannot behave differently.
    return JSON.parse(result).value;
  };

  readonly ask = async (question: string, data?: unknown): Promise<SkillMessage> => {
    const answer = this.#replay?.takeAnswer(this.#scope());
    return answer ? toSkillMessage(answer) : this.#stop(State.inputRequired, question, data);
  };

  authWait(name: string): AuthWait {
    this.#run.throwIfClosed();
    // An auth wait gets a replay scope of its own. It cannot clash with a step's, which starts with a slash.
    const scope = `auth:${storableName(name)}`;
    const answers: string[] = [];
    for (let answer; (answer = this.#replay?.takeAnswer(scope)); ) answers.push(toSkillMessage(answer).text);
    const pause: AuthWait["pause"] = (text, data) =>
      currentStep.run({ run: this.#run, scope }, () => this.#stop(State.authRequired, text, data));
    return { answers, epoch: this.#run.row.epoch + 1, pause };
  }

  beginWrite(): void {
    this.#run.writing = true;
  }

  marks(subject: string, at: number): Promise<Marks> {
    return findMarks(this.#db, this.#run.row, subject, at);
  }

  rest(label: string, plan: Parameters<RunApi["rest"]>[1]): Promise<unknown> {
    return this.step(label, async () => {
      const wait = await this.step("begin", async () => {
        const beganAt = Date.now();
        return { ...(await plan(beganAt)), beganAt };
      });
      return this.#open?.wait(this.#scope(), wait);
    });
  }

  stand(spec: StandingSpec): Promise<string> {
    const { id: messageId, parts, metadata } = this.message;
    const request = { messageId, role: "ROLE_USER", parts, metadata } as const;
    return this.step("stand", () => this.#standing.createFor(this.#run.row, this.#scope(), request, spec));
  }

  readonly reject = (reason: string): Promise<never> => this.#stop(State.rejected, reason);

  readonly fail = (reason: string): Promise<never> => this.#stop(State.failed, reason);

  readonly annotate = async (metadata: JsonObject): Promise<void> => {
    this.#run.annotate(parseOrThrow(jsonObjectSchema, metadata, "task.annotate"));
  };

  readonly remember = async (name: string, value: unknown): Promise<void> => {
    this.#run.note(storableName(name), JSON.stringify({ value }));
  };

  readonly recall = (name: string): Promise<unknown> =>
    recallNote(this.#db, this.#run.row, this.#referenced, storableName(name));

  readonly references = (): Promise<ReferencedTask[]> => referencedTasks(this.#db, this.#run.row, this.#referenced);

  /** The current step's scope. It throws once the run is closed, so a skill that ignores its signal still stops. */
  #scope(): string {
    this.#run.throwIfClosed();
    const step = currentStep.getStore();
    return step?.run === this.#run ? step.scope : "";
  }

  #nextUse(key: string): number {
    return addCount((this.#uses ??= new Map()), key, 1);
  }

  /** Ends or pauses the task. The promise never settles, so that a skill's `catch` cannot swallow the stop. */
  #stop(state: TaskState, text: string | undefined, data?: unknown): Promise<never> {
    const parts: Part[] =
      text === undefined ? [] : [{ text: parseOrThrow(textSchema, text, "The message to the caller") }];
    if (data != null) parts.push({ data: JSON.parse(JSON.stringify(data)), mediaType: "application/json" });
    this.#run.settle(state, parts.length > 0 ? parts : undefined, this.#scope());
    return new Promise(() => {});
  }
}
