import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { apiAs, operatorOf } from "../../fixtures/clients/api.ts";
import { LAUNCHER } from "../../fixtures/launcher.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually } from "../../fixtures/wait.ts";

test("the console's files are served under a strict policy, and no other file is", async () => {
  const { url } = await testServer();
  const page = await fetch(`${url}/console`);
  expect(page.url).toBe(`${url}/console/`);
  const policy = page.headers.get("content-security-policy");
  expect(policy).toMatch(/^default-src 'none'; .*frame-ancestors 'none'; require-trusted-types-for 'script'/);
  expect(policy).not.toMatch(/unsafe|\*|https?:|data:/);
  const named = [...(await page.text()).matchAll(/(?:href|src)="([^"]+)"/g)].map(([, name]) => name);
  expect(named).toContain("libraries/preact.js");
  for (const name of named) {
    const file = await fetch(`${url}/console/${name}`);
    expect(file.status, name).toBe(200);
    expect(await file.text(), name).toEqual(expect.not.stringMatching(/\bfrom ?"[\w@#][\w/-]*";/));
  }
  const headers = { "if-none-match": page.headers.get("etag") ?? "" };
  expect((await fetch(page.url, { headers, cache: "no-cache" })).status).toBe(304);
  for (const name of ["..%2Froutes.js", "tsconfig.json", "constructor"]) {
    expect((await fetch(`${url}/console/${name}`)).status, name).toBe(404);
  }
});

test("a cited record, and a brief's overview, hold only what the caller may read", async () => {
  const server = await testServer(sampleConfig, { baseDir: SAMPLE });
  const agent = apiAs(server.url, server.key);
  const show = (name: string, entity: string, id: string) =>
    agent.raw(`GET /connections/${name}/record?entity=${entity}&id=${id}`);
  const overview = async () => {
    const task = await (await server.connect()).send("Research Acme Corporation as of 2026-12-18");
    return task.artifacts[0].parts[1].data.overview;
  };
  const { body: deal } = await show("crm", "deals", "OPP-303");
  expect(deal).toMatchObject({ kind: "deal", name: "2027 renewal", amount: { currency: "USD" } });
  expect(Object.keys(deal).filter((name) => ["raw", "readers", "accounts"].includes(name))).toEqual([]);
  expect((await show("crm", "deals", "none")).status).toBe(404);
  expect((await show("crm", "nothing", "1")).status).toBe(400);
  const { timeline } = await overview();
  expect(timeline.length).toBeGreaterThan(10);
  for (const { kind, source } of timeline) {
    expect((await show(source.connection, source.entity, source.recordId)).body.kind).toBe(kind);
  }

  await (await operatorOf(server))("PUT /policy", { rules: [{ deny: ["support"], hide: ["crm/deals/amount"] }] });
  expect((await show("crm", "deals", "OPP-303")).body.amount).toBeNull();
  expect((await show("support", "tickets", "T-602")).status).toBeOneOf([403, 404]);
  expect(JSON.stringify(await overview())).not.toMatch(/181,?440|217,?940|T-602|Route sync/);
});

test("demo --open prints a link that is signed in, and cleans up when it is stopped", async () => {
  const TMPDIR = tempFolder();
  const demo = spawn(process.execPath, [LAUNCHER, "demo", "--open"], {
    env: { ...process.env, TMPDIR },
  });
  onTestFinished(() => void demo.kill());
  let printed = "";
  demo.stdout.setEncoding("utf8").on("data", (chunk) => (printed += chunk));
  await eventually(async () => expect(printed).toContain("Ctrl-C"));
  const [, url = "", token] = /(http:\S+)\/console\/#token=(\S+)/.exec(printed) ?? [];
  const api = apiAs(url, token);
  const { caller, scopes } = await api("GET /session");
  expect(scopes).toContain("manage");
  expect((await api("GET /tasks")).data).toMatchObject(
    ["canceled", "completed", "completed", "completed"].map((state) => ({ caller, state })),
  );
  demo.kill("SIGINT");
  expect((await once(demo, "exit"))[0]).toBe(0);
  expect(readdirSync(TMPDIR).filter((name) => name.startsWith("attache-demo"))).toEqual([]);
});
