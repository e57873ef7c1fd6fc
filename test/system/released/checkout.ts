// Runs the built command of any checkout. The tests and the recorder share it, so it does not use Vitest.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";

export const THIS_CHECKOUT = path.join(import.meta.dirname, "../../..");
export const FIXTURES = path.join(import.meta.dirname, "fixtures");
export const releases = () => readdirSync(FIXTURES);

/** Registers a clean-up, as `onTestFinished` does. The last one registered runs first. */
export type Defer = (cleanUp: () => Promise<void> | void) => void;

interface World {
  /** The time that the server's clock starts at. */
  now: number;
  /** The real port for each port that is stored. */
  ports: Record<string, number>;
}

/** An empty working folder for `checkout`, in which no setting of the developer's own applies. */
export function install(checkout: string, defer: Defer) {
  const folder = mkdtempSync(path.join(tmpdir(), "attache-released-"));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  const launcher = path.join(checkout, "bin/attache.js");
  const inherited = Object.entries(process.env).filter(([name]) => !/^(ATTACHE|OPENAI|OTEL)_/.test(name));
  const options = { cwd: folder, env: Object.fromEntries(inherited) };

  const node = async (...args: string[]) => (await promisify(execFile)(process.execPath, args, options)).stdout;

  async function serve(config: object, world: World = { now: Date.now(), ports: {} }) {
    const loopbackOnly = { port: 0, outbound: { allow: ["127.0.0.1"], public: false } };
    writeFileSync(path.join(folder, "attache.yaml"), JSON.stringify({ ...loopbackOnly, ...config }));
    const child = spawn(process.execPath, ["--import", import.meta.resolve("./preload.mjs"), launcher, "serve"], {
      ...options,
      env: { ...options.env, RELEASED_WORLD: JSON.stringify(world) },
    });
    const closed = once(child, "close");
    const kill = async () => {
      child.kill("SIGKILL");
      await closed;
    };
    defer(kill);
    let output = "";
    const url = await new Promise<string>((resolve, reject) => {
      const read = (chunk: Buffer) => {
        output += chunk;
        const address = /listening on (http:\S+)\n/.exec(output)?.[1];
        if (address) resolve(address);
      };
      child.stdout.on("data", read);
      child.stderr.on("data", read);
      child.on("close", () => reject(new Error(`The server did not start: ${output}`)));
    });
    return { url, kill };
  }

  return { folder, env: options.env, node, serve, attache: (...args: string[]) => node(launcher, ...args) };
}

export type Installation = ReturnType<typeof install>;
