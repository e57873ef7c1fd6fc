import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseAddress } from "../../../src/connectors/postgres/address.ts";
import { Outbound } from "../../../src/support/http/outbound.ts";
import { openPostgres } from "../../fixtures/connectors/product-database.ts";

const CONFIG = { queries: { accounts: { kind: "account", sql: "select 1 id, 'Fern' as name" } } };
const ASK_FOR_PASSWORD = Buffer.from([82, 0, 0, 0, 8, 0, 0, 0, 3]);

/** A loopback server that asks for a password in the clear, and keeps what it is sent. */
async function listener() {
  const heard: string[] = [];
  const server = createServer((socket) => {
    socket.on("error", () => {});
    socket.on("data", (data) => (heard.push(data.toString()) === 1 ? socket.write(ASK_FOR_PASSWORD) : socket.end()));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return { heard, port: (server.address() as AddressInfo).port };
}

test.each([
  "postgres://u:hunter2@db.example/app?host=/tmp/none",
  "postgres://u:hunter2@db.example/app?hostaddr=127.0.0.1",
  "postgres://u:hunter2@db.example/app?sslrootcert=/tmp/none",
  "postgres://u:hunter2@db.example/app?sslmode=prefer",
  "postgres://u:hunter2@%2Ftmp%2Fnone/app",
  "postgres://u:hunter2@a.example,b.example/app",
  "postgres://u:hunter2%@db.example/app",
  "postgres://u:hunter2@db.example",
  "postgres://db.example/app",
  "postgres:///app",
  "socket:/tmp/none",
])("%s is refused without being quoted", (url) => {
  expect(() => parseAddress(url)).toThrow(/^The auth\.url (?!.*hunter2)/);
});

test("TLS is verified unless the host is loopback, however that is spelt", () => {
  expect(parseAddress("postgres://u:a%40b@DB.example/app")).toMatchObject({ sslMode: "verify-full", password: "a@b" });
  expect(parseAddress("postgres://u@0x7f.1/app")).toMatchObject({ host: "127.0.0.1", sslMode: "disable" });
});

test.each(["127.0.0.1", "localhost", "db.example"])("a workspace cannot reach loopback as %s", async (host) => {
  const { heard, port } = await listener();
  const resolve = async () => [{ address: "127.0.0.1", family: 4 }];
  const outbound = new Outbound({ allow: [], public: true }, "caller", resolve);
  const checked = await openPostgres(`postgres://u@${host}:${port}/app`, CONFIG, { outbound }).check();
  expect([checked, heard]).toEqual([{ status: "failed", detail: expect.stringContaining("outbound.allow") }, []]);
});

test("only allowed addresses are dialled, after one look-up", async () => {
  const { heard, port } = await listener();
  const resolve = vi.fn(async () => ["127.0.0.2", "127.0.0.1"].map((address) => ({ address, family: 4 })));
  const outbound = new Outbound({ allow: ["127.0.0.1"], public: true }, "caller", resolve);
  const url = `postgres://u:hunter2@db.example:${port}/app?sslmode=disable`;
  const { detail } = await openPostgres(url, CONFIG, { outbound }).check();
  expect(resolve).toHaveBeenCalledOnce();
  expect(heard[1]).toContain("hunter2");
  expect(detail).not.toContain("hunter2");
  expect(await outbound.addressesOf("db.example")).toEqual(["127.0.0.1"]);
});

test("the server's own PG variables are not lent to a connection", async () => {
  const { heard, port } = await listener();
  for (const name of ["PASSWORD", "OPTIONS", "APPNAME", "REPLICATION", "SSLNEGOTIATION"])
    vi.stubEnv(`PG${name}`, "lent");
  onTestFinished(() => void vi.unstubAllEnvs());
  const checked = await openPostgres(`postgres://u@127.0.0.1:${port}/app`, CONFIG).check();
  expect(checked).toEqual({ status: "failed", detail: expect.stringContaining("none is given") });
  expect(heard).toEqual([expect.not.stringContaining("lent")]);
});

test("a database without TLS is not used in the clear", async () => {
  const checked = await openPostgres(`${process.env.ATTACHE_TEST_POSTGRES}?sslmode=require`, CONFIG).check();
  expect(checked).toEqual({ status: "failed", detail: expect.stringContaining("offers no TLS") });
});
