import { z } from "zod";
import { type AuditEvent, type AuditLog, failureOf } from "../../access/audit/audit-log.ts";
import type { Policies } from "../../access/policy/policies.ts";
import { policyRefusal, WRITE_ACTIONS } from "../../access/policy/policy.ts";
import { type Principal, requireScope } from "../../access/principal.ts";
import type { Connections, WorkspaceConnection } from "../../connections/connections.ts";
import type { CallOptions, CheckedWrite } from "../../connectors/connection.ts";
import type { ContextStore } from "../../context/context-store.ts";
import { hasPersonalPermissions } from "../../context/permissions/access.ts";
import { isObject, textOf } from "../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";

const MAX_PARAMS_CHARACTERS = 100_000;

const operationSchema = z.strictObject({
  connection: z.string().min(1).max(200),
  entity: z.string().min(1).max(200),
  action: z.enum(WRITE_ACTIONS),
  params: z
    .record(z.string(), z.unknown())
    .refine(
      (params) => JSON.stringify(params).length <= MAX_PARAMS_CHARACTERS,
      `must be at most ${MAX_PARAMS_CHARACTERS} characters of JSON`,
    )
    .default({}),
});

export type WriteOperation = z.output<typeof operationSchema>;

export interface PreparedWrite {
  /** The write, with its parameters as they will be sent. */
  operation: WriteOperation;
  /** Whether the vendor applies the write only once, however often it is sent with one idempotency key. */
  idempotent: boolean;
  needsApproval: boolean;
}

/** Is told before a write is sent, and gives what to call afterwards with the id of the record that was written. */
export type WriteWatch = (connection: string, id: string | undefined) => Promise<(id?: string) => Promise<void>>;

interface WriterParts {
  connections: Connections;
  context: ContextStore;
  policies: Policies;
  audit: AuditLog;
  principal: Principal;
  task: string | undefined;
  watch?: WriteWatch | undefined;
}

type SendOptions = Pick<CallOptions, "signal" | "idempotencyKey"> & { approved: boolean };

function checkEnabled({ connection, config }: WorkspaceConnection, { entity, action }: WriteOperation): void {
  const id = `${entity}.${action}`;
  if (config.writes === true || (config.writes && config.writes.includes(id))) return;
  const remedy = config.writes
    ? `add ${id} to its \`writes\` list`
    : `set \`writes: true\` or \`writes: [${id}]\` on it`;
  throw new AttacheError(
    "forbidden",
    `Writing ${id} is off for the connection ${connection.name}. An operator can ${remedy} in the configuration.`,
  );
}

export function idOf(record: unknown): string | undefined {
  return isObject(record) ? textOf(record.id ?? record.Id) : undefined;
}

/** Every write of one caller passes through here. Asking for approval is up to whoever holds the writer. */
export class Writer {
  readonly #parts: WriterParts;

  constructor(parts: WriterParts) {
    this.#parts = parts;
  }

  /** Checks a request from outside, and sends nothing. Throws an error that says why the write cannot be made. */
  async prepare(request: unknown): Promise<PreparedWrite> {
    const operation = parseOrThrow(operationSchema, request, "The write");
    try {
      return await this.#prepare(operation);
    } catch (error) {
      await this.#record(operation, failureOf(error));
      throw error;
    }
  }

  recordAnswer(operation: WriteOperation, approved: boolean): Promise<void> {
    return this.#record(operation, { operation: "writes.approve", decision: approved ? "approved" : "declined" });
  }

  /** Sends a write and gives the vendor's answer. Checks it again first, since an approval can come days later. */
  async send(request: unknown, { approved, ...options }: SendOptions): Promise<unknown> {
    const { context, policies, principal } = this.#parts;
    const { operation, needsApproval } = await this.prepare(request);
    const { connection, entity, action, params } = operation;
    if (needsApproval && !approved) throw new AttacheError("approval_required", "This write now needs approval.");
    const hidesFields = (await policies.of(principal)).hiddenFields(connection, entity).length > 0;
    const written = await this.#parts.watch?.(connection, idOf(params));
    await this.#record(operation, { outcome: "started", detail: idOf(params) });
    // From here on a failure to audit must not change what the caller is told of the write.
    const ended = (ending: Partial<AuditEvent>, id?: string): Promise<unknown> =>
      Promise.allSettled([this.#record(operation, ending), written?.(id)]);
    const { data } = await this.#entry(operation)
      .connection.execute(entity, action, params, options)
      .catch(async (error: unknown) => {
        await ended({
          ...failureOf(error),
          decision: "allowed",
          ...(options.signal?.aborted && { outcome: "unknown" }),
        });
        throw error;
      });
    await ended({ detail: idOf(data) ?? idOf(params) }, idOf(data));
    // A sync lets later reads see the change. The write stands even when there is no replica to refresh.
    await context.sync(principal.workspace, connection).catch(() => {});
    return hidesFields ? { id: idOf(data) ?? null } : data;
  }

  #record({ connection, entity, action }: WriteOperation, event: Partial<AuditEvent>): Promise<void> {
    return this.#parts.audit.record(this.#parts, {
      operation: "connections.execute",
      connection,
      entity,
      action,
      ...event,
    });
  }

  #entry({ connection }: WriteOperation): WorkspaceConnection {
    return this.#parts.connections.get(this.#parts.principal.workspace, connection);
  }

  async #prepare(operation: WriteOperation): Promise<PreparedWrite> {
    const { policies, principal } = this.#parts;
    const { connection, entity, action } = operation;
    requireScope(principal, "write");
    const entry = this.#entry(operation);
    const policy = await policies.of(principal);
    if (!policy.allows(operation))
      throw new AttacheError("forbidden", policyRefusal(`${entity}.${action} in ${connection}`));
    const { params, idempotent, alwaysAsks = false } = await this.#check(entry, operation);
    checkEnabled(entry, operation);
    return {
      operation: { ...operation, params },
      idempotent,
      needsApproval: alwaysAsks || policy.needsApproval(operation),
    };
  }

  /** Validates a write against the caller's view of the connection, so that nobody writes where they may not read. */
  async #check(entry: WorkspaceConnection, operation: WriteOperation): Promise<CheckedWrite> {
    const { connection, entity, action, params } = operation;
    const reader = this.#parts.context.readerFor(this.#parts.principal, this.#parts.task);
    const { entities } = await reader.describe(connection);
    if (!entry.connection.checkWrite) {
      throw new AttacheError("invalid_input", `${connection} is a folder of files, and files cannot be written.`);
    }
    const checked = entry.connection.checkWrite(entity, action, params);
    if (!entities.some(({ name }) => name === entity)) {
      throw new AttacheError("forbidden", `${entity} in ${connection} is restricted to named people.`);
    }
    if (action !== "create" && hasPersonalPermissions(entry)) {
      await reader.execute(connection, entity, "get", { id: checked.params.id });
    }
    if (checked.grant !== undefined && !(await reader.holds(connection, entity, checked.grant))) {
      throw new AttacheError(
        "forbidden",
        `${checked.grant} is not the id of anything in ${connection} that you may read.`,
      );
    }
    return checked;
  }
}
