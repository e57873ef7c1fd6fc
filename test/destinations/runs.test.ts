import { rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { startStandIn } from "../fixtures/connector.ts";
import { Reply, StandIn } from "../fixtures/stand-in.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { Salesforce } from "../fixtures/vendors/salesforce.ts";
import { ACCOUNTS, DEALS, dealsFile, endOf, warehouse } from "./warehouse.ts";

const [LOOMS = "", TRUCKS = ""] = DEALS;
const counts = ({ tables: [{ state, inserted, updated, deleted }] }: any) => [state, inserted, updated, deleted].join();

describe.each(DIALECTS)("on %s", (dialect) => {
  test("append_dedup sends only what differs, also after a restart", async () => {
    const lake = await warehouse({}, { dialect });
    expect(await lake.run()).toMatchObject({
      state: "succeeded",
      notes: [],
      coverage: [],
      tables: [{ inserted: 2, rows: 2 }],
    });
    expect(lake.select("select _key, account_name, amount, account_ids from deals order by 1")).toEqual([
      ["crm/deals/D1", "Larkspur Mills", "1200.5", '["crm:A1"]'],
      ["crm/deals/D2", "Osprey Freight", "99999999999999.99", '["crm:A2"]'],
    ]);
    expect(counts(await lake.run())).toBe("unchanged,0,0,0");

    await lake.edit("deals.csv", dealsFile([LOOMS.replace("1200.50", "7"), "D3,Vans,A2,Proposal,5,EUR"]));
    expect(counts(await lake.run())).toBe("written,1,1,1");

    await lake.restart();
    // The deal itself is untouched, and its row still changes.
    await lake.edit("accounts.csv", ACCOUNTS.replace("Osprey Freight", "Osprey Lines"));
    expect(await lake.run()).toMatchObject({ notes: [], tables: [{ read: 2, inserted: 0, updated: 1, deleted: 0 }] });
    expect(lake.select("select id, account_name, amount from deals order by 1")).toEqual([
      ["D1", "Larkspur Mills", "7"],
      ["D3", "Osprey Lines", "5"],
    ]);
    const { data: audit } = await lake.api("GET /audit?operation=destinations.deliver");
    expect(audit).toContainEqual(
      expect.objectContaining({ caller: "destination:out", entity: "deals", outcome: "ok" }),
    );
    expect((await lake.api("GET /destinations/out/runs")).data).toHaveLength(4);
  });

  test("append has every version, also those between two runs", async () => {
    const lake = await warehouse({ mode: "append" }, { dialect });
    await lake.run();
    await lake.edit("deals.csv", dealsFile([LOOMS.replace("1200.50", "2"), TRUCKS, "D3,Vans,A2,Proposal,5,EUR"]));
    await lake.edit("deals.csv", dealsFile([LOOMS, "D3,Vans,A2,Closed Lost,5,EUR"]));
    expect(await lake.run()).toMatchObject({ state: "succeeded", notes: [] });
    await lake.restart();
    expect(counts(await lake.run())).toBe("unchanged,0,0,0");
    expect(lake.select("select id, _operation, amount, status from deals order by id, _seen_at")).toEqual([
      ["D1", "insert", "1200.5", "open"],
      ["D1", "update", "2", "open"],
      ["D1", "update", "1200.5", "open"],
      ["D2", "insert", "99999999999999.99", "won"],
      ["D2", "delete", null, null],
      ["D3", "insert", "5", "open"],
      ["D3", "update", "5", "lost"],
    ]);
  });
});

test("a version that the feed cannot give is counted, and never guessed", async () => {
  const lake = await warehouse({ mode: "append" });
  await lake.run();
  await lake.edit("deals.csv", dealsFile([LOOMS.replace("1200.50", "2"), TRUCKS]));
  await lake.edit("deals.csv", dealsFile([LOOMS.replace("A1", "A2"), TRUCKS]));
  expect((await lake.run()).notes).toEqual([
    expect.stringMatching(/came and went between runs, and are left out: 1\./),
  ]);
  expect(lake.select("select account_id from deals where id = 'D1' order by _seen_at").flat()).toEqual([
    "crm:A1",
    "crm:A2",
  ]);
});

test("a new field adds a column that stays, and a conflicting type gets a second", async () => {
  const lake = await warehouse({}, { files: { "crm/deals.csv": dealsFile([`${LOOMS},4`, `${TRUCKS},9`], ",Seats") } });
  const withFields = (deal: object) => lake.restart({}, { fields: { deal } });
  await lake.run();
  await withFields({ "Seats sold": "Seats" });
  await lake.run();
  expect(lake.select("select seats_sold from deals order by id").flat()).toEqual([4, 9]);

  await lake.edit("deals.csv", dealsFile([`${LOOMS},4`, `${TRUCKS},many`], ",Seats"));
  expect((await lake.run()).notes).toEqual([
    expect.stringMatching(/deals\.seats_sold is of the type integer.*seats_sold_text/),
  ]);
  expect(lake.select("select seats_sold, seats_sold_text from deals order by id")).toEqual([
    [4, "4"],
    [null, "many"],
  ]);

  await withFields({});
  await lake.run();
  expect(lake.select("select seats_sold, seats_sold_text from deals")).toEqual([
    [null, null],
    [null, null],
  ]);
});

test("a whole number too long for a number makes its column text, and the run says so", async () => {
  const files = { "crm/deals.csv": dealsFile([`${LOOMS},4`, `${TRUCKS},9007199254740993`], ",Seats") };
  const lake = await warehouse({}, { files, connection: { fields: { deal: { Seats: "Seats" } } } });
  expect((await lake.run()).notes).toEqual([expect.stringMatching(/^deals.seats: .*over 15 digits/)]);
  expect(lake.select("select seats from deals order by id").flat()).toEqual(["4", "9007199254740993"]);
});

test("it reads as nobody unless it names a person, and loses what becomes restricted or hidden", async () => {
  const lake = await warehouse({ tables: ["accounts", "deals"] });
  await lake.run();
  await lake.api("PUT /policy", { rules: [{ for: { keys: ["destination:out"] }, hide: ["crm/deals/amount"] }] });
  expect((await lake.run()).coverage).toEqual([expect.objectContaining({ detail: expect.stringMatching(/hidden/) })]);
  expect(lake.select("select count(*), count(amount) from deals")).toEqual([[2, 0]]);

  const restricted = { restrict: { entities: { deals: ["ann@example.com"] } } };
  await lake.restart({ tables: ["accounts", "deals"] }, restricted);
  expect((await lake.run()).coverage[0].detail).toMatch(/This destination acts for nobody. Give it a `user`/);
  expect(lake.select("select (select count(*) from accounts), count(*) from deals")).toEqual([[2, 0]]);
  await lake.restart({ user: "ann@example.com" }, restricted);
  await lake.run();
  expect(lake.select("select count(*) from deals")).toEqual([[2]]);
});

test("an erased person is deleted there", async () => {
  const contacts = "id,name,email,account_id\nC1,Ida Quill,ida@larkspur.example,A1\nC2,Bo Ek,bo@osprey.example,A2\n";
  const lake = await warehouse({ tables: ["contacts"] }, { files: { "crm/contacts.csv": contacts } });
  await lake.run();
  await lake.api("POST /people/erase", { email: "ida@larkspur.example" });
  expect(await lake.run()).toMatchObject({ state: "succeeded" });
  expect(lake.select("select name from contacts").flat()).toEqual(["Bo Ek"]);
});

test.each(["append", "append_dedup"])("%s that fell behind the feed's retention reloads, and says so", async (mode) => {
  const lake = await warehouse({ mode }, { config: { history: { retentionSeconds: 0.001 } } });
  await lake.run();
  await lake.edit("deals.csv", dealsFile([LOOMS.replace("1200.50", "2"), TRUCKS]));
  await lake.edit("accounts.csv", `${ACCOUNTS}\n`);
  const { notes, tables } = await lake.run();
  expect(notes).toEqual([expect.stringMatching(/^deals fell behind the change feed of crm, and was reloaded/)]);
  expect(tables[0].reloaded).toBe(true);
  const amounts = lake.select("select amount from deals order by id, rowid").flat();
  expect(amounts).toEqual([...(mode === "append" ? ["1200.5"] : []), "2", "99999999999999.99"]);
  expect((await lake.run()).notes).toEqual([]);
});

test("a table that was removed, or restored from a backup, is reloaded, but never doubled unasked", async () => {
  const lake = await warehouse({ mode: "append" });
  await lake.run();
  for (const suffix of ["", "-wal", "-shm"]) rmSync(path.join(lake.folder, `out.db${suffix}`), { force: true });
  expect((await lake.run()).notes).toEqual(["The destination no longer had deals, so it was reloaded."]);
  lake.select("update _attache_tables set checkpoint = '0000000007-older'");
  expect(await lake.run()).toMatchObject({ state: "failed", error: expect.stringMatching(/^deals: .*--reload/) });
  expect(lake.select("select count(*) from deals")).toEqual([[2]]);
  const [, from] =
    /count only those with a _seen_at from (\S+) on/.exec((await lake.run({ reload: true })).notes[0]) ?? [];
  expect(lake.select(`select count(*) from deals where _seen_at >= '${from}'`)).toEqual([[2]]);
  expect(lake.select("select count(*) from deals")).toEqual([[4]]);

  await lake.restart({ mode: "overwrite" });
  expect((await lake.run()).error).toMatch(/written in the mode append/);
  expect(lake.select("select count(*) from deals")).toEqual([[4]]);
});

test("a reload of append keeps its deletions, and is not repeated when its run resumes", async () => {
  const lake = await warehouse({ mode: "append" });
  await lake.run();
  await lake.edit("deals.csv", dealsFile([LOOMS]));
  const { id } = await lake.run({ reload: true });
  const versions = [
    ["D1", "insert"],
    ["D1", "update"],
    ["D2", "insert"],
    ["D2", "delete"],
  ];
  expect(lake.select("select id, _operation from deals order by id, rowid")).toEqual(versions);

  // The run is as a kill after the table's commit would leave it.
  const runs = lake.server.core.storage.db.updateTable("destination_runs").where("id", "=", id);
  await runs.set({ state: "running", ended_at: null }).execute();
  await lake.restart();
  expect(await endOf(lake.api, "out", id)).toMatchObject({ state: "succeeded" });
  expect(lake.select("select id, _operation from deals order by id, rowid")).toEqual(versions);
});

test("a load that fails in another place leaves the ledger of the first", async () => {
  const lake = await warehouse({ mode: "append" });
  await lake.run();
  await lake.edit("deals.csv", dealsFile([LOOMS.replace("1200.50", "2")]));
  const source = `import { z } from "${import.meta.resolve("zod")}";
    export default { type: "failing", config: z.looseObject({}), check: async () => ({}),
      async write(_, { batches }) { await Array.fromAsync(batches); throw new Error("Disk full"); } };`;
  writeFileSync(path.join(lake.folder, "failing.mjs"), source);
  await lake.restart({ type: "./failing.mjs", mode: "append" });
  expect((await lake.run()).error).toMatch(/Disk full/);
  await lake.restart();
  expect(counts(await lake.run())).toBe("written,0,1,1");
});

test("another server's table of the same name is taken over only when asked", async () => {
  const production = await warehouse({});
  await production.run();
  const staging = await warehouse(
    { path: path.join(production.folder, "out.db") },
    { files: { "crm/deals.csv": dealsFile([LOOMS]) } },
  );
  expect((await staging.run()).error).toMatch(/written by another server's destination.*--reload/);
  expect(production.select("select count(*) from deals")).toEqual([[2]]);
  await staging.run({ reload: true });
  expect(production.select("select count(*) from deals")).toEqual([[1]]);
});

test("a vendor that cannot say who may read deletes nothing", async () => {
  const org = await startStandIn(new Salesforce());
  const deal = org.add("Opportunity", { Name: "Looms", StageName: "S6" });
  const Email = "ann@ours.example";
  org.shares.set(org.add("User", { Email, Username: Email, IsActive: true, UserType: "Standard" }), new Set([deal]));
  const config = { sharing: true, quota: { perSecond: 10_000 } };
  const connection = { connector: "salesforce", config, baseUrl: org.url, auth: { accessToken: org.accessToken } };
  const lake = await warehouse({ user: Email }, { connection });
  expect(counts(await lake.run())).toBe("written,1,0,0");
  await lake.restart();
  org.guard(({ query }) =>
    /UserRecordAccess/.test(query.q ?? "") ? new Reply(400, [{ message: "Down" }]) : undefined,
  );
  expect((await lake.run()).error).toMatch(/left as it was, since crm cannot be read.*could not be learnt/);
  expect(lake.select("select name from deals")).toEqual([["Looms"]]);
});

test.each(["append_dedup", "overwrite"])(
  "%s says which rows left through a missing file or connection",
  async (mode) => {
    const lake = await warehouse({ mode, tables: ["accounts", "deals"] });
    await lake.run();
    rmSync(path.join(lake.folder, "crm/deals.csv"));
    await lake.edit("accounts.csv", `${ACCOUNTS}\n`);
    expect((await lake.run()).notes).toEqual([
      expect.stringMatching(/^Records of deals that went out of sight.*: 2\./),
    ]);
    await lake.edit("deals.csv", dealsFile(DEALS));
    expect(await lake.run()).toMatchObject({ notes: [], tables: [{ rows: 2 }, { rows: 2 }] });
    await lake.restart(undefined, { restrict: { to: ["ann@example.com"] } });
    expect(await lake.run()).toMatchObject({
      notes: [expect.stringMatching(/^crm was removed, renamed or closed/)],
      tables: [
        { rows: 0, reloaded: true },
        { rows: 0, reloaded: true },
      ],
    });
  },
);

test("a connection that cannot be read again empties no table", async () => {
  const lake = await warehouse({ mode: "overwrite" });
  await lake.run();
  const vendor = await new StandIn().guard(() => new Reply(401, { message: "Expired" })).start();
  onTestFinished(() => vendor.close());
  const broken = {
    connector: "hubspot",
    config: {},
    baseUrl: vendor.url,
    auth: { accessToken: "none" },
    access: "workspace",
  };
  await lake.restart({ mode: "overwrite" }, broken);
  expect((await lake.run()).error).toMatch(/left as it was, since crm is not synced yet/);
  expect(lake.select("select count(*) from deals")).toEqual([[2]]);
});

test("a schedule runs it, with every table, and the metrics tell", async () => {
  const lake = await warehouse({ everySeconds: 3600, tables: undefined });
  const show = () => lake.api("GET /destinations/out");
  await expect.poll(async () => (await show()).lastRun?.state, { timeout: 60_000 }).toBe("succeeded");
  const { lastRun, nextRunAt } = await show();
  expect(lastRun).toMatchObject({ cause: "schedule", notes: [], coverage: [] });
  expect(lastRun.tables).toHaveLength(13);
  expect(Date.parse(nextRunAt) - Date.parse(lastRun.endedAt)).toBeCloseTo(3_600_000, -4);
  const headers = { authorization: `Bearer ${await lake.server.newKey({ role: "operator" })}` };
  const metrics = await (await fetch(`${lake.server.url}/metrics`, { headers })).text();
  expect(metrics).toMatch(/^attache_destination_age_seconds\{workspace="default",destination="out"\}/m);
  expect(metrics).toMatch(/^attache_destination_rows_total\{change="inserted"\} [1-9]/m);
});
