import { execFile, spawnSync } from "node:child_process";
import { onTestFinished } from "vitest";
import { shellWord } from "../../src/cli/options.ts";
import type { ConfigInput } from "../../src/support/config/config-schema.ts";
import { LAUNCHER } from "../fixtures/launcher.ts";
import { attache } from "../fixtures/process.ts";
import { testServer } from "../fixtures/server.ts";
import { StandIn } from "../fixtures/stand-in.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

/** util-linux's `script` lends a command a terminal. */
export const hasTerminal = spawnSync("script", ["--version"]).status === 0;

export function errorOf({ stderr }: { stderr: string }) {
  return JSON.parse(stderr.trimEnd().split("\n").at(-1) ?? "").error;
}

export async function standIn() {
  const server = await new StandIn().start();
  onTestFinished(() => server.close());
  return server;
}

/** The built command in a terminal. Each reply is typed once the screen has a new prompt for it. */
export function inConversation(args: string[], cwd: string, replies: string[] = [], env: Record<string, string> = {}) {
  return new Promise<string>((resolve) => {
    const command = `stty cols 80; ${[process.execPath, LAUNCHER, ...args].map(shellWord).join(" ")}`;
    const options = { cwd, env: { ...process.env, OPENAI_API_KEY: "", ...env }, timeout: 50_000 };
    const child = execFile("script", ["-qec", command, "/dev/null"], options, (_error, screen) =>
      resolve(screen.replaceAll("\r\n", "\n")),
    );
    const left = [...replies];
    child.stdout?.on("data", (text: string) => {
      if (/(finish:|\[y\/N]) $/.test(text)) child.stdin?.write(`${left.shift() ?? "q"}\n`);
    });
  });
}

/** A real server, and the built command with an operator's key, in a folder whose config names that server. */
export async function cliServer(config: ConfigInput = {}, files: Record<string, string | Uint8Array> = {}) {
  const server = await testServer(config);
  const operator = await server.newKey({ role: "operator" });
  const yaml = `port: ${new URL(server.url).port}\nmodel: { apiKey: "\${ONLY_THE_SERVER_HAS_THIS}" }`;
  const cwd = tempFolder({ "attache.yaml": yaml, ...files });
  const env = { ATTACHE_KEY: operator, ATTACHE_URL: "" };
  const words = (line: string | string[]) => (typeof line === "string" ? line.split(" ") : line);
  const run = (line: string | string[], options: { input?: string; env?: Record<string, string> } = {}) =>
    attache(words(line), { cwd, ...options, env: { ...env, ...options.env } });
  const json = async (...given: Parameters<typeof run>) => {
    const { code, stdout, stderr } = await run(...given);
    if (code !== 0) throw new Error(`exit ${code}: ${stderr}`);
    return JSON.parse(stdout);
  };
  const inTerminal = (line: string, typed = "") =>
    new Promise<{ code: number | null; screen: string }>((resolve) => {
      const command = `stty cols 120; ${[process.execPath, LAUNCHER, ...words(line)].map(shellWord).join(" ")}`;
      const options = { cwd, env: { ...process.env, ...env }, timeout: 50_000 };
      const child = execFile("script", ["-qec", command, "/dev/null"], options, (_error, screen) =>
        resolve({ code: child.exitCode, screen }),
      );
      child.stdin?.write(typed);
    });
  return { server, cwd, operator, run, json, inTerminal };
}
