import { failureOf } from "../access/audit/audit-log.ts";
import { credentialEnded } from "../access/credentials/sessions.ts";
import { hasScope, type Principal, requireScope, type Session, scopesOf } from "../access/principal.ts";
import { requireWorkspace } from "../access/workspaces.ts";
import { nameSchema } from "../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import { type Operation, type RequestServices, type Services, Stream } from "./operation.ts";

/** An operation needs no route to be called. */
type Callable = Omit<Operation, "method" | "path" | "summary">;

function authorise({ scopes, takesConnectToken, takesLink }: Callable, { kind, principal }: Session): void {
  if ((kind === "connect" && !takesConnectToken) || (kind === "link" && !takesLink)) {
    throw new AttacheError(
      "forbidden",
      `A connect ${kind === "link" ? "link" : "token"} can only be used to connect an account.`,
    );
  }
  if (scopes[0] && !scopes.some((scope) => hasScope(principal, scope))) requireScope(principal, scopes[0]);
}

/** The workspace comes from the credential. Only whoever runs the deployment may name another. */
async function principalIn(named: unknown, { principal }: Session, { storage }: Services): Promise<Principal> {
  if (named === undefined || named === principal.workspace) return principal;
  requireScope(principal, "deployment");
  const workspace = parseOrThrow(nameSchema, named, "workspace");
  await requireWorkspace(storage.db, workspace);
  return { ...principal, workspace, scopes: scopesOf(principal) };
}

/** Every edge runs an operation through here: it authorises, checks the input, and audits. */
export async function callOperation(
  operation: Callable,
  given: Record<string, unknown>,
  session: Session,
  services: RequestServices,
  hungUp: AbortSignal,
): Promise<unknown> {
  const { workspace: named, ...own } = given;
  const event = { operation: operation.id };
  await services.sessions.confirm(session);
  let principal: Principal;
  try {
    authorise(operation, session);
    principal = operation.global ? session.principal : await principalIn(named, session, services);
  } catch (error) {
    await services.audit.record(session, { ...event, ...failureOf(error) });
    throw error;
  }
  const input = parseOrThrow(operation.input, operation.global ? given : own, operation.id);
  const ended = new AbortController();
  const unwatch = services.sessions.watch(session, () => ended.abort(credentialEnded()));
  const signal = AbortSignal.any([hungUp, ended.signal]);
  const call = { ...services, session, principal, workspace: principal.workspace, signal };
  try {
    const output = await operation.run(input, call).catch(async (error: unknown) => {
      const subject = operation.audit?.(input, undefined);
      const failure = failureOf(error);
      const detail = [subject?.detail, failure.detail].filter(Boolean).join(": ");
      if (subject) await services.audit.record({ principal }, { ...event, ...subject, ...failure, detail });
      throw error;
    });
    const subject = operation.audit?.(input, output instanceof Stream ? undefined : output);
    if (subject) await services.audit.record({ principal }, { ...event, ...subject });
    // Parsing drops whatever the schema does not name, so nothing leaves by accident.
    return output instanceof Stream ? output : operation.output.parse(output);
  } finally {
    unwatch();
  }
}
