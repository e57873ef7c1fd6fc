// Starts a server on a data folder, lets it settle, and prints its resident megabytes.
import { setTimeout as sleep } from "node:timers/promises";
import { startServer } from "../../src/server.ts";
import { parseConfig } from "../../src/support/config/load-config.ts";
import { createLogger } from "../../src/support/log.ts";

const SETTLE_MS = 3000;
const [settings = "{}", dataDir = ""] = process.argv.slice(2);
const config = parseConfig(JSON.parse(settings), ".", undefined, {});
const server = await startServer({ config, dataDir, log: createLogger("error") });
await sleep(SETTLE_MS);
console.log(process.memoryUsage.rss() / 2 ** 20);
await server.close();
