import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import type { Language } from "../../src/sandbox/program.ts";
import { type RunOptions, Sandbox } from "../../src/sandbox/sandbox.ts";
import { configSchema } from "../../src/support/config/config-schema.ts";
import { createLogger } from "../../src/support/log.ts";
import { packagePath } from "../../src/support/package-root.ts";
import { eventually } from "../fixtures/wait.ts";

/** A sandbox whose `tables` call tells the test that a program has got that far. */
function open(limits: object) {
  const sandbox = new Sandbox(configSchema.parse({ sandbox: limits }).sandbox, createLogger("silent"));
  onTestFinished(() => sandbox.close());
  const begun: string[] = [];
  const run = (language: Language, code: string, workspace = "one", signal = new AbortController().signal) => {
    const tables = async () => begun.push(workspace);
    const sources = { records: { connections: [] }, tables } as unknown as RunOptions;
    return sandbox.run({ language, code }, { ...sources, workspace, signal, files: new Map() });
  };
  return { sandbox, run, begun };
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test.each([
  ["javascript", "for (;;) try { for (;;); } catch {}"],
  ["javascript", "/(a+)+$/.test('a'.repeat(60) + 'b')"],
  ["bash", "while true; do sleep 5; done"],
] as const)("%s is stopped at its time limit: %s", async (language, code) => {
  const { fault } = await open({ seconds: 0.1 }).run(language, code);
  expect(fault).toMatchObject({ limit: "time", message: expect.stringContaining("0.1 s (sandbox.seconds)") });
});

test("one workspace gets half of the places, and a cancel kills its program and frees its place", async () => {
  const { sandbox, run, begun } = open({ seconds: 300, concurrency: 2 });
  const cancel = new AbortController();
  const spinning = run("javascript", "await tables(); for (;;);", "one", cancel.signal);
  const waiting = run("javascript", "await tables(); return 1");
  await eventually(() => expect(begun).toEqual(["one"]));
  const [pid] = sandbox.pids;
  expect((await run("javascript", "await tables(); return 2", "two")).result).toBe(2);
  expect(begun).toEqual(["one", "two"]);
  cancel.abort(new Error("Cancelled"));
  await expect(spinning).rejects.toThrow("Cancelled");
  expect((await waiting).result).toBe(1);
  expect(isRunning(pid!)).toBe(false);
});

test("a model's program cannot pass anything to a site or another agent", async () => {
  const records = { connections: [], connectorOf: (name: string) => name };
  const options = {
    workspace: "one",
    files: new Map(),
    signal: new AbortController().signal,
    records,
    staysInside: true,
  };
  const code = `const account = { name: "a", domains: [], sources: [] };
    const calls = [records.execute("web", "pages", "get"), records.get({ connection: "web", entity: "pages", id: "a" }), records.read(account, "a2a")];
    return Promise.all(calls.map((call) => call.catch(({ message }) => message)));`;
  const { result } = await open({}).sandbox.run({ language: "javascript", code }, options as unknown as RunOptions);
  expect(result).toEqual(Array(3).fill(expect.stringContaining("A model's program cannot call")));
});

test("a spinning program ends with its server, also when that is killed", async () => {
  const script = `import { Sandbox } from ${JSON.stringify(packagePath("src/sandbox/sandbox.ts"))};
    const sandbox = new Sandbox({ seconds: 300, memoryMb: 32, outputBytes: 9, calls: 9, concurrency: 1 });
    const tables = async () => (setTimeout(() => console.log(String(sandbox.pids[0])), 20), 1);
    const options = { workspace: "one", files: new Map(), signal: new AbortController().signal, tables };
    await sandbox.run({ language: "javascript", code: "await tables(); for (;;);" }, { ...options, records: {} });`;
  const server = spawn(process.execPath, ["--input-type=module", "-e", script]);
  onTestFinished(() => void server.kill("SIGKILL"));
  const pid = Number(String(await once(server.stdout, "data")));
  expect(isRunning(pid)).toBe(true);
  server.kill("SIGKILL");
  await eventually(() => expect(isRunning(pid)).toBe(false));
});
