import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { script } from "../fixtures/client.ts";
import { freePort } from "../fixtures/free-port.ts";
import { LAUNCHER } from "../fixtures/launcher.ts";
import { attache } from "../fixtures/process.ts";
import { probeServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";
import { cardedAgent } from "./carded-agent.ts";
import { legacyAgent, plainAgent } from "./plain-agents.ts";
import { errorOf } from "./support.ts";

const SUNNY = '```json\n{\n  "sunny": "Oslo"\n}\n```\n';

it.each([
  ["1.0", "JSONRPC", true],
  ["1.0", "JSONRPC", false],
  ["1.0", "HTTP+JSON", true],
  ["1.0", "HTTP+JSON", false],
  ["0.3", "JSONRPC", true],
  ["0.3", "JSONRPC", false],
  ["0.3", "HTTP+JSON", true],
] as const)("talks to a plain %s agent over %s, streaming: %s", async (version, binding, streaming) => {
  const { url, keysSeen } = await (version === "1.0" ? plainAgent : legacyAgent)(binding, streaming);
  const env = { ATTACHE_KEY: "for-our-own-server" };
  const asked = await attache(["ask", "weather", "--url", `${url}/agent`], { input: "Oslo\n", env });
  expect(asked).toMatchObject({ code: 0, stdout: SUNNY, stderr: expect.stringContaining("Which city?") });
  expect(keysSeen).toEqual([]);
});

it.each([true, false])("prints a direct message, streaming: %s", async (streaming) => {
  const { url } = await plainAgent("JSONRPC", streaming);
  const card = `${url}/.well-known/agent-card.json`;
  expect(await attache(["ask", "hello", "--url", card])).toEqual({ code: 0, stdout: "Hello[2J there\n", stderr: "" });
});

it("stops at a question, and answers it later", async () => {
  const { url } = await plainAgent("JSONRPC", true);
  const ask = (...words: string[]) => attache(["ask", ...words, "--url", url]);
  const id = (await ask("weather", "--no-wait")).stdout.trim();
  const [stopped, unknown] = await Promise.all([ask("--task", id, "--no-input"), ask("--task", "nope")]);
  expect(stopped).toMatchObject({ code: 6, stdout: "Which city?\n" });
  expect(errorOf(stopped)).toMatchObject({ code: "input_required", details: { taskId: id } });
  expect(unknown.code).toBe(4);
  expect(errorOf(unknown).code).toBe("task_not_found");
  expect(await ask("--task", id, "Oslo")).toMatchObject({ code: 0, stdout: SUNNY });
});

it("asks for the report only once, and does not print a question's schema", async () => {
  const agent = await cardedAgent();
  const question = {
    messageId: "q",
    role: "ROLE_AGENT",
    parts: [{ data: { size: "?" } }, { data: { answerSchema: {} } }],
  };
  const task = { id: "t", contextId: "c", status: { state: "TASK_STATE_INPUT_REQUIRED", message: question } };
  agent.on("POST /agent", ({ body }) => ({ jsonrpc: "2.0", id: body.id, result: { task } }));
  const { stdout } = await attache(["ask", "order", "--skill", "shop", "--no-input", "--url", agent.url]);
  expect(stdout).toBe('```json\n{\n  "size": "?"\n}\n```\n');
  expect(agent.seen("POST /agent")[0]?.body.params.message.metadata).toEqual({ skill: "shop", reportInStatus: false });
});

it("re-attaches to a running task, and follows it across a restart of the server", async () => {
  const config = { port: await freePort() };
  const server = await probeServer(config);
  const gate = path.join(tempFolder(), "open");
  const steps = script(
    { progress: "Reading" },
    { waitFor: gate },
    { artifact: { id: "out", parts: [{ text: "Read" }] } },
  );
  const { id } = await (await server.connect()).send(steps, { returnImmediately: true });
  const words = ["ask", "--task", id, "--url", server.url];
  const env = { ATTACHE_KEY: server.key, ATTACHE_URL: server.url };
  expect((await attache([...words, "--timeout", "1.5"], { env })).code).toBe(5);

  const child = spawn(process.execPath, [LAUNCHER, ...words], { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill());
  const closed = once(child, "close");
  const seen = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (seen.stdout += chunk));
  child.stderr.on("data", (chunk) => (seen.stderr += chunk));
  await eventually(() => expect(seen.stderr).toContain("… Reading"));
  await server.close();
  await eventually(() => expect(seen.stderr).toContain("Trying again"));
  writeFileSync(gate, "");
  await probeServer(config, { location: server.location });
  expect((await closed)[0]).toBe(0);
  expect(seen.stdout).toBe("Read\n");
});
