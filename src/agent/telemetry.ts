import type { ReadCall } from "../context/context-reader.ts";
import { counts } from "../support/telemetry/counts.ts";
import { traced } from "../support/telemetry/tracing.ts";
import type { Failure, Reply } from "./model/request-model.ts";

/** Traces and counts a model request, with attributes named by OpenTelemetry's conventions for generative AI. */
export function watchModel(name: string, request: () => Promise<Reply | Failure>): Promise<Reply | Failure> {
  const attributes = { "gen_ai.operation.name": "chat", "gen_ai.request.model": name };
  return traced(`chat ${name}`, { kind: "CLIENT", attributes }, async (span) => {
    const reply = await request();
    if ("failure" in reply) {
      counts.modelRequests.add(["failed"]);
      span?.fail("model_failed");
      return reply;
    }
    counts.modelRequests.add(["ok"]);
    counts.modelTokens.add(["input"], reply.inputTokens);
    counts.modelTokens.add(["output"], reply.outputTokens);
    span?.set({ "gen_ai.usage.input_tokens": reply.inputTokens, "gen_ai.usage.output_tokens": reply.outputTokens });
    return reply;
  });
}

/** Traces a read of records. Most are served from the replica and reach no vendor, so would otherwise have no span. */
export function watchRead<Result>(
  { method, connection }: ReadCall,
  exists: boolean,
  read: () => Promise<Result>,
): Promise<Result> {
  // A model can pass any text as a connection's name, so only one that exists is recorded.
  return traced(`records.${method}`, { attributes: { "attache.connection": exists ? connection : undefined } }, read);
}
