import { within } from "../../support/async.ts";
import type { ModelSettings } from "../../support/config/config-schema.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import type { Model } from "./model.ts";
import { estimateTokens, type Failure, type Prompt, type Reply } from "./request-model.ts";

/**
 * One task's use of the model. Every call is a step that stores what it cost, so a replay arrives at the same
 * totals without calling, or charging, again. Time spent waiting for the caller is not counted.
 */
export class TaskModel {
  readonly #model: Model;
  readonly #task: TaskApi;
  readonly #workspace: string;
  readonly #usage = { modelCalls: 0, toolCalls: 0, inputTokens: 0, outputTokens: 0, totalTokens: 0 };
  #elapsedMs = 0;

  constructor(model: Model, task: TaskApi, workspace: string) {
    this.#model = model;
    this.#task = task;
    this.#workspace = workspace;
  }

  get settings(): ModelSettings {
    return this.#model.settings;
  }

  get stepsLeft(): number {
    return this.settings.budget.steps - this.#usage.modelCalls;
  }

  get elapsedMs(): number {
    return this.#elapsedMs;
  }

  async request(prompt: Prompt, limitMs = Number.POSITIVE_INFINITY, step = "model"): Promise<Reply | Failure> {
    const reply = await this.#timedStep(
      step,
      limitMs,
      async (signal, ms) => this.#overBudget(prompt) ?? this.#model.request(this.#workspace, prompt, signal, ms),
    );
    if ("failure" in reply) return reply;
    this.#usage.modelCalls++;
    this.#usage.inputTokens += reply.inputTokens;
    this.#usage.outputTokens += reply.outputTokens;
    this.#usage.totalTokens += reply.inputTokens + reply.outputTokens;
    await this.#report();
    return reply;
  }

  async tool<Result>(name: string, work: (signal: AbortSignal) => Promise<Result>): Promise<Result | Failure> {
    const result = await this.#timedStep(`tool:${name}`, Number.POSITIVE_INFINITY, work);
    this.#usage.toolCalls++;
    await this.#report();
    return result;
  }

  explain(error: unknown): string {
    return this.#model.explain(error);
  }

  #report(): Promise<void> {
    return this.#task.annotate({ usage: { model: this.#model.name, ...this.#usage } });
  }

  #overBudget(prompt: Prompt): Failure | undefined {
    const { steps, tokens } = this.settings.budget;
    if (this.stepsLeft <= 0) return { failure: `The task used its ${steps} model steps (model.budget.steps).` };
    if (this.#usage.totalTokens + estimateTokens(prompt) <= tokens) return undefined;
    return { failure: `The task would go over its ${tokens} tokens (model.budget.tokens).` };
  }

  async #timedStep<Result>(
    name: string,
    limitMs: number,
    work: (signal: AbortSignal, allowedMs: number) => Promise<Result>,
  ): Promise<Result | Failure> {
    const { seconds } = this.settings.budget;
    const leftMs = seconds * 1000 - this.#elapsedMs;
    const failure =
      leftMs <= limitMs
        ? `The task used its ${seconds} s of model and tool time (model.budget.seconds).`
        : "The model did not answer in time (model.summarySeconds).";
    const { result, ms } = await this.#task.step(name, async () => {
      const started = Date.now();
      const deadline = { graceMs: 0, late: () => ({ failure }) };
      const allowedMs = Math.min(leftMs, limitMs);
      const result = await within<Result | Failure>(
        allowedMs,
        this.#task.signal,
        (signal) => work(signal, allowedMs),
        deadline,
      );
      return { result, ms: Date.now() - started };
    });
    this.#elapsedMs += ms;
    return result;
  }
}
