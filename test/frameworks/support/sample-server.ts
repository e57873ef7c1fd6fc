import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import type { TestProject } from "vitest/node";
import { freePort } from "../../fixtures/free-port.ts";

declare module "vitest" {
  interface ProvidedContext {
    attache: { url: string; key: string };
  }
}

const ROOT = path.join(import.meta.dirname, "../../..");

/** The built `attache serve` on the sample workspace, with a key and no model. Tests share it, but no context. */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const data = mkdtempSync(path.join(tmpdir(), "attache-frameworks-"));
  const command = ["bin/attache.js", "--config", "examples/sample-workspace/attache.yaml", "--data", data];
  const options = { cwd: ROOT, env: { ...process.env, OPENAI_API_KEY: "" } };
  const { key } = JSON.parse(
    execFileSync(process.execPath, [...command, "keys", "create", "test"], options).toString(),
  );
  const port = await freePort();
  const server = spawn(process.execPath, [...command, "serve", "--port", String(port)], options);
  let log = "";
  server.stderr.on("data", (chunk) => (log += chunk));
  const exited = once(server, "close").then(() => rmSync(data, { recursive: true, force: true }));
  await Promise.race([once(server.stdout, "data"), exited]);
  if (server.exitCode !== null) throw new Error(`attache serve did not start. Has it been built?\n${log}`);
  project.provide("attache", { url: `http://127.0.0.1:${port}`, key });
  return () => {
    server.kill();
    return exited;
  };
}
