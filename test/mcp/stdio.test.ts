import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, test } from "vitest";
import { type ERAS, mcpClient, probe } from "../fixtures/clients/mcp.ts";
import { freePort } from "../fixtures/free-port.ts";
import { LAUNCHER } from "../fixtures/launcher.ts";
import { attache } from "../fixtures/process.ts";
import { probeServer, TEST_SKILLS } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

async function host(cwd: string, flags: string[] = [], env = {}, mode?: (typeof ERAS)[number]) {
  const args = [LAUNCHER, "mcp", ...flags];
  const transport = new StdioClientTransport({ command: process.execPath, args, cwd, env, stderr: "pipe" });
  const seen = { stderr: "", faults: [] as Error[] };
  transport.stderr?.on("data", (chunk) => (seen.stderr += chunk));
  const call = await mcpClient(transport, mode);
  call.client.onerror = (error) => seen.faults.push(error);
  return Object.assign(call, { seen });
}

test("it relays to a running server, found by --url, the configuration or the data folder", async () => {
  const { url, key, connect, location } = await probeServer();
  const folder = tempFolder({ "attache.yaml": `port: ${new URL(url).port}` });
  const [named, configured, local] = await Promise.all([
    host(folder, ["--url", `${url}/mcp`, "--key", key], {}, "auto"),
    host(folder, [], { ATTACHE_KEY: key }),
    host(folder, ["--data", location.dataDir]),
  ]);
  const { taskId, text } = await named("delegate", probe({ progress: "reading" }, { ask: "Which one?" }));
  expect(text).toBe("Which one?");
  expect(named.progress).toEqual(expect.arrayContaining([expect.stringContaining(taskId)]));
  expect(await configured("answer", { taskId, text: "this" })).toMatchObject({ state: "completed" });
  await expect(configured("get_task", { taskId: "none" })).rejects.toThrow("task_not_found");
  await expect(local("get_task", { taskId })).rejects.toThrow("task_not_found");
  await expect(named.raw("no_such_tool")).rejects.toMatchObject({ code: -32_602 });
  expect((await (await connect()).get(taskId)).status.state).toBe("TASK_STATE_COMPLETED");
  expect(existsSync(path.join(folder, ".attache"))).toBe(false);
});

test("it says why it cannot start, on standard error only", async () => {
  const { url } = await probeServer();
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const run = (...flags: string[]) => attache(["mcp", ...flags], { env: { ATTACHE_KEY: "" } });
  const results = await Promise.all([
    run("--url", url),
    run("--url", url, "--key", "atk_wrong"),
    run("--url", nowhere),
  ]);
  expect(results.map(({ code, stdout, stderr }) => [code > 0, stdout, stderr])).toEqual(
    ["needs a key", "refused the key", "nothing listens there"].map((why) => [true, "", expect.stringContaining(why)]),
  );
});

test("with only a config file, hosts share one server, and tasks outlive the host that ran it", async () => {
  const folder = tempFolder({
    "attache.yaml": JSON.stringify({ port: await freePort(), skills: [TEST_SKILLS, "./skills"] }),
    "skills/noisy/SKILL.md": "---\nname: noisy\ndescription: Prints.\n---\n",
    "skills/noisy/run.mjs": `export default () => { console.log('{"noise":1}'); return "printed"; };`,
  });
  const first = await host(folder);
  const second = await host(folder);
  expect(await first("delegate", { skill: "noisy", request: "go" })).toMatchObject({ text: "printed" });
  const { taskId } = await second("delegate", probe({ ask: "Which one?" }));
  expect(first.seen).toEqual({ stderr: expect.stringContaining('{"noise":1}'), faults: [] });
  expect(statSync(path.join(folder, ".attache/mcp.key")).mode & 0o077).toBe(0);

  await first.client.close();
  expect(await second("answer", { taskId, text: "this" })).toMatchObject({ state: "completed" });
});
