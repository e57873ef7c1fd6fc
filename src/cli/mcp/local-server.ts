import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { logRejection } from "../../agent/skill-guard/late-errors.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import { createLogger } from "../../support/log.ts";
import type { Teardown } from "../../support/teardown.ts";

/** The file that holds "PID URL" while an `attache mcp` runs the server, so others on the data folder can share it. */
const ADDRESS_FILE = "mcp.address";
const PROBE_MS = 2000;
const STARTING_MS = 10_000;

export async function isUp(url: string): Promise<boolean> {
  const response = await fetch(`${url}/healthz`, { signal: AbortSignal.timeout(PROBE_MS) }).catch(() => undefined);
  await response?.body?.cancel();
  return response?.ok ?? false;
}

function sharedUrl(dataDir: string): string | undefined {
  try {
    const [pid, url] = readFileSync(path.join(dataDir, ADDRESS_FILE), "utf8").split(" ");
    // Signal 0 only asks whether the process is there.
    process.kill(Number(pid), 0);
    return url;
  } catch {
    return undefined;
  }
}

/** Starts a server on a free loopback port, so it neither takes the configured port nor faces the network. */
async function startOwn(settings: Config, dataDir: string, teardown: Teardown): Promise<string> {
  const { startServer } = await import("../../server.ts");
  const config: Config = {
    ...settings,
    host: "127.0.0.1",
    port: 0,
    role: "both",
    grpc: undefined,
    publicUrl: undefined,
  };
  const log = createLogger(config.logLevel);
  const { url } = teardown.add(await startServer({ config, dataDir, log }));
  process.on("unhandledRejection", (err) => logRejection(log, err));
  const file = path.join(dataDir, ADDRESS_FILE);
  writeFileSync(file, `${process.pid} ${url}`);
  teardown.add({ close: () => rmSync(file, { force: true }) });
  return url;
}

/** Returns the URL of the server that uses this data folder, starting one in this process if there is none. */
export async function serverOn(
  dataDir: string,
  config: Config,
  configuredUrl: string,
  teardown: Teardown,
): Promise<string> {
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  } catch (cause) {
    throw new AttacheError("invalid_config", `${messageOf(cause)}. Give --data the full path of a folder to write to.`);
  }
  const deadline = Date.now() + STARTING_MS;
  do {
    try {
      return await startOwn(config, dataDir, teardown);
    } catch (error) {
      if (!(error instanceof AttacheError && error.code === "conflict")) throw error;
    }
    const url = sharedUrl(dataDir) ?? configuredUrl;
    if (await isUp(url)) return url;
    await sleep(100);
  } while (Date.now() < deadline);
  throw new AttacheError(
    "conflict",
    `A server is using the data folder ${dataDir}, but not at ${configuredUrl}. Give its address with --url, and a key.`,
  );
}
