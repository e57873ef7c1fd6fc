// Packs the checkout, installs the file outside it, and uses it as someone with only that file would.
// Given an npm spec, such as git+file:///path/to/checkout, it installs that instead.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { checkContents } from "./package/contents.ts";
import { CHECKOUT, type NodeRuntime, olderNode, run, THIS_NODE } from "./package/runtimes.ts";
import { checkDemo, checkImportIsRefused, checkLibrary, checkServe, checkTypes } from "./package/uses.ts";

async function step(name: string, work: () => unknown): Promise<void> {
  const started = performance.now();
  await work();
  console.log(`ok  ${name} (${((performance.now() - started) / 1000).toFixed(1)} s)`);
}

async function pack(into: string): Promise<string> {
  const printed = await run(THIS_NODE, CHECKOUT, "npm", "pack", "--silent", "--pack-destination", into);
  return path.join(into, printed.trim().split("\n").at(-1) ?? "");
}

async function install(node: NodeRuntime, project: string, spec: string): Promise<void> {
  writeFileSync(path.join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await run(node, project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", spec);
}

const older = olderNode();
// An install on the older Node is the harder case, and the newer one can use what it leaves.
const installer = older ?? THIS_NODE;
const project = mkdtempSync(path.join(tmpdir(), "attache-package-"));
try {
  let spec = process.argv[2] ?? "";
  if (!spec) await step("npm pack", async () => (spec = await pack(project)));
  await step(`npm install on Node ${installer.version}`, () => install(installer, project, spec));
  console.log(`    ${(await run(THIS_NODE, project, "du", "-sm", "node_modules")).split("\t")[0]} MB installed`);
  await step("its files and imports", () => checkContents(path.join(project, "node_modules/attache-agent")));
  await step("its types, and each export's example", () => checkTypes(project));
  await step("the library", () => checkLibrary(project));
  for (const node of older ? [THIS_NODE, older] : [THIS_NODE]) {
    await step(`attache demo on Node ${node.version}`, () => checkDemo(node, project));
    await step(`attache serve on Node ${node.version}`, () => checkServe(node, project));
  }
  if (older) await step(`the import's error on Node ${older.version}`, () => checkImportIsRefused(older, project));
  else console.log("skipped  the launcher: there is no Node older than 22.19 on PATH");
} finally {
  rmSync(project, { recursive: true, force: true });
}
