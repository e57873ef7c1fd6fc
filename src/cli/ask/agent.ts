import type { AgentCard } from "@a2a-js/sdk";
import {
  type Client,
  ClientFactory,
  DefaultAgentCardResolver,
  JsonRpcTransportFactory,
  RestTransportFactory,
} from "@a2a-js/sdk/client";
import { messageOf } from "../../support/errors.ts";
import { Credential } from "../credential.ts";
import { CommandError } from "../failure.ts";
import type { ServerOptions } from "../options.ts";
import { deadline, networkCause, serverUrl } from "../server-address.ts";
import { withEndpointsAt } from "./endpoints.ts";

const CARD_MS = 15_000;
const MAX_MESSAGE_LENGTH = 1000;
const legacyCompat = { enabled: true };
const CODE_OF_STATUS: Record<number, string> = {
  401: "unauthenticated",
  403: "forbidden",
  413: "too_large",
  429: "limit_exceeded",
  502: "unavailable",
  503: "unavailable",
  504: "unavailable",
};
const CODE_OF_REASON: Record<string, string> = { TASK_NOT_FOUND: "task_not_found", INVALID_PARAMS: "invalid_input" };

export interface Agent {
  client: Client;
  streams: boolean;
  /** Aborts when --timeout has passed. */
  signal: AbortSignal;
  /** Turns an error of the A2A client into one with a code. */
  explain(error: unknown): CommandError;
}

/** Where an agent's card may be, given its address, endpoint or card URL. Agents before A2A 0.3 use agent.json. */
function cardUrls(url: string): string[] {
  if (url.endsWith(".json")) return [url];
  const bases = new Set([url, new URL(url).origin]);
  return [...bases].flatMap((base) => ["agent-card", "agent"].map((name) => `${base}/.well-known/${name}.json`));
}

async function findCard(url: string, outer: AbortSignal): Promise<{ card: AgentCard; url: string }> {
  const signal = AbortSignal.any([outer, AbortSignal.timeout(CARD_MS)]);
  const fetchImpl: typeof fetch = (target, request) => fetch(target, { ...request, signal });
  const resolver = new DefaultAgentCardResolver({ legacyCompat, fetchImpl });
  let cause: string | undefined;
  for (const candidate of cardUrls(url)) {
    try {
      const card = await resolver.resolve(candidate, "");
      if (Array.isArray(card?.supportedInterfaces)) return { card, url: candidate };
    } catch (error) {
      if (!(error instanceof SyntaxError)) cause ??= networkCause(error);
    }
  }
  const remedy = "Start one with `attache serve`, or name another with --url.";
  throw new CommandError("unavailable", `No agent answered at ${url} (${cause ?? "it has no agent card"}). ${remedy}`);
}

export async function openAgent(options: ServerOptions): Promise<Agent> {
  const url = await serverUrl(options);
  const signal = deadline(options);
  const found = await findCard(url, signal);
  const wantsKey = Object.keys(found.card.securitySchemes ?? {}).length > 0;
  const credential = await Credential.of(wantsKey ? options : { ...options, key: options.key ?? "" });
  const card = credential.isHome(url) ? withEndpointsAt(found.url, found.card) : found.card;
  // Record the last HTTP status here, because the A2A client's errors do not always keep it.
  let status = 0;
  let endpoint: string | URL = url;
  const fetchImpl: typeof fetch = async (target, request) => {
    status = 0;
    endpoint = target instanceof Request ? target.url : target;
    const headers = new Headers(request?.headers);
    for (const [name, value] of Object.entries(credential.headersFor(url, endpoint))) headers.set(name, value);
    const signals = request?.signal ? [signal, request.signal] : [signal];
    // Following redirects cannot leak the key: fetch drops Authorization when a redirect leaves the origin.
    const response = await fetch(target, { ...request, headers, signal: AbortSignal.any(signals) });
    status = response.status;
    return response;
  };
  const settings = { legacyCompat, fetchImpl };
  const transports = [new JsonRpcTransportFactory(settings), new RestTransportFactory(settings)];
  const client = await new ClientFactory({ transports }).createFromAgentCard(card).catch(() => {
    throw new CommandError("agent_error", `The agent at ${url} offers neither JSON-RPC nor HTTP+JSON.`);
  });
  const explain = (error: unknown): CommandError => {
    if (error instanceof CommandError) return error;
    if (signal.aborted) return new CommandError("timeout", "--timeout passed.");
    if (error instanceof TypeError && error.cause) {
      return new CommandError("unavailable", `The connection to the agent failed (${networkCause(error)}).`);
    }
    // Unwrap an error from a stream: the A2A client wraps it in another that only repeats it as JSON.
    const inner =
      error instanceof Error && error.cause instanceof Error && "reason" in error.cause ? error.cause : error;
    const code = CODE_OF_STATUS[status] ?? CODE_OF_REASON[(inner as { reason?: string }).reason ?? ""] ?? "agent_error";
    const lackedKey = status === 401 && !credential.headersFor(url, endpoint).Authorization;
    const remedy = lackedKey
      ? ` No key was sent. ${credential.whyWithheld(url, endpoint) ?? "Give one with --key."}`
      : "";
    return new CommandError(code, messageOf(inner).slice(0, MAX_MESSAGE_LENGTH) + remedy);
  };
  return { client, streams: card.capabilities?.streaming === true, signal, explain };
}
