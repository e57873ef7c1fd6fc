import { randomBytes } from "node:crypto";
import { expect, it, onTestFinished } from "vitest";
import { Vault } from "../../src/access/vault/vault.ts";
import { openConnection } from "../../src/connections/open-connection.ts";
import { openConnector } from "../../src/index.ts";
import { connectionSchema } from "../../src/support/config/config-schema.ts";
import { Outbound } from "../../src/support/http/outbound.ts";
import { connectorFile, startStandIn } from "../fixtures/connector.ts";
import { HELPDESK_FILE, Helpdesk, ticket } from "../fixtures/connectors/helpdesk.ts";
import { LIST } from "../fixtures/connectors/things.ts";
import { testStorage } from "../fixtures/storage.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

it("opens a connector file with no server or database", async () => {
  const vendor = await startStandIn(new Helpdesk());
  vendor.tickets = [1, 2, 3].map((id) => ticket(id, id));
  const helpdesk = await openConnector(HELPDESK_FILE, { baseUrl: vendor.url, auth: { accessToken: "good-token" } });
  onTestFinished(() => helpdesk.close());
  const pages = await Array.fromAsync(helpdesk.pages("tickets", "list", {}, { select: ["id"] }));
  expect(pages.map(({ data }) => data)).toEqual([[{ id: 1 }, { id: 2 }], [{ id: 3 }]]);
});

it("gives files the same batches and field selection", async () => {
  const path = tempFolder({ "accounts.csv": "id,name\n1,Acme\n" });
  const files = await openConnector("files", { config: { path } });
  onTestFinished(() => files.close());
  const results = await files.batch([
    { entity: "accounts", action: "list", select: ["name"] },
    { entity: "accounts", action: "delete" },
  ]);
  expect(results.map((result) => (result.ok ? result.data : result.error.code))).toEqual([
    [{ name: "Acme" }],
    "invalid_input",
  ]);
});

it("keeps a server's tokens in the vault, and its quota in the database", async () => {
  const vendor = await startStandIn();
  vendor.on("POST /token", () => ({ access_token: "marker-token", refresh_token: "next" })).on("GET /things", () => []);
  const connector = connectorFile({
    auth: { oauth: { type: "oauth2", tokenUrl: "/token" } },
    quota: { perDay: 10 },
    entities: { things: { actions: LIST } },
  });
  const { db } = await testStorage("sqlite");
  const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
  onTestFinished(() => outbound.close());
  const context = { baseDir: "/", outbound, workspace: "default", db, vault: await Vault.open(db, randomBytes(32)) };
  const config = connectionSchema.parse({
    connector,
    baseUrl: vendor.url,
    auth: { clientId: "a", refreshToken: "first" },
  });
  for (let run = 0; run < 2; run++) {
    const { connection } = await openConnection("things", config, context);
    expect((await connection.check()).status).toBe("ok");
    await connection.close?.();
  }
  expect(vendor.seen("POST /token")).toHaveLength(1);
  expect(JSON.stringify(await db.selectFrom("secrets").selectAll().execute())).not.toContain("marker-token");
  expect(await db.selectFrom("quota_usage").select("connection").execute()).toEqual([{ connection: "things" }]);
});
