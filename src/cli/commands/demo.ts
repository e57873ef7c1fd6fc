import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { createKey } from "../../access/credentials/api-keys.ts";
import { issueToken } from "../../access/credentials/tokens.ts";
import { type RunningServer, startServer } from "../../server.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { CONSOLE_PATH } from "../../support/http/paths.ts";
import { createLogger } from "../../support/log.ts";
import { packagePath } from "../../support/package-root.ts";

const LINK_HOURS = 8;

interface Mover {
  copyMovedSample: (from: string, to: string, now: number) => string;
}

/** Prints a console link and waits for Ctrl-C. The link signs in as the example agent, so that its task is shown. */
async function keepOpen({ url, core }: RunningServer, key: string): Promise<void> {
  const stopped = Promise.withResolvers<void>();
  // `on`, not `once`: Ctrl-C reaches this process twice when a launcher or npm forwards it.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stopped.resolve());
  const session = await core.sessions.open(key);
  const grant = { tier: "operator", principal: session.principal, lifeMs: LINK_HOURS * 3_600_000 } as const;
  const { token } = await issueToken(core.storage.db, session, grant);
  process.stdout.write(
    `\nThe console is open. This link signs you in for ${LINK_HOURS} hours:\n\n  ${url}${CONSOLE_PATH}/#token=${token}\n\nCtrl-C stops the demo and deletes its data.\n`,
  );
  await stopped.promise;
}

async function runExample(name: string, env: NodeJS.ProcessEnv): Promise<number> {
  const agent = spawn(process.execPath, [packagePath(`examples/${name}.mjs`)], { env, stdio: "inherit" });
  const [code] = await once(agent, "exit");
  return code ?? 1;
}

/** Runs the demo: a real server in a throwaway folder, and each example agent in a process of its own. */
export async function demo({ open }: { open?: boolean }): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), "attache-demo-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  // The second agent edits a deal, so the demo runs on a copy of the sample.
  const [sample, dataDir] = [path.join(folder, "sample"), path.join(folder, "data")];
  const { copyMovedSample } = (await import(pathToFileURL(packagePath("examples/moved-sample.mjs")).href)) as Mover;
  const asOf = copyMovedSample(packagePath("examples/sample-workspace"), sample, Date.now());
  const deals = path.join(sample, "crm/deals.csv");
  // Load the configuration with an empty environment, so the demo never spends a model key that happens to be set.
  const config = loadConfig(path.join(sample, "attache.yaml"), { port: 0 }, {});
  const server = await startServer({ config, dataDir, log: createLogger("warn") });
  try {
    const { key } = await createKey(server.core.storage.db, { name: "demo", role: open ? "operator" : "agent" });
    const env = {
      ...process.env,
      ATTACHE_URL: server.url,
      ATTACHE_KEY: key,
      ATTACHE_DEALS: deals,
      ATTACHE_AS_OF: asOf,
    };
    process.exitCode = (await runExample("delegating-agent", env)) || (await runExample("watching-agent", env));
    if (open && process.exitCode === 0) await keepOpen(server, key);
  } finally {
    await server.close();
  }
}
