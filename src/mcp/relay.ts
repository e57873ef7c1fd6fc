import { Client, ProtocolError, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { type Progress, Server } from "@modelcontextprotocol/server";
import { readIdentity } from "../support/config/identity.ts";
import { AttacheError, messageOf } from "../support/errors.ts";
import { MCP_PATH } from "../support/http/paths.ts";

export interface Upstream {
  url: string;
  /** The headers that carry the credential, if there is one. */
  headers: Record<string, string>;
}

const CONNECT_MS = 15_000;
/** The host decides when to give up. This only replaces the library's 60 s. */
const CALL_MS = 3_600_000;

function wasNeverSent(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return ("code" in error && error.code === "ECONNREFUSED") || wasNeverSent(error.cause);
}

function explain(error: unknown, { url, headers }: Upstream): AttacheError {
  const status = error instanceof Error && "status" in error ? error.status : undefined;
  if (status !== 401) {
    const why = wasNeverSent(error) ? "nothing listens there" : messageOf(error).slice(0, 500);
    return new AttacheError("unavailable", `The request to Attaché at ${url} failed: ${why}`, { cause: error });
  }
  const fault = headers.Authorization ? "refused the key" : "needs a key";
  return new AttacheError("unauthenticated", `Attaché at ${url} ${fault}. Give a valid one in ATTACHE_KEY or --key.`);
}

async function connect(upstream: Upstream): Promise<{ client: Client; upstream: Upstream }> {
  const { url, headers } = upstream;
  const endpoint = new URL(url);
  endpoint.pathname = endpoint.pathname.replace(/(\/mcp)?\/*$/, MCP_PATH);
  const client = new Client(
    { name: "attache-stdio", version: readIdentity().version },
    // In the newer protocol, cancelling a call closes its request, which is what ends a stateless server's wait.
    { versionNegotiation: { mode: "auto" }, logger: {} },
  );
  const transport = new StreamableHTTPClientTransport(endpoint, { requestInit: { headers } });
  await client.connect(transport, { timeout: CONNECT_MS }).catch((error: unknown) => {
    throw explain(error, upstream);
  });
  return { client, upstream };
}

/** Offers a server's /mcp tools on another transport. Every check is left to that server. */
export async function openRelay(find: () => Promise<Upstream>): Promise<() => Server> {
  let link = await connect(await find());
  let relinking: Promise<typeof link> | undefined;

  /** When the server has gone it is looked for again. Only a request that never left is repeated. */
  async function forward<Result>(send: (client: Client) => Promise<Result>, again = true): Promise<Result> {
    const used = link;
    try {
      return await send(used.client);
    } catch (error) {
      if (error instanceof ProtocolError) throw error;
      if (!again || !wasNeverSent(error)) throw explain(error, used.upstream);
    }
    if (link === used) {
      relinking ??= find()
        .then(connect)
        .finally(() => (relinking = undefined));
      link = await relinking;
    }
    return forward(send, false);
  }

  return () => {
    const { name: title, version } = readIdentity();
    const server = new Server(
      { name: "attache", title, version },
      { instructions: link.client.getInstructions(), capabilities: { tools: {} } },
    );
    server.setRequestHandler("tools/list", async () => ({
      tools: (await forward((client) => client.listTools())).tools,
    }));
    server.setRequestHandler("tools/call", async ({ params }, { mcpReq }) => {
      const progressToken = mcpReq._meta?.progressToken;
      const onprogress = ({ progress, message }: Progress): void => {
        if (progressToken === undefined) return;
        mcpReq
          .notify({ method: "notifications/progress", params: { progressToken, progress, message } })
          .catch(() => {});
      };
      const call = { name: params.name, arguments: params.arguments };
      const options = { signal: mcpReq.signal, timeout: CALL_MS, onprogress };
      try {
        const { content, structuredContent, isError } = await forward((client) => client.callTool(call, options));
        return { content, structuredContent, isError };
      } catch (error) {
        if (!(error instanceof AttacheError)) throw error;
        return { isError: true, content: [{ type: "text", text: `${error.code}: ${error.message}` }] };
      }
    });
    return server;
  };
}
