import { hash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { AuditLog } from "../../src/access/audit/audit-log.ts";
import { verifyAudit } from "../../src/access/audit/read-audit.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";

const principal = { workspace: "default", caller: "key_1", role: "agent", user: null } as const;

describe.each(DIALECTS)("the audit on %s", (dialect) => {
  test("says who read what for whom, and its export can be checked without the server", async () => {
    const server = await testServer({ ...sampleConfig, policy: [{ deny: ["billing"] }] }, { baseDir: SAMPLE, dialect });
    const operator = await operatorOf(server);
    const { id, key } = await operator("POST /keys", { name: "bot", user: "ann@seller.example" });
    const task = await (await server.connect("JSONRPC", key)).send(asOfSample("Research Acme Corporation"));
    await apiAs(server.url, key).raw("GET /keys");
    const found = async (filter: string) => (await operator(`GET /audit?${filter}`)).data;
    expect(await found(`task=${task.id}&connection=crm`)).toMatchObject([
      { operation: "accounts.read", detail: expect.stringContaining("Acme Logistics GmbH") },
      {
        caller: id,
        name: "bot",
        user: "ann@seller.example",
        operation: "accounts.read",
        decision: "allowed",
        outcome: "ok",
        detail: expect.stringContaining("Acme Corporation"),
      },
    ]);
    expect(await found(`caller=${id}&decision=denied`)).toMatchObject([
      { operation: "keys.list" },
      { connection: "billing" },
      { connection: "billing" },
    ]);
    expect(await found("operation=keys.create&since=2020-01-01")).toMatchObject([
      { detail: expect.stringContaining(id) },
    ]);
    expect(await found("until=2020-01-01")).toEqual([]);

    let head = "0".repeat(64);
    for (const line of (await operator("GET /audit/export")).trim().split("\n")) {
      const { hash: given, ...entry } = JSON.parse(line);
      head = hash("sha256", head + JSON.stringify(entry), "hex");
      expect(given).toBe(head);
    }
    expect(await operator("GET /audit/verify")).toMatchObject({ intact: true, head });
  });

  test("stays one chain when several servers write at once", async () => {
    const { db } = await testStorage(dialect);
    const write = async (log: AuditLog) => {
      for (let round = 0; round < 10; round++)
        await Promise.all([1, 2].map(() => log.record({ principal }, { operation: "test", detail: "a\0\ud800" })));
    };
    await Promise.all([1, 2, 3].map(() => write(new AuditLog(db, dialect))));
    expect(await verifyAudit(db, "default")).toMatchObject({ intact: true, entries: 60 });
  });

  test("shows an entry that was changed or removed", async () => {
    const { db } = await testStorage(dialect);
    const log = new AuditLog(db);
    for (const detail of "abcdef") await log.record({ principal }, { operation: "test", detail });
    const { head } = await verifyAudit(db, "default");
    const problem = async (includes?: string) => (await verifyAudit(db, "default", includes)).problem;
    await db.deleteFrom("audit").where("seq", "=", 6).execute();
    expect(await problem()).toBe("Entries after 5 are missing.");
    await db
      .updateTable("audit_heads")
      .set({ seq: 5, hash: (await verifyAudit(db, "default")).head })
      .execute();
    expect(await problem()).toBeNull();
    expect(await problem(head)).toMatch("cut or rewritten");
    await db.deleteFrom("audit").where("seq", "=", 4).execute();
    expect(await problem()).toBe("Entry 4 is missing.");
    await db.updateTable("audit").set({ caller: "key_2" }).where("seq", "=", 3).execute();
    expect(await problem()).toBe("Entry 3 was changed.");
    await db.updateTable("audit").set({ entry: "{" }).where("seq", "=", 2).execute();
    expect(await problem()).toBe("Entry 2 was changed.");
  });
});

test("a read that cannot be audited gives no records", async () => {
  const server = await testServer(sampleConfig, { baseDir: SAMPLE });
  await server.core.storage.db.schema.dropTable("audit").execute();
  const { status, body } = await apiAs(server.url, server.key).raw("POST /connections/crm/execute", {
    entity: "accounts",
    action: "list",
  });
  expect(status).toBe(500);
  expect(body.data).toBeUndefined();
});
