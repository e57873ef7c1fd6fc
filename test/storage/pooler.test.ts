import { once } from "node:events";
import net from "node:net";
import { sql } from "kysely";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { moveToPostgres } from "../../src/storage/move/move.ts";
import { openStorage } from "../../src/storage/open.ts";
import { script, stateOf } from "../fixtures/client.ts";
import { probeServer } from "../fixtures/server.ts";
import { silentLog, testLocation } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";

const KNOWN = [
  "user",
  "database",
  "application_name",
  "client_encoding",
  "datestyle",
  "timezone",
  "standard_conforming_strings",
];

function refusal(name: string) {
  const fields = Buffer.from(`SFATAL\0C08P01\0Munsupported startup parameter: ${name}\0\0`);
  const head = Buffer.from("E\0\0\0\0");
  head.writeInt32BE(fields.length + 4, 1);
  return Buffer.concat([head, fields]);
}

/** An empty database behind a proxy that refuses unknown start-up parameters, as PgBouncer does. */
async function pooled() {
  const { dataDir, database = "" } = await testLocation("postgres");
  const url = new URL(database);
  const target = { host: url.hostname, port: Number(url.port) };
  const refused: string[] = [];
  const proxy = net.createServer((client) => {
    client.on("error", () => client.destroy());
    client.once("data", (packet: Buffer) => {
      const names = packet
        .subarray(8)
        .toString()
        .split("\0")
        .filter((name, at) => at % 2 === 0 && name !== "");
      const unknown = names.find((name) => !KNOWN.includes(name));
      if (unknown) {
        refused.push(unknown);
        client.end(refusal(unknown));
        return;
      }
      const server = net.connect(target).on("error", () => client.destroy());
      server.write(packet);
      client.pipe(server).pipe(client);
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  url.host = `127.0.0.1:${(proxy.address() as net.AddressInfo).port}`;
  return { location: { dataDir, database: url.href }, refused };
}

test("a cluster works behind a session pooler, with its guard against a frozen node", async () => {
  const { location, refused } = await pooled();
  const [api, worker] = [
    await probeServer({ role: "api" }, { location }),
    await probeServer({ role: "worker" }, { location }),
  ];
  expect(stateOf(await (await api.connect()).send(script()))).toBe("COMPLETED");
  await eventually(() => expect(worker.core.storage.cluster?.peers).toBe(1));
  const { rows } = await sql`show idle_in_transaction_session_timeout`.execute(api.core.storage.db);
  expect(rows).toEqual([{ idle_in_transaction_session_timeout: "5s" }]);
  expect(refused).toEqual([]);
  await expect(new pg.Client(location.database).connect()).rejects.toThrow("unsupported startup parameter: options");
});

test("a move goes through a session pooler", async () => {
  const { location } = await pooled();
  await (await openStorage({ dataDir: location.dataDir }, silentLog)).close();
  const copied = await moveToPostgres(location.dataDir, location.database, silentLog);
  expect(copied).toContainEqual(expect.objectContaining({ table: "workspaces", rows: 1 }));
});
