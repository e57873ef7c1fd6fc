import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { LAUNCHER } from "../../test/fixtures/launcher.ts";

export interface BenchServer {
  url: string;
  key: string;
  /** Resident memory in megabytes. */
  memory(): number;
  stop(): Promise<void>;
}

async function startProcess(args: string[], folder: string, key: string): Promise<BenchServer> {
  const child = spawn(process.execPath, args, {
    cwd: folder,
    stdio: ["ignore", "pipe", openSync(path.join(folder, "log"), "w")],
  });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const exited = once(child, "exit");
  const [output] = await Promise.race([once(child.stdout!, "data"), exited]);
  const url = /http:\/\/\S+/.exec(String(output))?.[0];
  if (!url) throw new Error(`The server did not start. See ${folder}/log.`);
  return {
    url,
    key,
    memory: () => Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)])) / 1024,
    async stop() {
      process.off("exit", kill);
      child.kill("SIGTERM");
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

function scratchFolder(): string {
  return mkdtempSync(path.join(tmpdir(), "attache-bench-"));
}

/** The real command with its defaults: API keys, logging, the retry window and fsync are all on. */
export function startAttache(config: object = {}): Promise<BenchServer> {
  const folder = scratchFolder();
  const skills = [path.join(import.meta.dirname, "../skills")];
  writeFileSync(
    path.join(folder, "attache.yaml"),
    JSON.stringify({ port: 0, skills, defaultSkill: "load", ...config }),
  );
  const { key } = JSON.parse(
    execFileSync(process.execPath, [LAUNCHER, "keys", "create", "bench"], { cwd: folder, encoding: "utf8" }),
  );
  return startProcess([LAUNCHER, "serve"], folder, key);
}

export function startSdk(...database: [] | [string]): Promise<BenchServer> {
  return startProcess([path.join(import.meta.dirname, "sdk-server.ts"), ...database], scratchFolder(), "");
}
