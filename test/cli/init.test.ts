import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { loadConfig } from "../../src/support/config/load-config.ts";
import { attache } from "../fixtures/process.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { errorOf } from "./support.ts";

it("writes a config whose examples are valid, and a key that works, once", async () => {
  const cwd = tempFolder();
  const { key } = JSON.parse((await attache(["init"], { cwd })).stdout);
  const written = readFileSync(path.join(cwd, "attache.yaml"), "utf8");
  const allOn = path.join(tempFolder({ "on.yaml": written.replace(/^# /gm, "") }), "on.yaml");
  const env = { DATABASE_URL: "postgres://db", HUBSPOT_TOKEN: "t", OPENAI_API_KEY: "k" };
  expect(Object.keys(loadConfig(allOn, {}, env).connections)).toEqual(["crm", "hub"]);

  const again = await attache(["init"], { cwd });
  expect(again.code).toBe(1);
  expect(errorOf(again).code).toBe("conflict");
  expect(again.stdout).toBe("");
  const { url } = await testServer({}, { location: { dataDir: path.join(cwd, ".attache"), database: undefined } });
  const session = await attache(["session", "show", "--url", url, "--key", key]);
  expect(JSON.parse(session.stdout)).toMatchObject({ name: "admin", role: "operator" });
});

it("keeps a config that is there, and makes only the key", async () => {
  const cwd = tempFolder({ "mine.yaml": "port: 0" });
  const { stdout } = await attache(["init", "--config", "mine.yaml"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ configWritten: false, key: expect.any(String) });
  expect(readFileSync(path.join(cwd, "mine.yaml"), "utf8")).toBe("port: 0");
});
