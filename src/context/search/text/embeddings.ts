import { bulkInsert } from "../../../storage/statement.ts";
import { within } from "../../../support/async.ts";
import type { Config } from "../../../support/config/config-schema.ts";
import { AttacheError } from "../../../support/errors.ts";
import { Outbound } from "../../../support/http/outbound.ts";
import type { Logger } from "../../../support/log.ts";
import { idRange } from "../../replica/record-rows.ts";
import { hasQueuedJob } from "../../sync/jobs.ts";
import type { Lease } from "../../sync/lease.ts";

const BATCH = 96;
const MAX_INPUT_LENGTH = 4000;
const MAX_BATCH_MS = 120_000;

const insertVectors = bulkInsert("context_vectors", ["passage", "workspace", "vector"]);

/** Packs a vector as one signed byte for each dimension. Only a vector's direction matters. */
function pack(vector: number[]): string {
  const scale = 127 / (Math.max(...vector.map(Math.abs)) || 1);
  return Buffer.from(Int8Array.from(vector, (value) => Math.round(value * scale)).buffer).toString("base64");
}

/** Cosine similarity times the length of `query`, which is the same for every vector that one search ranks. */
export function similarity(query: number[], packed: string): number {
  const bytes = Buffer.from(packed, "base64");
  const vector = new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  let product = 0;
  let squares = 0;
  for (let at = 0; at < vector.length; at++) {
    const value = vector[at] ?? 0;
    product += value * (query[at] ?? 0);
    squares += value * value;
  }
  return squares === 0 ? 0 : product / Math.sqrt(squares);
}

export class Embeddings {
  readonly model: string;
  readonly #settings: Config["model"];
  readonly #outbound: Outbound;
  readonly #log: Logger;

  constructor(model: string, config: Config, log: Logger) {
    this.model = model;
    this.#settings = config.model;
    this.#outbound = new Outbound(config.outbound, "operator");
    this.#log = log;
  }

  async embed(values: string[], abortSignal: AbortSignal, maxRetries: number): Promise<number[][]> {
    const [{ embedMany, APICallError }, { createOpenAI }] = await Promise.all([import("ai"), import("@ai-sdk/openai")]);
    const { baseUrl, apiKey = "", headers, proxy } = this.#settings ?? {};
    const provider = createOpenAI({
      apiKey,
      headers,
      fetch: this.#outbound.fetchThrough(proxy),
      ...(baseUrl && { baseURL: baseUrl }),
    });
    try {
      return (await embedMany({ model: provider.embedding(this.model), values, abortSignal, maxRetries })).embeddings;
    } catch (error) {
      // The provider's error can quote the key and holds the texts, so none of it is kept.
      const status = APICallError.isInstance(error) && error.statusCode ? ` with HTTP ${error.statusCode}` : "";
      throw new AttacheError("unavailable", `The embedding model ${this.model} failed${status}.`);
    }
  }

  /** Gives vectors to the passages that have none, until another sync is due, which then carries on. */
  async catchUp(lease: Lease, until: number, betweenBatches?: () => Promise<void>): Promise<void> {
    const { id, workspace, embedding_model, embedded_to } = lease.source;
    const [first, last] = idRange(id);
    let done = embedding_model === this.model ? embedded_to : first;
    try {
      do {
        await betweenBatches?.();
        const passages = await lease.db
          .selectFrom("context_passages")
          .select(["id", "words"])
          .where("id", ">", done)
          .where("id", "<=", last)
          .orderBy("id")
          .limit(BATCH)
          .execute();
        const from = done;
        done = passages.at(-1)?.id ?? done;
        if (done === from) return;
        const texts = passages.map(({ words }) => words.slice(0, MAX_INPUT_LENGTH).toWellFormed() || "-");
        const vectors = await within(MAX_BATCH_MS, lease.signal, (signal) => this.embed(texts, signal, 2));
        const rows = passages.map((passage, at) => ({
          passage: passage.id,
          workspace,
          vector: pack(vectors[at] ?? []),
        }));
        await lease.write(async (tx) => {
          await tx.deleteFrom("context_vectors").where("passage", ">", from).where("passage", "<=", done).execute();
          await insertVectors(tx, rows);
          await tx
            .updateTable("context_sources")
            .set({ embedding_model: this.model, embedded_to: done })
            .where("id", "=", id)
            .execute();
        });
      } while (Date.now() < until && !(await hasQueuedJob(lease.db, id)));
    } catch (err) {
      if (!lease.signal.aborted) this.#log.warn({ err, workspace }, "embedding failed; the next sync tries again");
    }
  }

  close(): Promise<void> {
    return this.#outbound.close();
  }
}
