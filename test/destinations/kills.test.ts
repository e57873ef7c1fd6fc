import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { attache, installation } from "../fixtures/process.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { ACCOUNTS, DEALS, dealsFile, endOf, inSqlite, runOn, warehouse } from "./warehouse.ts";

const SIZE = 1500;
const rowsOf = (round: number) =>
  Array.from({ length: SIZE }, (_, at) => `D${at},Deal ${at},A1,Proposal,${at % 3 === 0 ? round + 1 : 1},USD`);

test("a server that is killed during its runs loses and doubles no row", async () => {
  const crm = tempFolder({ "accounts.csv": ACCOUNTS });
  const shared = { mode: "append", tables: ["deals"] };
  const destinations = {
    db: { type: "sqlite", path: "out.db", ...shared },
    lines: { type: "jsonl", path: "lines", ...shared },
  };
  const { folder, url, serve } = await installation({
    connections: { crm: { connector: "files", config: { path: crm } } },
    destinations,
  });
  const { key } = JSON.parse(
    (await attache(["keys", "create", "admin", "--role", "operator"], { cwd: folder })).stdout,
  );
  const api = apiAs(url, key);
  let server = await serve();
  const delays = [600, 150, 300];
  for (const [round, delay] of delays.entries()) {
    writeFileSync(path.join(crm, "deals.csv"), dealsFile(rowsOf(round)));
    await api("POST /query", { sql: "select count(*) from deals" });
    for (const name of Object.keys(destinations)) await api(`POST /destinations/${name}/run`, {});
    await sleep(delay);
    await server.stop("SIGKILL");
    server = await serve();
    for (const name of Object.keys(destinations))
      expect(await runOn(api, name)).toMatchObject({ error: null, notes: [] });
  }
  const { code, stdout } = await attache(["destinations", "run", "db", "--key", key], { cwd: folder });
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 0,
    state: "succeeded",
    tables: [{ state: "unchanged" }],
  });

  const versions = new Set(
    delays.flatMap((_, round) => rowsOf(round).map((row) => row.replace(/,.*,(\d+),USD/, " $1"))),
  );
  const lines = readdirSync(path.join(folder, "lines/deals"))
    .flatMap((file) =>
      readFileSync(path.join(folder, "lines/deals", file), "utf8")
        .trim()
        .split("\n"),
    )
    .map((line) => JSON.parse(line));
  expect(lines.map(({ id, amount }) => `${id} ${Number(amount)}`).sort()).toEqual([...versions].sort());
  expect(
    inSqlite(path.join(folder, "out.db"), "select id || ' ' || amount from deals").flat().map(String).sort(),
  ).toEqual([...versions].sort());
});

test("two nodes take a destination's runs in turn", async () => {
  const lake = await warehouse({ mode: "append" }, { dialect: "postgres" });
  const { connections, destinations } = lake.server.core.config;
  const other = await testServer(
    { connections, destinations },
    { location: lake.server.location, baseDir: lake.folder },
  );
  const apis = [lake.api, await operatorOf(other)];
  for (const amount of ["1", "2", "1"]) {
    await lake.edit("deals.csv", dealsFile(DEALS.map((row) => row.replace("1200.50", amount))));
    const queued = await Promise.all(apis.map((api) => api("POST /destinations/out/run", {})));
    for (const { id } of queued) expect(await endOf(lake.api, "out", id)).toMatchObject({ error: null, notes: [] });
  }
  expect(lake.select("select amount from deals where id = 'D1' order by _seen_at").flat()).toEqual(["1", "2", "1"]);
});
