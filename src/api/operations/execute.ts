import { randomUUID } from "node:crypto";
import { z } from "zod";
import { READ_ACTIONS, WRITE_ACTIONS } from "../../access/policy/policy.ts";
import { requireScope } from "../../access/principal.ts";
import type { WriteOperation } from "../../agent/approval/writer.ts";
import type { Download } from "../../connectors/http/api.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { State } from "../../tasks/states.ts";
import { sendAndWait } from "../delegate.ts";
import { type ApiCall, type Operation, operation, Stream } from "../operation.ts";

/** An approval can take days and must outlast a crash, which is what tasks are for. */
async function askForApproval(write: WriteOperation, messageId: string, call: ApiCall): Promise<never> {
  const metadata = { skill: "connector-query" };
  const sent = await sendAndWait({ messageId, role: "ROLE_USER", parts: [{ data: write }], metadata }, call);
  const details = { taskId: sent.id, ...write };
  if (sent.status.state !== State.inputRequired) {
    const message = `This write is task ${sent.id}, which is not waiting for approval. Look at the task to see its outcome.`;
    throw new AttacheError("conflict", message, { details });
  }
  const message = `Nothing was written yet. To send ${write.entity}.${write.action} in ${write.connection}, answer task ${sent.id} with "yes".`;
  throw new AttacheError("approval_required", message, { details });
}

export const executeOperation: Operation = operation({
  id: "connections.execute",
  method: "POST",
  path: "/connections/{name}/execute",
  summary: "Run one action on one entity. A write that needs approval becomes a task, to be answered",
  scopes: ["read", "write"],
  input: z.strictObject({
    name: nameSchema,
    entity: z.string().min(1).max(200),
    action: z.enum([...READ_ACTIONS, ...WRITE_ACTIONS]),
    params: z.record(z.string(), z.unknown()).default({}),
    maxAge: z.number().min(0).optional().describe("The oldest copy that will do, in seconds."),
    idempotencyKey: z
      .string()
      .regex(/^[\w.:-]{1,200}$/)
      .optional()
      .describe("For a write, where the vendor takes one."),
  }),
  output: z.object({ data: z.unknown(), meta: z.looseObject({ cursor: z.string().nullable() }) }),
  streams: "application/octet-stream",
  async run({ name, entity, action, params, maxAge, idempotencyKey = randomUUID() }, call) {
    const { principal, signal } = call;
    await call.stored.refresh(call.workspace);
    if (READ_ACTIONS.some((read) => read === action)) {
      requireScope(principal, "read");
      const reader = call.context.readerFor(principal);
      const result = await reader.execute(name, entity, action, params, { signal, maxAgeSeconds: maxAge });
      return action === "download" ? new Stream("application/octet-stream", (result.data as Download).stream) : result;
    }
    const writer = call.writerFor(principal);
    const { operation: write, needsApproval } = await writer.prepare({ connection: name, entity, action, params });
    if (needsApproval) return askForApproval(write, idempotencyKey, call);
    return { data: await writer.send(write, { idempotencyKey, approved: false }), meta: { cursor: null } };
  },
});
