import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { OPERATIONS } from "../../src/api/operations/all.ts";
import { mapConcurrently } from "../../src/support/async.ts";
import { script } from "../fixtures/client.ts";
import { attache } from "../fixtures/process.ts";
import { TEST_SKILLS } from "../fixtures/server.ts";
import { Reply } from "../fixtures/stand-in.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { cliServer, errorOf, hasTerminal, standIn } from "./support.ts";

const TOKEN = "0123456789-secret";
const SHOP = (baseUrl: string) => `
name: shop
version: 1.0.0
description: A shop.
baseUrl: ${baseUrl}
access: { summary: Reads orders., scopes: [] }
auth: { token: { type: bearer, fields: { token: {} }, token: =token } }
check: { from: orders.list }
entities:
  orders:
    actions:
      list: { path: /orders, records: =orders }
      download: { path: "/orders/{id}/pdf" }
      delete: { method: DELETE, path: "/orders/{id}" }
`;

it("has a command for every operation of the API, which describes it with no server", async () => {
  const cwd = tempFolder();
  await mapConcurrently(OPERATIONS, 3, async ({ id, method, path, input }) => {
    const command = id.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`).split(".");
    const described = JSON.parse((await attache([...command, "--describe"], { cwd })).stdout);
    expect(described).toMatchObject({ id, method, path });
    const reachable = described.fields.filter(({ name, flag }: any) => flag || described.arguments.includes(name));
    expect(reachable.map(({ name }: any) => name)).toEqual(expect.arrayContaining(Object.keys(input.shape)));
  });
  expect(readdirSync(cwd)).toEqual([]);
}, 120_000);

it("manages keys, workspaces, policy and audit as the docs say", async () => {
  const rules = "- deny: [hr]";
  const { run, json, server, cwd } = await cliServer({}, { "rules.yaml": rules });
  const [{ id, key }] = await Promise.all([
    json(`keys create bot --user ann@example.com --scopes tasks,read --expires-in 86400 --url ${server.url}`),
    json(`workspaces create northwind --url ${server.url}/api/v1/`),
  ]);
  expect(existsSync(path.join(cwd, ".attache"))).toBe(false);
  const rotated = await json(`keys rotate ${id} --grace-seconds 600 --yes`);
  const [session, forbidden, unconfirmed, policy, other] = await Promise.all([
    json(`session show --key ${key} --fields user,scopes`),
    run(`keys list --key ${rotated.key}`),
    run("workspaces delete northwind", { input: "y\n" }),
    json("policy set --rules @rules.yaml -y"),
    json("keys list --workspace northwind"),
  ]);
  expect(session).toEqual({ user: "ann@example.com", scopes: ["tasks", "read"] });
  expect(forbidden.code).toBe(3);
  expect(errorOf(forbidden).code).toBe("forbidden");
  expect(forbidden.stdout).toBe("");
  expect(unconfirmed.code).toBe(2);
  expect(errorOf(unconfirmed).code).toBe("confirmation_required");
  expect(policy.rules).toHaveLength(1);
  expect(other.data).toEqual([]);
  expect(await json("workspaces delete northwind --yes")).toMatchObject({ name: "northwind" });
  expect((await json(`keys revoke ${id} --yes`)).revokedAt).not.toBeNull();

  const [byAnn, { head }] = await Promise.all([
    json("audit --user ann@example.com --since 2020-12-01"),
    json("audit verify"),
    run("audit export --output audit.jsonl"),
  ]);
  expect(byAnn.data).toMatchObject([{ operation: "keys.list", decision: "denied" }]);
  const exported = readFileSync(path.join(cwd, "audit.jsonl"), "utf8").trimEnd().split("\n");
  expect(exported.map((line) => JSON.parse(line).hash)).toContain(head);
  expect(statSync(path.join(cwd, "audit.jsonl")).mode & 0o777).toBe(0o600);
  expect(await json(`audit verify --includes ${head}`)).toMatchObject({ intact: true });
  const broken = await run(`audit verify --includes ${"a".repeat(64)}`);
  expect(broken.code).toBe(1);
  expect(JSON.parse(broken.stdout).intact).toBe(false);
});

it("connects an account with a secret that is never an argument", async () => {
  const vendor = await standIn();
  vendor.on("GET /orders", ({ headers }) =>
    headers.authorization === `Bearer ${TOKEN}` ? { orders: [{ id: "1" }] } : new Reply(401),
  );
  const powerShell = Buffer.from(`\uFEFF${JSON.stringify({ token: TOKEN })}\r\n`, "utf16le");
  const files = { "shop.yaml": SHOP(vendor.url), "token.txt": `${TOKEN}\n`, "auth.json": powerShell };
  const { run, json, server } = await cliServer({ outbound: { allow: ["127.0.0.1"] } }, files);
  await json("catalog add --from-file text=shop.yaml --state published");
  const added = await Promise.all([
    json("connections add a shop --from-env auth.token=SHOP_TOKEN", { env: { SHOP_TOKEN: TOKEN } }),
    json("connections add b --connector shop --from-file auth.token=token.txt --sync false"),
    json("connections add c shop --auth @auth.json"),
    json("connections add --json - --name d", { input: JSON.stringify({ connector: "shop", auth: { token: TOKEN } }) }),
  ]);
  expect(added.map(({ name, check }) => name + check.status)).toEqual(["aok", "bok", "cok", "dok"]);
  const [refused, , catalog, orders] = await Promise.all([
    run("connections add e shop --auth token=123"),
    json("connections add f shop --auth token=123 --no-check"),
    json(`connectors describe shop --url ${server.url}`),
    json("connections execute a --entity orders --action list --fields id"),
    json("connections remove b --yes"),
  ]);
  expect(refused.code).toBe(3);
  expect(errorOf(refused).code).toBe("bad_credentials");
  expect(catalog.connector).toBe("shop");
  expect(orders.data).toEqual([{ id: "1" }]);
  const [check, listed] = await Promise.all([
    run("connections check f"),
    run("connections list --fields name --format csv"),
  ]);
  expect(check.code).toBe(1);
  expect(JSON.parse(check.stdout).status).toBe("failed");
  expect(listed.stdout).toBe("name\r\na\r\nc\r\nd\r\nf\r\n");
});

it("downloads a file, holds a delete until it is confirmed and approved, and reports a sync that fails", async () => {
  const vendor = await standIn();
  const pdf = Buffer.from([0x25, 0x50, 0x1b, 0xff, 0x00]);
  vendor.on("GET /orders/1/pdf", () => new Reply(200, pdf));
  vendor.on("DELETE /orders/1", () => ({}));
  vendor.on("GET /orders", () => new Reply(400));
  const definition = `${SHOP(vendor.url)}    kind: account\n    map: { name: =id }\n`;
  const connector = path.join(tempFolder({ "shop.yaml": definition }), "shop.yaml");
  const shop = { connector, auth: { token: TOKEN }, writes: true, sync: true, access: "workspace" as const };
  const { run, json, cwd } = await cliServer({ connections: { shop } });
  const remove = "connections execute shop orders delete --params id=1";
  const [unconfirmed, held, sync] = await Promise.all([
    run(remove),
    run(`${remove} --yes`),
    run("connections sync shop"),
    run("connections execute shop orders download --params id=1 -o order.pdf"),
  ]);
  expect(readFileSync(path.join(cwd, "order.pdf"))).toEqual(pdf);
  expect(sync.code).toBe(1);
  expect(JSON.parse(sync.stdout).state).toBe("failed");
  expect(unconfirmed.code).toBe(2);
  expect(held.code).toBe(6);
  expect(vendor.seen("DELETE /orders/1")).toHaveLength(0);
  await json(`tasks answer ${errorOf(held).details.taskId} --text yes`);
  expect(vendor.seen("DELETE /orders/1")).toHaveLength(1);
});

it("lists, shows, answers and cancels tasks", async () => {
  const { server, operator, json } = await cliServer({ skills: [TEST_SKILLS], defaultSkill: "probe" });
  const client = await server.connect("JSONRPC", operator);
  const [first, second] = [await client.send(script({ ask: "One?" })), await client.send(script({ ask: "Two?" }))];
  expect((await json("tasks list --state input-required --limit 1 --all-pages")).data).toHaveLength(2);
  const [answered, canceled] = await Promise.all([
    json(`tasks answer ${first.id} --text @rules.yaml --input-data n:=1`),
    json(`tasks cancel ${second.id}`),
  ]);
  expect(answered.state).toBe("completed");
  expect(canceled.state).toBe("canceled");
  const { history } = await json(`tasks show ${first.id} --fields history.parts`);
  expect(history).toContainEqual({ parts: [{ text: "@rules.yaml" }, { data: { n: 1 } }] });
});

it("names the cause of each mistake, with its exit code and without the secret", async () => {
  const { run, cwd } = await cliServer({}, { "kept.json": "mine", "bad.yaml": `auth: "${TOKEN}\n  : [` });
  const cases: [string, number, string][] = [
    ["tasks lst", 2, "Did you mean list?"],
    ["tasks show", 2, "Missing <id>"],
    ["tasks show ..", 2, "id cannot be"],
    ["tasks list --limit many", 2, "--limit takes a number"],
    ["tasks list --limit 0", 2, "limit"],
    ["tasks list --url localhost", 2, "http://"],
    [`connections add a gong --json {"auth":${TOKEN}}`, 2, "not valid JSON"],
    ["connections add a gong --json @bad.yaml", 2, "not valid YAML"],
    [`connections add a gong --from-env auth.token=${TOKEN}`, 2, "not set"],
    ["connections add a files --config path=x", 2, "--input-config"],
    [`tasks list --key ${TOKEN}é`, 2, "character"],
    ["tasks list --key wrong", 3, "not valid"],
    ["tasks show nope --output kept.json", 4, "nope"],
    ["tokens create --output missing/token.json", 1, "Could not write"],
  ];
  await mapConcurrently(cases, 3, async ([line, code, cause]) => {
    const result = await run(line);
    expect(result.code, line).toEqual(code);
    expect(errorOf(result).message, line).toMatch(cause);
    expect(result.stdout + result.stderr).not.toContain(TOKEN);
  });
  expect(readdirSync(cwd).toSorted()).toEqual(["attache.yaml", "bad.yaml", "kept.json"]);
  expect(readFileSync(path.join(cwd, "kept.json"), "utf8")).toBe("mine");
});

it("tells a server that is away from a change whose answer was lost", async () => {
  const proxy = await standIn();
  proxy.on("*", () => new Reply(502, "<html>Bad gateway</html>"));
  proxy.fail("POST /api/v1/tokens", "drop");
  proxy.fail("GET /api/v1/keys", "hang");
  const run = async (line: string) => {
    const result = await attache(line.split(" "), { env: { ATTACHE_URL: proxy.url } });
    return [result.code, errorOf(result).code];
  };
  expect(
    await Promise.all(["tasks list", "tokens create", "keys list --timeout 0.5", "tasks cancel t1"].map(run)),
  ).toEqual([
    [5, "unavailable"],
    [7, "outcome_unknown"],
    [5, "timeout"],
    [7, "outcome_unknown"],
  ]);
  await proxy.close();
  expect(await run("tokens create")).toEqual([5, "unavailable"]);
});

it.skipIf(!hasTerminal)("asks at a terminal before it destroys", async () => {
  const { json, inTerminal, server } = await cliServer();
  await json(`workspaces create north --url ${server.url}`);
  expect(await inTerminal("workspaces delete north", "\n")).toMatchObject({
    code: 1,
    screen: expect.stringMatching(/\[y\/N\][\s\S]*attache: Nothing was done/),
  });
  expect((await inTerminal("workspaces delete north", "y\n")).code).toBe(0);
  expect((await json("workspaces list")).data).toMatchObject([{ name: "default" }]);
});

it("takes each --names of an erasure as one name, spaces and all", async () => {
  const { json } = await cliServer();
  const flags = ["--email", "ann@harbor.example", "--names", "Ann Lee", "--names", "Lee-Marsh, Annie", "--yes"];
  expect(await json(["people", "erase", ...flags])).toMatchObject({ names: 2 });
});
