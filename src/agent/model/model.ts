import { sql } from "kysely";
import type { Db } from "../../storage/tables.ts";
import { type Config, DEFAULT_MODEL, type ModelSettings } from "../../support/config/config-schema.ts";
import { KEY_WITHHELD } from "../../support/config/model-schema.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import { causeOf } from "../../support/log.ts";
import { today } from "../../support/time.ts";
import { watchModel } from "../telemetry.ts";
import { connectModel, type Endpoint } from "./endpoint/connect.ts";
import { type Failure, type ModelObject, type Prompt, type Reply, requestModel } from "./request-model.ts";

interface ModelParts {
  config: Config;
  /** A model that replaces the endpoint in `config.model`, whose budgets still apply. */
  object: ModelObject | undefined;
  outbound: Outbound;
  db: Db;
  log: Logger;
}

/** The server's one model, and each workspace's daily use of it. The AI SDK loads with the first request. */
export class Model {
  readonly settings: ModelSettings;
  readonly #parts: ModelParts;
  #endpoint: Endpoint | undefined;

  /** Opens the configured model. Undefined if there is none, or it has neither a key nor an endpoint of its own. */
  static open(parts: ModelParts): Model | undefined {
    const { apiKey, baseUrl } = parts.config.model ?? {};
    if (parts.config.openAiKeyWithheld && !parts.object) parts.log.warn(KEY_WITHHELD.join(" "));
    if (parts.object || apiKey || baseUrl) return new Model(parts);
    if (parts.config.model) parts.log.warn("the model is off: set model.apiKey, OPENAI_API_KEY or model.baseUrl");
    return undefined;
  }

  private constructor(parts: ModelParts) {
    this.settings = parts.config.model ?? DEFAULT_MODEL;
    this.#parts = parts;
    this.#endpoint = parts.object && { model: parts.object, settings: this.settings };
  }

  get name(): string {
    return this.#parts.object?.modelId ?? this.settings.name;
  }

  /** @param patienceMs How long to wait out rate limits and outages. */
  async request(
    workspace: string,
    prompt: Prompt,
    signal: AbortSignal,
    patienceMs = this.settings.budget.seconds * 1000,
  ): Promise<Reply | Failure> {
    const day = today();
    const { dailyTokens } = this.settings.budget;
    if ((await this.#spent(workspace, day)) >= dailyTokens) {
      return {
        failure: `This workspace has used its ${dailyTokens} tokens for today (model.budget.dailyTokens).`,
        passing: true,
      };
    }
    const reply = await this.requestUnbudgeted(workspace, prompt, signal, patienceMs);
    const tokens = "failure" in reply ? reply.tokens : reply.inputTokens + reply.outputTokens;
    if (tokens) await this.#spend(workspace, day, tokens);
    return reply;
  }

  /** A request outside `model.budget`, for work that keeps a budget of its own. */
  async requestUnbudgeted(
    workspace: string,
    prompt: Prompt,
    signal: AbortSignal,
    patienceMs: number,
  ): Promise<Reply | Failure> {
    const reply = await watchModel(this.name, async () => requestModel(await this.#load(), prompt, signal, patienceMs));
    if ("failure" in reply) this.#parts.log.warn({ workspace, cause: reply.failure }, "a model request failed");
    return reply;
  }

  /** An error in words that are safe for the model. */
  explain(error: unknown): string {
    return causeOf(error, this.#parts.log);
  }

  async #load(): Promise<Endpoint> {
    this.#endpoint ??= await connectModel(this.settings, this.#parts.outbound);
    return this.#endpoint;
  }

  async #spent(workspace: string, day: number): Promise<number> {
    const row = await this.#parts.db
      .selectFrom("model_usage")
      .select("tokens")
      .where("workspace", "=", workspace)
      .where("day", "=", day)
      .executeTakeFirst();
    return row?.tokens ?? 0;
  }

  async #spend(workspace: string, day: number, tokens: number): Promise<void> {
    await this.#parts.db
      .insertInto("model_usage")
      .values({ workspace, day, tokens })
      .onConflict((conflict) =>
        conflict.columns(["workspace", "day"]).doUpdateSet({ tokens: sql`model_usage.tokens + excluded.tokens` }),
      )
      .execute();
  }
}
