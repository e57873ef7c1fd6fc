import { z } from "zod";
import { digestOf, newSecret } from "../../access/credentials/secret-text.ts";
import { findDefinition } from "../../connections/catalog/built-in.ts";
import { type Authorization, authorizeUrl, redeemCode } from "../../connections/connect/authorization.ts";
import { endpointOf } from "../../connections/connect/oauth-endpoints.ts";
import { Secrets } from "../../connectors/http/auth/secrets.ts";
import { AttacheError } from "../../support/errors.ts";
import { CONNECT_PATH } from "../../support/http/paths.ts";
import { type ApiError, errorSchema, toApiError } from "../api-errors.ts";
import { requireOwnSettings } from "../connection-changes.ts";
import type { ApiCall } from "../operation.ts";
import { type Choice, type Connected, Connecting, connectedSchema } from "./connecting.ts";

const LIFE_MS = 15 * 60_000;
const MAX_FLOWS = 1000;

export const outcomeSchema = z.object({
  connected: connectedSchema.optional(),
  error: errorSchema.shape.error.optional(),
});

/** `state` passes through the vendor. `proof` never leaves the browser that began the flow. */
interface Handle {
  state: string;
  proof: string;
}

interface Flow {
  choice: Choice;
  verifier: string;
  /** The OAuth app that the flow began with. */
  client: string;
}

export function redirectUriOf({ links }: ApiCall): string {
  return `${links.baseUrl}${CONNECT_PATH}/callback`;
}

function rowOf(
  { state, proof }: Handle,
  { session, workspace }: ApiCall,
): { hash: string; owner: string; workspace: string } {
  return { hash: digestOf(state), owner: digestOf(`${session.id} ${proof}`), workspace };
}

function unknownFlow(): AttacheError {
  return new AttacheError(
    "not_found",
    "This sign-in has expired, was already used, or began in another browser. Start again.",
  );
}

async function prepare(
  choice: Choice,
  verifier: string,
  call: ApiCall,
): Promise<Authorization & Flow & { writes: boolean }> {
  const { earlier } = (await Connecting.open(call)).place(choice);
  const app = await call.oauthApps.find(call.workspace, choice.connector);
  if (!app)
    throw new AttacheError("not_found", `No OAuth app is set for ${choice.connector}. An operator can set one.`);
  const definition = findDefinition(choice.connector);
  const config = { ...earlier?.config.config, ...choice.config };
  requireOwnSettings(call.principal, definition, config, earlier?.config);
  const client = JSON.stringify([app.owner, app.clientId, endpointOf("tokenUrl", app, definition, config)]);
  const writes = Boolean(earlier?.config.writes);
  return { choice, client, definition, app, config, verifier, redirectUri: redirectUriOf(call), writes };
}

export async function beginFlow(choice: Choice, call: ApiCall): Promise<Handle & { url: string; expiresAt: string }> {
  const { storage, vault, workspace } = call;
  const prepared = await prepare(choice, newSecret(""), call);
  const handle = { state: newSecret(""), proof: newSecret("") };
  const url = authorizeUrl(prepared, handle.state, prepared.writes);
  await storage.db.deleteFrom("oauth_flows").where("expires_at", "<", Date.now()).execute();
  const open = storage.db.selectFrom("oauth_flows").select("hash").where("workspace", "=", workspace);
  if (
    await open
      .limit(1)
      .offset(MAX_FLOWS - 1)
      .executeTakeFirst()
  ) {
    throw new AttacheError(
      "limit_exceeded",
      `A workspace may begin ${MAX_FLOWS} sign-ins in ${LIFE_MS / 60_000} minutes.`,
    );
  }
  const row = { ...rowOf(handle, call), used: 0, outcome: null, expires_at: Date.now() + LIFE_MS };
  const flow: Flow = { choice, verifier: prepared.verifier, client: prepared.client };
  const sealed = await vault.seal(workspace, `oauth-flow:${row.hash}`, JSON.stringify(flow));
  await storage.db
    .insertInto("oauth_flows")
    .values({ ...row, sealed })
    .execute();
  return { ...handle, url, expiresAt: new Date(row.expires_at).toISOString() };
}

interface Callback extends Handle {
  code?: string | undefined;
  error?: string | undefined;
}

async function complete(flow: Flow, { code, error = "" }: Callback, call: ApiCall): Promise<Connected> {
  const prepared = await prepare(flow.choice, flow.verifier, call);
  if (!code || error) {
    const { title = flow.choice.connector } = prepared.definition;
    const said = new Secrets().quote(error);
    throw new AttacheError(
      "bad_credentials",
      `${title} did not give access${said && ` (${said})`}. Nothing was saved.`,
    );
  }
  if (prepared.client !== flow.client) throw new AttacheError("conflict", "The OAuth app has changed. Start again.");
  const { auth, ...place } = await redeemCode(prepared, code);
  return (await Connecting.open(call)).save({ ...flow.choice, ...place }, auth, true);
}

export async function finishFlow(callback: Callback, call: ApiCall): Promise<Connected> {
  const { storage, vault, workspace, log } = call;
  const row = rowOf(callback, call);
  const update = storage.db.updateTable("oauth_flows").where((eb) => eb.and(row));
  const claim = update.set({ used: 1 }).where("used", "=", 0).where("expires_at", ">", Date.now());
  const claimed = await claim.returning("sealed").executeTakeFirst();
  if (!claimed) throw unknownFlow();
  const record = (outcome: { connected: Connected } | { error: ApiError }): Promise<unknown> =>
    update.set({ sealed: "", outcome: JSON.stringify(outcome) }).execute();
  const flow = JSON.parse(await vault.unseal(workspace, `oauth-flow:${row.hash}`, claimed.sealed)) as Flow;
  const connected = await complete(flow, callback, call).catch(async (error: unknown) => {
    await record({ error: toApiError(error, log) });
    throw error;
  });
  await record({ connected });
  return connected;
}

/** A flow's outcome, empty until it ends. An embedded page polls, since the vendor can cut its tie to the popup. */
export async function outcomeOf(handle: Handle, call: ApiCall): Promise<z.output<typeof outcomeSchema>> {
  const flow = await call.storage.db
    .selectFrom("oauth_flows")
    .select("outcome")
    .where((eb) => eb.and(rowOf(handle, call)))
    .where("expires_at", ">", Date.now())
    .executeTakeFirst();
  if (!flow) throw unknownFlow();
  return outcomeSchema.parse(JSON.parse(flow.outcome ?? "{}"));
}
