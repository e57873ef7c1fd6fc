import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import path from "node:path";
import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { reportOf, stateOf } from "../fixtures/client.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { rawRpc } from "../fixtures/clients/raw-http.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { customersServer } from "../fixtures/connectors/customers.ts";
import { TEST_SKILLS, testServer } from "../fixtures/server.ts";
import { leaveStandingWork } from "../fixtures/standing-work.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { eventually } from "../fixtures/wait.ts";

const RESEARCH = "Research Harbour Freight Lines";

describe.each(DIALECTS)("workspaces on %s", (dialect) => {
  test("keep their records, tasks, keys, jobs and audit apart, and leave nothing when deleted", async () => {
    const { server, root, customer } = await customersServer({ skills: [TEST_SKILLS] }, { dialect });
    const [north, south] = [await customer("northwind"), await customer("south")];
    const [first, second] = [await north.client.send(RESEARCH), await south.client.send(RESEARCH)];
    expect(JSON.stringify(first)).toContain("Only northwind knows this");
    expect(JSON.stringify(second)).toContain("Only south knows this");
    expect(JSON.stringify(second)).not.toContain("northwind");
    for (const list of ["tasks", "keys", "jobs"]) {
      const [{ id }] = (await north.operator(`GET /${list}`)).data;
      expect(JSON.stringify(await south.operator(`GET /${list}`))).not.toContain(id);
      expect((await south.operator.raw(`${list === "keys" ? "DELETE" : "GET"} /${list}/${id}`)).status).toBe(404);
    }
    expect((await south.operator(`GET /audit?task=${first.id}`)).data).toEqual([]);
    expect((await rawRpc({ ...server, key: south.key }, "GetTask", { id: first.id, tenant: "northwind" })).status).toBe(
      403,
    );

    await leaveStandingWork(server, north.client, "northwind", "Harbour Freight Lines");
    await north.operator("PUT /policy", { rules: [{ deny: ["other"] }] });
    const waiting = await north.client.send("Research a company");
    expect(stateOf(waiting)).toBe("INPUT_REQUIRED");
    expect(await root("DELETE /workspaces/northwind")).toEqual({ name: "northwind", state: "deleted" });
    const { db } = server.core.storage;
    // Kysely's introspection reads every schema, and other tests drop theirs meanwhile.
    const withWorkspace =
      dialect === "sqlite"
        ? sql`select t.name from pragma_table_list t join pragma_table_info(t.name) c where c.name = 'workspace'`
        : sql`select table_name as name from information_schema.columns
              where table_schema = current_schema() and column_name = 'workspace'`;
    const tables = (await withWorkspace.execute(db)).rows as { name: string }[];
    expect(tables.length).toBeGreaterThan(20);
    for (const { name } of tables) {
      expect(
        (await sql`select * from ${sql.table(name)} where workspace = 'northwind'`.execute(db)).rows,
        name,
      ).toEqual([]);
    }
    const { dataDir } = server.location;
    const files = readdirSync(dataDir).map((file) => readFileSync(path.join(dataDir, file), "latin1"));
    expect(files.some((bytes) => bytes.includes("Only northwind knows this"))).toBe(false);
    expect(JSON.stringify(await south.client.send(RESEARCH))).toContain("Only south knows this");

    await root("POST /workspaces", { name: "northwind" });
    expect((await north.agent.raw("GET /session")).status).toBe(401);
    expect((await root("GET /connections?workspace=northwind")).data).toEqual([]);
    expect((await root.refusal("DELETE /workspaces/default")).code).toBe("conflict");
  });

  test("keep their connections across a restart", async () => {
    const { server, customer } = await customersServer({}, { dialect });
    const { key } = await customer("north");
    await server.close();
    const again = await testServer({ outbound: server.core.config.outbound }, { location: server.location });
    const task = await (await again.connect("JSONRPC", key)).send({
      parts: [{ data: { name: "Harbour Freight Lines", maxAge: 0 } }],
    });
    expect(reportOf(task).coverage).toMatchObject([{ connection: "crm", status: "ok" }]);
  });
});

test("a connection made on one node is used on another", async () => {
  const { server, customer } = await customersServer({}, { dialect: "postgres" });
  const other = await testServer({ outbound: server.core.config.outbound }, { location: server.location });
  const { key, operator } = await customer("north");
  expect(stateOf(await (await other.connect("JSONRPC", key)).send(RESEARCH))).toBe("COMPLETED");
  await operator("DELETE /connections/crm");
  await eventually(() => expect(other.core.connections.list("north")).toEqual([]));
});

describe("a workspace's connection", () => {
  test("is checked, shown without its secret, changed and removed", async () => {
    const { operator, agent, hub } = await (await customersServer()).customer("north");
    const shown = await operator("GET /connections/crm");
    expect(shown).toMatchObject({
      source: "api",
      settings: { auth: ["accessToken"] },
      health: { successRate: 1 },
      needsAuth: false,
    });
    expect(shown.sync.entities).toContainEqual(expect.objectContaining({ entity: "companies", records: 2 }));
    expect(Object.keys(await agent("GET /connections/crm"))).not.toEqual(expect.arrayContaining(["settings", "sync"]));

    hub.accessToken = "pat-renewed";
    expect((await operator("POST /connections/crm/check")).status).toBe("failed");
    expect(await operator("GET /connections/crm")).toMatchObject({
      needsAuth: true,
      health: { recentErrors: [{ code: "bad_credentials" }] },
    });
    expect((await operator.refusal("PATCH /connections/crm", { auth: { accessToken: "wrong" } })).code).toBe(
      "bad_credentials",
    );
    expect((await operator.refusal("PATCH /connections/crm", { baseUrl: "http://127.0.0.1:9" })).message).toContain(
      "send auth again",
    );
    await operator("PATCH /connections/crm", { auth: { accessToken: "pat-renewed" } });
    expect((await agent("POST /connections/crm/execute", { entity: "companies", action: "list" })).data).toHaveLength(
      2,
    );
    expect((await operator.refusal("POST /connections", { name: "crm", connector: "hubspot" })).code).toBe("conflict");

    await operator("DELETE /connections/crm");
    expect((await agent.refusal("POST /connections/crm/execute", { entity: "companies", action: "list" })).code).toBe(
      "not_found",
    );
  });

  test("can name no path, variable or address that the operator has not allowed", async () => {
    const vendor = await startStandIn();
    const root = tempFolder({
      "north/exports/accounts.csv": "Name\nFictional Ltd\n",
      "south/accounts.csv": "Name\nSecret Ltd\n",
    });
    symlinkSync(path.join(root, "south"), path.join(root, "north/link"));
    const server = await testServer({ workspaceFiles: root, outbound: { public: false } });
    await (await operatorOf(server))("POST /workspaces", { name: "north" });
    const operator = await operatorOf(server, "north");
    const hubspot = { connector: "hubspot", auth: { accessToken: "t" } };
    const refused: [object, string][] = [
      ...["../south", path.join(root, "south"), "link", "/", "missing"].map((folder): [object, string] => [
        { connector: "files", config: { path: folder } },
        "forbidden",
      ]),
      [{ connector: "./connectors/hubspot.yaml" }, "not_found"],
      [{ ...hubspot, baseUrl: vendor.url }, "address_refused"],
      [{ ...hubspot, baseUrl: vendor.url.replace("127.0.0.1", "localhost") }, "address_refused"],
      [{ ...hubspot, auth: { clientId: "c", refreshToken: "r", tokenUrl: vendor.url } }, "address_refused"],
      [{ ...hubspot, config: { http: { maxResponseBytes: 1e12 } } }, "forbidden"],
    ];
    for (const [settings, code] of refused) {
      expect((await operator.refusal("POST /connections", { name: "c", ...settings })).code, settings).toEqual(code);
    }
    expect(vendor.requests).toEqual([]);
    await operator("POST /connections", { name: "c", connector: "files", config: { path: "exports" } });
    expect((await operator("POST /connections/c/execute", { entity: "accounts", action: "list" })).data).toHaveLength(
      1,
    );

    const { customer } = await customersServer();
    const literal = "$" + "{PATH}";
    expect((await (await customer("east", {}, literal)).operator("POST /connections/crm/check")).status).toBe("ok");
  });

  test("that can no longer be opened is reported as failed, not left out", async () => {
    const { server, customer } = await customersServer();
    const { key } = await customer("north");
    await server.close();
    const stricter = await testServer({ outbound: { public: false } }, { location: server.location });
    const refusal = await apiAs(stricter.url, key).refusal("POST /connections/crm/execute", {
      entity: "companies",
      action: "list",
    });
    expect(refusal).toMatchObject({ code: "unavailable", message: expect.stringContaining("outbound.allow") });
  });

  test("cannot be opened to more people by one who may only connect accounts", async () => {
    const { server, customer } = await customersServer();
    await customer("north", { restrict: { to: ["boss@seller.example"] } });
    const connector = apiAs(server.url, await server.newKey({ workspace: "north", scopes: ["connect"] }));
    for (const change of [{ restrict: null }, { access: "workspace" }, { writes: true }]) {
      expect((await connector.refusal("PATCH /connections/crm", change)).code).toBe("forbidden");
    }
  });
});

test("lists are paged by cursor, and bad input gets the one error shape", async () => {
  const server = await testServer();
  const operator = await operatorOf(server);
  for (const name of ["a", "b", "c", "d"]) await operator("POST /workspaces", { name });
  const client = await server.connect();
  for (const text of ["a", "b", "c"]) await client.send(`Research ${text}`);
  for (const list of ["workspaces", "keys", "catalog", "tasks", "audit"]) {
    const paged = [];
    for (let cursor = ""; cursor !== null; ) {
      const page = await operator(`GET /${list}?limit=2${cursor && `&cursor=${cursor}`}`);
      paged.push(...page.data);
      cursor = page.meta.cursor;
    }
    expect(paged).toEqual((await operator(`GET /${list}`)).data);
    expect((await operator.refusal(`GET /${list}?cursor=%00x`)).code).toBe("invalid_input");
  }
  const deep = JSON.parse(`${"[".repeat(100)}${"]".repeat(100)}`);
  const bad: [string, unknown, string][] = [
    ["GET /keys?limit=0", undefined, "limit"],
    ["GET /keys?limt=1", undefined, "limt"],
    ["GET /tasks/%E0", undefined, "percent-encoding"],
    ["GET /audit?user=%00", undefined, "user"],
    ["POST /keys", [], "JSON object"],
    ["POST /keys", { name: "a\0b" }, "name"],
    ["POST /keys", { name: deep }, "nested"],
    ["PUT /policy", { rules: [{ deny: ["crm/deals/erase"] }] }, "rules.0.deny.0"],
  ];
  for (const [route, body, words] of bad) {
    expect(await operator.raw(route, body)).toEqual({
      status: 400,
      body: { error: { code: "invalid_input", message: expect.stringContaining(words) } },
    });
  }
});
