import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { SiteTurns } from "../../../src/connectors/web/site-turns.ts";
import { said } from "../../fixtures/agent/approval.ts";
import { ask } from "../../fixtures/agent/reports.ts";
import { stateOf } from "../../fixtures/client.ts";
import { operatorOf } from "../../fixtures/clients/api.ts";
import { answer, call, modelServer } from "../../fixtures/model.ts";
import { testServer } from "../../fixtures/server.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

async function site(words: string) {
  const state = { url: "", robots: "", status: 200, requests: 0 };
  const server = createServer(({ url }, response) => {
    state.requests++;
    response.writeHead(state.status, { "content-type": "text/html" });
    response.end(url === "/robots.txt" ? state.robots : `<p>${words}</p>`);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  state.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return state;
}

test.each(DIALECTS)(
  "sync stores the pages of open accounts alone, on %s",
  async (dialect) => {
    const [open, closed] = [
      await site("Tidewell has built tide gauges since 1987."),
      await site("Bellmoor casts bells for churches."),
    ];
    const accounts = (name: string, url: string) => ({ "accounts.csv": `Account Name,Website\n${name},${url}\n` });
    const folder = tempFolder(accounts("Tidewell", open.url));
    const connections = {
      crm: { connector: "files", config: { path: folder } },
      deals: {
        connector: "files",
        config: { path: tempFolder(accounts("Bellmoor", closed.url)) },
        restrict: { to: ["ana@seller.example"] },
      },
    };
    const server = await testServer({ connections, outbound: { allow: ["127.0.0.1"] } }, { dialect });
    const operator = await operatorOf(server);
    await operator("POST /connections", { name: "web", connector: "web", config: { accountSites: true } });
    const { db } = server.core.storage;
    const sync = async (name: string, full = false): Promise<string[]> => {
      const { id } = await operator(`POST /connections/${name}/sync`, { full });
      await vi.waitFor(async () => expect((await operator(`GET /jobs/${id}`)).state).toBe("succeeded"), 20_000);
      const rows = await db.selectFrom("context_records").select("record_id").where("kind", "=", "document").execute();
      return rows.map(({ record_id }) => record_id);
    };
    const client = await server.connect();
    const pagesInBrief = async () =>
      JSON.stringify(
        (await client.send("Brief me on Tidewell")).artifacts.flatMap(({ parts }: any) =>
          parts.flatMap(({ data }: any) => data?.sections ?? []),
        ),
      ).match(/Home page/g);

    expect(await sync("web")).toEqual([`${open.url}/`]);
    const { requests } = open;
    await sync("web");
    expect(await pagesInBrief()).toHaveLength(1);
    expect([open.requests, closed.requests]).toEqual([requests, 0]);
    const mentions = await ask(client, "Who mentioned gauges?");
    expect(JSON.stringify(mentions.report)).toContain("Tidewell");
    expect(mentions.claims("mentions").join()).toContain("none in a customer's own words");
    const ana = await server.connect("JSONRPC", await server.newKey({ user: "ana@seller.example" }));
    expect(JSON.stringify(await ana.send("Brief me on Bellmoor"))).toContain("Bellmoor casts bells for churches.");

    open.status = 503;
    expect(await sync("web", true)).toEqual([`${open.url}/`]);
    const { data: jobs } = await operator("GET /jobs?connection=web");
    expect(jobs[0].progress.warnings).toEqual([expect.stringContaining("Stored pages that were kept: 1.")]);
    expect(await pagesInBrief()).toHaveLength(1);
    expect(JSON.stringify(await client.send("Brief me on Tidewell"))).toContain("could not be read");
    expect(JSON.stringify(await client.send("Who mentioned bells?"))).not.toContain(open.url);

    Object.assign(open, { status: 200, robots: "User-agent: *\nDisallow: /" });
    expect(await sync("web", true)).toEqual([]);
    open.robots = "";
    expect(await sync("web", true)).toHaveLength(1);
    expect(await db.selectFrom("context_changes").select("stream").execute()).toEqual([]);
    writeFileSync(path.join(folder, "accounts.csv"), "Account Name,Website\nOskerby,\n");
    await vi.waitFor(async () => expect(await sync("crm", true).then(() => sync("web"))).toEqual([]), 20_000);
  },
  60_000,
);

async function tidewell(web: (url: string) => object, dialect?: (typeof DIALECTS)[number]) {
  const own = await site("Tidewell has built tide gauges since 1987.");
  const folder = tempFolder({ "default/accounts.csv": `Account Name,Website\nTidewell,${own.url}\n` });
  const server = await testServer({ workspaceFiles: folder, outbound: { allow: ["127.0.0.1"] } }, { dialect });
  const operator = await operatorOf(server);
  const sync = async (name: string): Promise<any> => {
    const { id } = await operator(`POST /connections/${name}/sync`, { full: true });
    await vi.waitFor(async () => expect((await operator(`GET /jobs/${id}`)).state).toMatch(/succ|fail/), 20_000);
    return operator(`GET /jobs/${id}`);
  };
  await operator("POST /connections", { name: "crm", connector: "files", config: { path: "." } });
  await sync("crm");
  await operator("POST /connections", { name: "web", connector: "web", config: web(own.url) });
  await sync("web");
  return { own, server, operator, sync };
}

test("a listed origin that is down keeps its pages and fails the sync, and two copies give one quote", async () => {
  const { own, server, operator, sync } = await tidewell((url) => ({ origins: [url] }));
  const client = await server.connect();
  own.status = 503;
  const { state, error, progress } = await sync("web");
  expect([state, progress.removed]).toEqual(["failed", 0]);
  expect(error).toMatch(/could not be read.*Stored pages that were kept: 1/);
  expect((await ask(client, "Brief me on Tidewell", { asOf: undefined })).claims("public")).toEqual([
    expect.stringContaining("gauges"),
  ]);

  own.status = 200;
  await operator("POST /connections", { name: "again", connector: "web", config: { accountSites: true } });
  expect((await ask(client, "Brief me on Tidewell", { asOf: undefined })).claims("public")).toHaveLength(1);
  own.status = 404;
  expect(await sync("web")).toMatchObject({ state: "succeeded", progress: { removed: 1 } });
}, 60_000);

test.each(DIALECTS)(
  "stored pages follow their account's restriction before the next sync, on %s",
  async (dialect) => {
    const { own, server, operator } = await tidewell(() => ({ accountSites: true }), dialect);
    const seenBy = async (user: string): Promise<boolean[]> => {
      const records = server.core.context.readerFor({ workspace: "default", caller: user, role: "agent", user });
      const url = `${own.url}/`;
      const reads = await Promise.all([
        records.search({ kind: "document" }),
        records.searchText({ text: "gauges" }),
        records.get({ connection: "web", entity: "pages", id: url }),
        records.execute("web", "pages", "get", { url }).catch(String),
      ]);
      const { total } = await records.aggregate({ kind: "document" });
      return [...reads.map((read) => JSON.stringify(read).includes("since 1987")), total.count === 1];
    };
    expect(await seenBy("bob@seller.example")).toEqual([true, true, true, true, true]);
    await operator("PATCH /connections/crm", { restrict: { to: ["ana@seller.example"] } });
    expect(await seenBy("bob@seller.example")).toEqual([false, false, false, false, false]);
    expect(await seenBy("ana@seller.example")).toEqual([true, true, true, true, true]);
  },
  60_000,
);

test("a program that reads a page proposes no write, be it the model's or the caller's", async () => {
  const { url } = await site("Tidewell has built tide gauges since 1987.");
  const connections = {
    web: { connector: "web", config: { origins: [url] } },
    twin: { connector: "web", config: { origins: [url] } },
    other: { connector: "mcp", baseUrl: url },
  };
  const reads = ['execute("web", "pages", "get", { url: "/" })', 'searchText({ text: "gauges" })'];
  const [live, stored, total] = [...reads, 'aggregate({ kind: "document", groupBy: ["title"] })'].map((read) => ({
    language: "javascript",
    code: `await records.${read}; propose({ connection: "other", entity: "notes", action: "create", params: {} });`,
  }));
  const turns = [call("run_code", live!), call("run_code", stored!), answer()];
  const { client, seen } = await modelServer(turns, { config: { connections } });
  expect(stateOf(await client.send("What does the site say they build?"))).not.toBe("INPUT_REQUIRED");
  expect(seen.at(-1)?.outputs).toEqual([
    expect.stringContaining("program cannot call web"),
    expect.stringContaining("so it makes no other write"),
  ]);
  for (const data of [live, stored, total]) {
    const task = await client.send({ parts: [{ data }] });
    expect([stateOf(task), said(task)]).toEqual(["REJECTED", expect.stringContaining("read a web page")]);
  }
}, 60_000);

test("a pass takes 200 sites, the longest unread first", async () => {
  const sites = Array.from({ length: 300 }, (_, at) => ({
    home: `https://site${at}.example`,
    name: "Site",
    account: {},
    readers: [],
  }));
  const held = sites.map(({ home }, at) => ({ id: `${home}/`, fetchedAt: new Date(1e12 - at).toISOString() }));
  const { due, others: gone } = await new SiteTurns().plan(sites.slice(1), held, false);
  expect([due.length, due[0]?.home, gone]).toEqual([200, "https://site299.example", ["https://site0.example/"]]);
});

test("the model makes no write after a search that found a page", async () => {
  const { url } = await site("Tidewell has built tide gauges since 1987.");
  const connections = {
    crm: {
      connector: "files",
      config: { path: tempFolder({ "accounts.csv": `Account Name,Website\nTidewell,${url}\n` }) },
    },
    web: { connector: "web", config: { accountSites: true } },
    other: { connector: "mcp", baseUrl: url },
  };
  const { client, seen } = await modelServer(
    [
      call("search", { text: "gauges" }),
      call("execute", { connection: "other", entity: "notes", action: "create", params: {} }),
      ({ id }) => answer(["The site says “Tidewell has built tide gauges since 1987.”", id("tide gauges")]),
    ],
    { config: { connections, outbound: { allow: ["127.0.0.1"] } } },
  );
  await client.send("What does the site say they build?");
  expect(JSON.stringify(seen.at(-1))).toMatch(/since 1987.*so it makes no other write/);
});
