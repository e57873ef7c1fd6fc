import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { SiteTurns } from "../../../src/connectors/web/site-turns.ts";
import { ask } from "../../fixtures/agent/reports.ts";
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
    const [open, closed] = [await site("We have built tide gauges since 1987."), await site("We cast bells.")];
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
    const said = await ask(client, "Who mentioned gauges?");
    expect(JSON.stringify(said.report)).toContain("Tidewell");
    expect(said.claims("mentions").join()).toContain("none in a customer's own words");
    const ana = await server.connect("JSONRPC", await server.newKey({ user: "ana@seller.example" }));
    expect(JSON.stringify(await ana.send("Brief me on Bellmoor"))).toContain("We cast bells.");

    open.status = 503;
    expect(await sync("web", true)).toEqual([`${open.url}/`]);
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

test("a pass takes 200 sites, the longest unread first", async () => {
  const sites = Array.from({ length: 300 }, (_, at) => ({ home: `https://site${at}.example`, account: {} }));
  const held = sites.map(({ home }, at) => ({ id: `${home}/`, fetchedAt: new Date(1e12 - at).toISOString() }));
  const { due, gone } = await new SiteTurns().plan(sites.slice(1), held, false);
  expect([due.length, due[0]?.home, gone]).toEqual([200, "https://site299.example", ["https://site0.example/"]]);
});

test("the model makes no write after a search that found a page", async () => {
  const { url } = await site("We have built tide gauges since 1987.");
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
      ({ id }) => answer(["The site says “We have built tide gauges since 1987.”", id("tide gauges")]),
    ],
    { config: { connections, outbound: { allow: ["127.0.0.1"] } } },
  );
  await client.send("What does the site say they build?");
  expect(JSON.stringify(seen.at(-1))).toMatch(/since 1987.*so it makes no other write/);
});
