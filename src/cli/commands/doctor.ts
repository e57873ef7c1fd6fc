import { loadSkills } from "../../agent/skill-loading/load-skills.ts";
import { BUILT_IN } from "../../skills/built-in.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { readIdentity } from "../../support/config/identity.ts";
import { loadConfig } from "../../support/config/load-config.ts";
import { isLoopback } from "../../support/http/address-policy.ts";
import { Outbound } from "../../support/http/outbound.ts";
import { createLogger } from "../../support/log.ts";
import { Teardown } from "../../support/teardown.ts";
import { checkConnections } from "../doctor/check-connections.ts";
import { checkDatabase, checkSecretKey } from "../doctor/check-database.ts";
import { checkModel } from "../doctor/check-model.ts";
import { checkEmbeddings, checkTracing } from "../doctor/check-services.ts";
import { checkSql } from "../doctor/check-sql.ts";
import { type Finding, failed, ok, skipped, warning } from "../doctor/finding.ts";
import type { GlobalOptions } from "../options.ts";
import { printJson, table } from "../output.ts";

function judgeConfig({ publicUrl, host }: Config): Finding {
  if (publicUrl || isLoopback(host)) return ok("config", "It is valid.");
  return warning("config", `The card sends clients to ${host}.`, "Set publicUrl to the address that they really use.");
}

async function checkSkills(config: Config): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    const skills = await loadSkills(config, BUILT_IN, readIdentity(), (message) => {
      findings.push(warning("skills", message, "Correct that file or folder. The server starts regardless."));
    });
    const { defaultSkill, model } = config;
    if (defaultSkill !== undefined && !skills.has(defaultSkill)) {
      const fix = `Set defaultSkill to one of ${[...skills.keys()].join(", ")}.`;
      findings.push(failed("skills", `There is no skill "${defaultSkill}".`, fix));
    }
    const idle = model?.apiKey || model?.baseUrl ? [] : [...skills.values()].filter(({ code }) => !code);
    if (idle.length > 0) {
      const detail = `These need a model: ${idle.map(({ name }) => name).join(", ")}.`;
      findings.push(warning("skills", detail, "Set OPENAI_API_KEY or `model`, or give each a run.mjs."));
    }
    return findings.length > 0 ? findings : [ok("skills", `${skills.size} skills load.`)];
  } catch (error) {
    return [...findings, failed("skills", error, "Correct that skill, or take its folder out of `skills`.")];
  }
}

/** Settles when Node has nothing left to run, and would otherwise exit with no report. */
function stalled(): Promise<void> {
  return new Promise((resolve) => process.once("beforeExit", () => setImmediate(resolve)));
}

async function examine(options: GlobalOptions, teardown: Teardown): Promise<Finding[]> {
  let config: Config;
  let outbound: Outbound;
  try {
    config = loadConfig(options.config);
    outbound = teardown.add(new Outbound(config.outbound, "operator"));
  } catch (error) {
    return [
      failed("config", error, "Correct that setting, or name another file with --config. See docs/configuration.md."),
      ...["database", "secret key", "skills", "model", "connections"].map((check) =>
        skipped(check, "It needs the config."),
      ),
    ];
  }
  const log = createLogger("silent");
  const location = { database: config.database, dataDir: options.data };
  const { finding: database, storage, current } = await checkDatabase(location, log, teardown);
  const { finding: key, vault } = await checkSecretKey(location, storage);
  const stores = storage && current && vault ? { storage, vault } : undefined;
  const checks = {
    skills: checkSkills(config),
    model: checkModel(config, outbound),
    embeddings: checkEmbeddings(config, log),
    tracing: checkTracing(config, outbound),
    sql: checkSql(),
    connections: checkConnections({ config, outbound, log, stores }),
  };
  const stall = stalled().then(() => Promise.reject(new Error("The check stopped without an answer.")));
  const rest = await Promise.all(
    Object.entries(checks).map(([check, finding]) =>
      Promise.race([finding, stall]).catch((error: unknown) =>
        failed(check, error, "Run `attache doctor` again. If this repeats, check those settings one at a time."),
      ),
    ),
  );
  return [judgeConfig(config), database, key, ...rest.flat()];
}

function rowsOf(finding: Finding): string[][] {
  const row = [finding.status, finding.check, finding.detail];
  return "fix" in finding ? [row, ["", "", `Fix: ${finding.fix}`]] : [row];
}

export async function doctor(options: GlobalOptions): Promise<void> {
  const teardown = new Teardown();
  const checks = await examine(options, teardown);
  await Promise.race([teardown.run(), stalled()]);
  const healthy = checks.every(({ status }) => status !== "failed");
  if (process.stdout.isTTY) process.stdout.write(`${table(checks.flatMap(rowsOf))}\n`);
  else printJson({ ok: healthy, checks });
  // Exit explicitly once the output is flushed, since a skill's module may have left a timer or a socket open.
  process.stdout.write("", () => process.exit(healthy ? 0 : 1));
}
