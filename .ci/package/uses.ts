import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { examplesIn } from "./examples.ts";
import { CHECKOUT, type NodeRuntime, run, THIS_NODE } from "./runtimes.ts";

const ATTACHE = "node_modules/.bin/attache";
const EXAMPLES = "node_modules/attache-agent/examples";
const SERVE_MS = 120_000;
const IN_PAGE = /\b(?:src|href)="([^"#]+)"/g;
const IN_SCRIPT = /(?:\bfrom ?|^import ?|\bimport\()"([\w./@-]+)"/gm;

/** With skipLibCheck off, so that a type from a missing package is an error and not a silent `any`. */
export async function checkTypes(project: string): Promise<void> {
  copyFileSync(path.join(import.meta.dirname, "consumer.ts"), path.join(project, "consumer.ts"));
  const examples = [...examplesIn(path.join(project, "node_modules/attache-agent/dist"))].map(([name, code], at) => {
    // Numbered, since two names may differ only in case.
    const file = `example-${at}-${name}.ts`;
    writeFileSync(path.join(project, file), code);
    return file;
  });
  const flags = "--noEmit --strict --module nodenext --target es2024 --types node --skipLibCheck false".split(" ");
  await run(THIS_NODE, project, path.join(CHECKOUT, "node_modules/.bin/tsc"), ...flags, "consumer.ts", ...examples);
}

export async function checkLibrary(project: string): Promise<void> {
  assert.match(await run(THIS_NODE, project, "node", `${EXAMPLES}/library/server.mjs`), /: \d{4}-\d\d-\d\d$/m);
}

export async function checkImportIsRefused(node: NodeRuntime, project: string): Promise<void> {
  const program = 'import("attache-agent").catch(({ message }) => console.log(message))';
  assert.match(await run(node, project, "node", "--eval", program), /^Attaché needs Node/);
}

export async function checkDemo(node: NodeRuntime, project: string): Promise<void> {
  assert.match(await run(node, project, ATTACHE, "demo"), /Acme Corporation/);
}

/** Fetches a page, what it names, and what its scripts import. */
async function crawl(page: string): Promise<void> {
  const addresses = new Set([page]);
  for (const address of addresses) {
    assert.equal(new URL(address).origin, new URL(page).origin, `${page} uses ${address}, which is outside the server`);
    const response = await fetch(address);
    assert.equal(response.status, 200, `${address} gave ${response.status}`);
    const text = await response.text();
    const isScript = address.endsWith(".js");
    if (isScript) assert.match(response.headers.get("content-type") ?? "", /javascript/, `${address} is not a script`);
    if (address !== page && !isScript) continue;
    for (const [, named = ""] of text.matchAll(isScript ? IN_SCRIPT : IN_PAGE))
      addresses.add(new URL(named, address).href);
  }
  assert(
    [...addresses].some((address) => address.endsWith(".js")),
    `${page} names no script`,
  );
}

async function callMcp(url: string, key: string): Promise<string> {
  const response = await fetch(`${url}/mcp`, {
    method: "POST",
    headers: {
      authorization: `Bearer ${key}`,
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
    },
    body: JSON.stringify({
      jsonrpc: "2.0",
      id: 1,
      method: "tools/call",
      params: { name: "list_connections", arguments: {} },
    }),
  });
  return response.text();
}

export async function checkServe(node: NodeRuntime, project: string): Promise<void> {
  const flags = ["--config", `${EXAMPLES}/sample-workspace/attache.yaml`, "--data", `data-${node.version}`];
  const { key } = JSON.parse(await run(node, project, ATTACHE, "keys", "create", "check", ...flags));
  const options = { cwd: project, env: node.env, timeout: SERVE_MS };
  const server = spawn(ATTACHE, ["serve", "--port", "0", ...flags], options);
  let log = "";
  server.stderr.on("data", (chunk) => (log += chunk));
  const exited = once(server, "close");
  try {
    const [said] = await Promise.race([once(server.stdout, "data"), exited]);
    const url = /listening on (\S+)/.exec(String(said))?.[1];
    assert(url, `attache serve did not start:\n${log}`);
    assert.match(await (await fetch(`${url}/.well-known/agent-card.json`)).text(), /account-research/);
    assert.match(await callMcp(url, key), /"name":"crm"/);
    await crawl(`${url}/connect/`);
    await crawl(`${url}/console/`);
  } finally {
    server.kill();
    await exited;
  }
  assert.equal(server.exitCode, 0, `attache serve did not stop cleanly:\n${log}`);
}
