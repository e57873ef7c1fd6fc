import { type CallToolResult, Client, StreamableHTTPClientTransport, type Tool } from "@modelcontextprotocol/client";
import { untilAborted } from "../../support/async.ts";
import { readIdentity } from "../../support/config/identity.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { CallOptions, Params } from "../connection.ts";
import type { Health } from "../health.ts";
import type { QuotaGate } from "../http/quota/gate.ts";
import { watchVendor } from "../telemetry.ts";
import { errorOf, failureOf } from "./failure.ts";
import type { McpSettings } from "./settings.ts";
import { Wire } from "./wire.ts";

const MAX_LIST_PAGES = 100;
const GOODBYE_MS = 1000;

interface Exchange<Result> {
  method: string;
  /** The exchange's name in error messages. */
  what: string;
  write: boolean;
  send: (client: Client, limits: { signal: AbortSignal; timeout: number }) => Promise<Result>;
}

/**
 * Each call has a session of its own. That costs a handshake, but no state passes between callers, and no write
 * meets a session that has expired.
 */
export class Remote {
  readonly #settings: McpSettings;
  readonly #outbound: Outbound;
  readonly #gate: QuotaGate;
  readonly #health: Health | undefined;
  readonly #version = readIdentity().version;

  constructor(settings: McpSettings, outbound: Outbound, gate: QuotaGate, health: Health | undefined) {
    this.#health = health;
    this.#settings = settings;
    this.#outbound = outbound;
    this.#gate = gate;
  }

  async listTools(options: CallOptions): Promise<Tool[]> {
    const send: Exchange<{ tools: Tool[] }>["send"] = (client, limits) => client.listTools(undefined, limits);
    return (await this.#run({ method: "tools/list", what: "listing its tools", write: false, send }, options)).tools;
  }

  callTool(tool: Tool, params: Params, write: boolean, options: CallOptions): Promise<CallToolResult> {
    const { name, inputSchema } = tool;
    // The tool's outputSchema is left out, so that no pattern of the server's is run here.
    const toolDefinition = { name, inputSchema };
    const send: Exchange<CallToolResult>["send"] = (client, limits) =>
      client.callTool({ name, arguments: params }, { ...limits, toolDefinition });
    return this.#run({ method: "tools/call", what: name, write, send }, options);
  }

  async #run<Result>(exchange: Exchange<Result>, { signal, priority }: CallOptions): Promise<Result> {
    const leave = await this.#gate.enter({ cost: 1, bucket: undefined, background: priority === "background", signal });
    const call = { connection: this.#settings.name, connector: "mcp", operation: exchange.method, signal };
    try {
      const answer = watchVendor(call, () => this.#inSession(exchange, signal));
      const result = await (this.#health?.watch(answer) ?? answer);
      leave("answered");
      return result;
    } catch (error) {
      leave(
        signal?.aborted ? "abandoned" : (error as { code?: unknown }).code === "unavailable" ? "failed" : "answered",
      );
      throw error;
    }
  }

  async #inSession<Result>({ what, write, send }: Exchange<Result>, outer: AbortSignal | undefined): Promise<Result> {
    const { url, headers, http } = this.#settings;
    const wire = new Wire(this.#settings, this.#outbound, outer);
    const { signal } = wire;
    // The wire's deadline comes first. This only replaces the library's own.
    const limits = { signal, timeout: http.timeoutSeconds * 2000 };
    const transport = new StreamableHTTPClientTransport(url, { fetch: wire.fetch, requestInit: { headers } });
    const client = new Client(
      { name: "attache", version: this.#version },
      {
        versionNegotiation: { mode: "auto" },
        inputRequired: { autoFulfill: false },
        listMaxPages: MAX_LIST_PAGES,
        logger: {},
      },
    );
    let sent = false;
    try {
      await untilAborted(client.connect(transport, limits), signal);
      sent = true;
      return await untilAborted(send(client, limits), signal);
    } catch (error) {
      if (outer?.aborted && !(write && sent)) throw outer.reason;
      const failure = outer?.aborted
        ? ({ code: "unavailable", cause: "stopped before the answer", maybeApplied: true } as const)
        : failureOf(signal.aborted ? signal.reason : error, wire.status);
      throw errorOf(this.#settings, what, failure, write && sent);
    } finally {
      await untilAborted(transport.terminateSession(), AbortSignal.timeout(GOODBYE_MS)).catch(() => {});
      await client.close().catch(() => {});
      wire.close();
    }
  }
}
