import { Writable } from "node:stream";
import { StdioServerTransport, serveStdio } from "@modelcontextprotocol/server/stdio";
import { openRelay, type Upstream } from "../../mcp/relay.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { AttacheError } from "../../support/errors.ts";
import { Teardown } from "../../support/teardown.ts";
import { bearer, Credential } from "../credential.ts";
import { CommandError } from "../failure.ts";
import { isUp, serverOn } from "../mcp/local-server.ts";
import type { ServerOptions } from "../options.ts";
import { serverUrl } from "../server-address.ts";

/** Reserves standard output for MCP and returns a stream to it. Anything else printed goes to standard error. */
function reserveStdout(): Writable {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return new Writable({ write: (chunk: Buffer, _encoding, done) => void write(chunk, done) });
}

async function findUpstream(options: ServerOptions, credential: Credential, teardown: Teardown): Promise<Upstream> {
  const { headers } = credential;
  const hasKey = "Authorization" in headers;
  const usual = await serverUrl(options);
  const named = options.url !== undefined || process.env.ATTACHE_URL;
  if (named || (hasKey && (await isUp(usual)))) return { url: usual, headers: credential.headersFor(usual) };
  const config = loadConfig(options.config);
  const url = await serverOn(options.data, config, usual, teardown);
  // The key may be sent whatever the port, because this data folder's server is the one that the key belongs to.
  if (hasKey || config.auth === "none") return { url, headers };
  const { localKey } = await import("../mcp/local-key.ts");
  return { url, headers: bearer(await localKey(options)) };
}

async function relayFor(options: ServerOptions, teardown: Teardown): ReturnType<typeof openRelay> {
  const credential = await Credential.of(options);
  try {
    return await openRelay(() => findUpstream(options, credential, teardown));
  } catch (error) {
    const url = await serverUrl(options);
    const why = error instanceof AttacheError && error.code === "unauthenticated" && credential.whyWithheld(url);
    throw why ? new CommandError("unauthenticated", `${url} needs a key. ${why}`) : error;
  }
}

export async function mcp(options: ServerOptions): Promise<void> {
  const output = reserveStdout();
  const teardown = new Teardown();
  const stopped = Promise.withResolvers<void>();
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stopped.resolve());
  process.stdin.once("end", stopped.resolve).once("close", stopped.resolve);
  try {
    const relay = await relayFor(options, teardown);
    teardown.add(serveStdio(relay, { transport: new StdioServerTransport(process.stdin, output) }));
    await stopped.promise;
  } finally {
    await teardown.run();
  }
  // Exit explicitly, since a skill that ignores its abort signal could hold the process open.
  process.exit(0);
}
