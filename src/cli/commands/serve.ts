import path from "node:path";
import { hasKeys } from "../../access/credentials/api-keys.ts";
import { LINK_MINUTES, makeSignInLink } from "../../access/credentials/sign-in-links.ts";
import { DEFAULT_WORKSPACE } from "../../access/principal.ts";
import { logRejection } from "../../agent/skill-guard/late-errors.ts";
import { type RunningServer, startServer } from "../../server.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { isLoopback } from "../../support/http/address-policy.ts";
import { createLogger } from "../../support/log.ts";
import { packagePath } from "../../support/package-root.ts";
import { type GlobalOptions, locationFlags, ownCommand, shellWord } from "../options.ts";

interface ServeOptions extends GlobalOptions {
  port?: string;
  host?: string;
  role?: Config["role"];
}

/** A new operator's next steps, as commands that can be pasted. */
async function nextSteps({ url, core }: RunningServer, options: ServeOptions): Promise<string[]> {
  if (core.config.role === "worker") return ["This node is a worker. It serves only /healthz, /readyz and /metrics."];
  const lines = [`The console is at ${core.links.baseUrl}/console/`];
  const command = ownCommand();
  const needsKey = core.config.auth === "keys";
  const hasNoKey = needsKey && !(await hasKeys(core.storage.db));
  // Output that is not a terminal may be kept in a log, so it gets a link only while there is no other way in.
  if (needsKey && (process.stdout.isTTY || (hasNoKey && !core.config.oidc))) {
    const { link } = await makeSignInLink(core.storage.db, DEFAULT_WORKSPACE, core.links.baseUrl);
    lines.push(`This link signs you in as an operator. It works once, within ${LINK_MINUTES} minutes:`, `  ${link}`);
  }
  if (needsKey)
    lines.push(`For a new sign-in link: ${command} sign-in --url ${core.links.baseUrl}${locationFlags(options)}`);
  if (hasNoKey) {
    lines.push(
      "There are no API keys yet. In another terminal, make one and try it:",
      `  ${command} keys create me${locationFlags(options)}`,
      `  ${command} ask "what can you do?" --url ${url} --key KEY`,
    );
  }
  if (core.connections.all().length === 0) {
    lines.push(
      "There are no connections yet. To research your own CRM exports, drop them into the console, or put this in attache.yaml:",
      "  connections: { crm: { connector: files, config: { path: ./exports } } }",
      "or restart on the fictional sample workspace:",
      `  ${command} serve --config ${shellWord(path.relative(".", packagePath("examples/sample-workspace/attache.yaml")))}`,
    );
  }
  if (!core.config.publicUrl && !isLoopback(core.config.host)) {
    lines.push(`The card tells clients to use ${url}. Set publicUrl to the address that they really use.`);
  }
  return lines;
}

export async function serve(options: ServeOptions): Promise<void> {
  const config = loadConfig(options.config, {
    host: options.host,
    role: options.role,
    port: options.port === undefined ? undefined : Number(options.port),
  });
  const log = createLogger(config.logLevel);
  const stopped = Promise.withResolvers<void>();
  // `on`, not `once`: Ctrl-C reaches this process twice when a launcher or npm forwards it.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stopped.resolve());
  // A promise that one skill forgot to await must not end every other task.
  process.on("unhandledRejection", (err) => logRejection(log, err));

  const server = await startServer({ config, dataDir: options.data, log });
  process.stdout.write(
    `${[`Attaché is listening on ${server.url}`, ...(await nextSteps(server, options))].join("\n")}\n`,
  );

  await stopped.promise;
  await server.close();
  log.info("stopped");
  // Exit explicitly, since a skill that ignores its abort signal could hold the process open.
  process.exit(0);
}
