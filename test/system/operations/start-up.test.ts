import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { serveProcess } from "../../fixtures/process.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const HOOK = `const { appendFileSync } = require("node:fs");
require("node:module").registerHooks({ load(url, context, next) {
  appendFileSync("loaded.txt", url + "\\n");
  return next(url, context);
} });`;
const UNUSED =
  /node_modules\/(.*quickjs.*|just-bash|playwright-core|robots-parser|@duckdb|hyparquet.*|avsc|aws4fetch|pg|ai|@grpc)\//;

test("a server that uses no sandbox, browser, SQL, destination or model loads none of their engines", async () => {
  const folder = tempFolder({ "attache.yaml": "port: 0\n", "hook.cjs": HOOK });
  const { output, stop } = await serveProcess(folder, { NODE_OPTIONS: "--require ./hook.cjs" });
  expect(output.stdout).toMatch(/http:/);
  await stop("SIGTERM");
  const loaded = readFileSync(path.join(folder, "loaded.txt"), "utf8").split("\n");
  expect(loaded).toContainEqual(expect.stringMatching(/node_modules\/express\//));
  expect(loaded.filter((url) => UNUSED.test(url))).toEqual([]);
});
