import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/support/package-root.ts";
import { stateOf } from "../../fixtures/client.ts";
import { attache, installation } from "../../fixtures/process.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { unrulySkill } from "./unruly.ts";

it("fails only the task whose skill threw late, and names both in the log", async () => {
  const { folder, serve, connect } = await installation(unrulySkill());
  const { output } = await serve();
  const client = await connect();
  const innocent = await client.send("wait", { returnImmediately: true });
  for (const fault of ["timer", "immediate", "event", "stream", "socket", "step", "abort", "after"]) {
    const task = await client.send(fault);
    expect(stateOf(task), fault).toBe(["abort", "after"].includes(fault) ? "COMPLETED" : "FAILED");
    const line = `"skill":"unruly","taskId":"${task.id}","msg":"a skill threw outside its run"`;
    await eventually(() => expect(output.stderr).toContain(line));
  }
  writeFileSync(path.join(folder, "go"), "");
  expect(stateOf(await settled(client, innocent.id))).toBe("COMPLETED");
});

it.each([
  ["a throw of the host's", `setTimeout(() => { throw new Error("not the skill's"); });`, 1],
  ["a rejection of the host's", `Promise.reject(new Error("not the skill's"));`, 1],
  ["a throw in what the server began for a skill", `await run((task) => task.progress());`, 1],
  ["a throw that the host handles", `process.on("uncaughtException", () => (process.exitCode = 5)); fault();`, 5],
])("does not swallow %s", (_name, code, status) => {
  const built = (file: string) => JSON.stringify(pathToFileURL(packagePath(`dist/${file}`)));
  const script = `
    import { SkillGuard } from ${built("agent/skill-guard/skill-guard.js")};
    import { createLogger } from ${built("support/log.js")};
    const fault = () => void setTimeout(() => { throw new Error("not the skill's"); });
    const guard = new SkillGuard({ dataDir: "." }, createLogger("error"));
    const run = (run) => guard.around("mine", { run }).run({ id: "1", progress: fault });
    await run(() => new Promise(() => setTimeout(() => { throw new Error("late"); }))).catch(() => console.log("lived"));
    ${code}`;
  const result = spawnSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" });
  expect(result).toMatchObject({ status, stdout: "lived\n" });
  expect(result.stderr.includes("not the skill's")).toBe(status === 1);
});

it.each([
  [{ "run.mjs": "export default function run() {\n  return 1 +;\n}\n" }, "run.mjs:2"],
  [{ "run.mjs": "export default function run() {\n  return 1;" }, "run.mjs:2"],
  [{ "run.mjs": 'import "./lib/part.mjs";', "lib/part.mjs": "\n\nconst = 1;" }, "part.mjs:3"],
])("names the file and line of a syntax error in %j", async (files, place) => {
  const all = { "SKILL.md": "---\nname: broken\ndescription: Broken.\n---\n", ...files };
  const inFolder = Object.entries(all).map(([file, text]) => [`broken/${file}`, text]);
  const cwd = tempFolder({ "attache.yaml": "skills: [./broken]\nport: 0", ...Object.fromEntries(inFolder) });
  expect((await attache(["serve"], { cwd })).stderr).toContain(`${place})`);
});
