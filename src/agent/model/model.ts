import { sql } from "kysely";
import type { Db } from "../../storage/tables.ts";
import { type Config, DEFAULT_MODEL, type ModelSettings } from "../../support/config/config-schema.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Logger } from "../../support/log.ts";
import { causeOf } from "../../support/log.ts";
import { today } from "../../support/time.ts";
import { watchModel } from "../telemetry.ts";
import { type Failure, type ModelObject, type Prompt, type Reply, requestModel } from "./request-model.ts";

interface ModelParts {
  config: Config;
  /** A model that replaces the endpoint in `config.model`, whose budgets still apply. */
  object: ModelObject | undefined;
  outbound: Outbound;
  db: Db;
  log: Logger;
}

export async function connectModel(settings: ModelSettings, outbound: Outbound): Promise<ModelObject> {
  const { createOpenAI } = await import("@ai-sdk/openai");
  const { name, api, baseUrl = "https://api.openai.com/v1", apiKey = "" } = settings;
  return createOpenAI({ apiKey, baseURL: baseUrl, fetch: outbound.fetch })[api](name);
}

/** The server's one model, and each workspace's daily use of it. The AI SDK loads with the first request. */
export class Model {
  readonly settings: ModelSettings;
  readonly #parts: ModelParts;
  #object: ModelObject | undefined;

  /** Opens the configured model. Undefined if there is none, or it has neither a key nor an endpoint of its own. */
  static open(parts: ModelParts): Model | undefined {
    const { apiKey, baseUrl } = parts.config.model ?? {};
    if (parts.object || apiKey || baseUrl) return new Model(parts);
    if (parts.config.model) parts.log.warn("the model is off: set model.apiKey, OPENAI_API_KEY or model.baseUrl");
    return undefined;
  }

  private constructor(parts: ModelParts) {
    this.settings = parts.config.model ?? DEFAULT_MODEL;
    this.#parts = parts;
    this.#object = parts.object;
  }

  get name(): string {
    return this.#parts.object?.modelId ?? this.settings.name;
  }

  async request(workspace: string, prompt: Prompt, signal: AbortSignal): Promise<Reply | Failure> {
    const day = today();
    const { dailyTokens } = this.settings.budget;
    if ((await this.#spent(workspace, day)) >= dailyTokens) {
      return { failure: `This workspace has used its ${dailyTokens} tokens for today (model.budget.dailyTokens).` };
    }
    const reply = await watchModel(this.name, async () => requestModel(await this.#load(), prompt, signal));
    if ("failure" in reply) this.#parts.log.warn({ workspace, cause: reply.failure }, "a model request failed");
    else await this.#spend(workspace, day, reply.inputTokens + reply.outputTokens);
    return reply;
  }

  /** An error in words that are safe for the model. */
  explain(error: unknown): string {
    return causeOf(error, this.#parts.log);
  }

  async #load(): Promise<ModelObject> {
    this.#object ??= await connectModel(this.settings, this.#parts.outbound);
    return this.#object;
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
