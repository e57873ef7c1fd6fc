import { execFile, execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { isSupportedNode } from "../../src/support/node-version.ts";

export interface NodeRuntime {
  version: string;
  /** Its `node` comes first on PATH, and nothing of the checkout or of the running npm is left in. */
  env: NodeJS.ProcessEnv;
}

export const CHECKOUT = path.resolve(import.meta.dirname, "../..");
const COMMAND_MS = 300_000;
const PATH_FOLDERS = (process.env.PATH ?? "").split(path.delimiter).filter((one) => !one.includes("node_modules"));
const LEFT_OUT = /^(ATTACHE_|OPENAI_|NODE_PATH$|npm_(package|lifecycle|config_local_prefix))/;

function runtimeOf(node: string): NodeRuntime {
  const kept = Object.entries(process.env).filter(([name]) => !LEFT_OUT.test(name));
  return {
    version: execFileSync(node, ["--print", "process.versions.node"], { encoding: "utf8" }).trim(),
    env: { ...Object.fromEntries(kept), PATH: [path.dirname(node), ...PATH_FOLDERS].join(path.delimiter) },
  };
}

export const THIS_NODE = runtimeOf(process.execPath);

/** The machine's own Node, if it is one that needs the launcher. */
export function olderNode(): NodeRuntime | undefined {
  return PATH_FOLDERS.map((folder) => path.join(folder, "node"))
    .filter((node) => existsSync(node))
    .map(runtimeOf)
    .find(({ version }) => !isSupportedNode(version));
}

/** Gives the command's standard output, or throws with all that it printed. */
export async function run({ env }: NodeRuntime, cwd: string, command: string, ...args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { cwd, env, timeout: COMMAND_MS })).stdout;
  } catch (error) {
    const { message, stdout = "" } = error as Error & { stdout?: string };
    throw new Error(`${message}\n${stdout}`);
  }
}
