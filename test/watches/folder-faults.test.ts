import { rmSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { reportOf } from "../fixtures/client.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";
import { CALM, deals, fleet, kitchens, start, tickets } from "./fixture.ts";

const URGENT = "T2,Maple Freight,Trucks are offline,Open,Urgent";
const LATE = "T3,Maple Freight,Late invoice,Open,Low";

async function site(...given: Parameters<typeof start>) {
  const started = await start(...given);
  let seen = 0;
  /** The entries since it was last asked. */
  const feed = async () => {
    const entries = started.db.selectFrom("context_changes").selectAll().where("seq", ">", seen).orderBy("seq");
    const rows = await entries.execute();
    seen = rows.at(-1)?.seq ?? seen;
    return rows.map(({ type, record_id }) => `${type} ${record_id}`);
  };
  const remove = async (name: string) => {
    rmSync(path.join(started.folder, name));
    await started.sync();
  };
  const coverage = async () => reportOf(await started.client.send("Research Maple Freight")).coverage;
  await started.sync();
  return { ...started, feed, remove, coverage };
}

test("a folder syncs at start only if it changed while the server was down", async () => {
  const { server, config, sync, write } = await start();
  await sync();
  await server.close();
  const jobsOf = ({ core }: typeof server) => core.storage.db.selectFrom("context_jobs").select("id").execute();
  const same = await testServer(config, { location: server.location });
  const before = await jobsOf(same);
  await new Promise((resolve) => setTimeout(resolve, 500));
  expect(await jobsOf(same)).toEqual(before);
  expect(await same.core.storage.db.selectFrom("context_notes").select("name").execute()).toEqual([{ name: "synced" }]);
  await same.close();

  write("deals.csv", deals(fleet({ amount: 600 }), kitchens()));
  const { db } = (await testServer(config, { location: server.location })).core.storage;
  const feed = db.selectFrom("context_changes").select(["type", "record_id"]);
  await eventually(async () => expect(await feed.execute()).toEqual([{ type: "changed", record_id: "D1" }]));
});

test.each(DIALECTS)("on %s, what changed while a file was away alerts when it returns", async (dialect) => {
  const { watch, change, remove, feed, server } = await site(dialect, { "tickets.csv": tickets(CALM, URGENT) });
  const maple = await watch("watch Maple Freight");
  const rows = await watch({ sql: "select id, amount from deals" });
  await remove("deals.csv");
  await remove("tickets.csv");
  expect([...(await maple.news()), ...(await rows.news())]).toEqual([]);
  expect(await feed()).toEqual(["lost D1", "lost D9", "lost T1", "lost T2"]);
  const page = await fetch(`${server.url}/api/v1/changes`, { headers: { authorization: `Bearer ${server.key}` } });
  expect(await page.text()).not.toMatch(/Negotiation|Trucks/);

  await change("deals.csv", deals(fleet({ amount: 600 }), kitchens()));
  expect(await feed()).toEqual(["found D1", "changed D1", "found D9"]);
  expect(await maple.news()).toMatchObject([{ markdown: expect.stringMatching(/USD 900 to USD 600/) }]);
  expect(await rows.news()).toMatchObject([{ markdown: expect.stringMatching(/Changed: .*Fleet.*600/) }]);
  await change("tickets.csv", "");
  await change("tickets.csv", tickets(CALM, LATE));
  expect(await feed()).toEqual(["found T1", "created T3", "deleted T2"]);
  expect(await maple.news()).toMatchObject([{ metrics: { cleared: ["urgent-ticket"] } }]);
});

test("a file that is cut short loses its records, and an ordinary removal deletes them", async () => {
  const whole = tickets(CALM, URGENT, LATE);
  const { watch, change, feed, coverage, remove, sync } = await site("sqlite", { "tickets.csv": whole });
  const maple = await watch("watch Maple Freight");
  const cuts = { Priority: ["T1", "T2", "T3"], "Trucks are": ["T2", "T3"], T2: ["T2", "T3"], "Late inv": ["T3"] };
  for (const [end, ids] of Object.entries(cuts)) {
    await change("tickets.csv", whole.slice(0, whole.indexOf(end) + end.length));
    expect(await feed()).toEqual(ids.map((id) => `lost ${id}`));
    expect(await coverage()).toMatchObject([
      { status: "partial", detail: expect.stringContaining("A file of tickets") },
    ]);
    await change("tickets.csv", whole);
    expect(await feed()).toEqual(ids.map((id) => `found ${id}`));
    expect(await maple.news()).toEqual([]);
  }
  expect(await coverage()).toMatchObject([{ status: "ok" }]);

  const short = `${whole}T4,Maple Freight,By hand,Open`;
  await change("tickets.csv", short);
  await change("deals.csv", deals(fleet()));
  await change("deals.csv", deals());
  expect(await feed()).toEqual(["created T4", "deleted D9", "deleted D1"]);
  await remove("tickets.csv");
  await change("tickets.csv", short);
  expect(await feed()).toEqual(["found T1", "found T2", "found T3", "found T4"]);

  await change("tickets.csv", tickets());
  expect(await feed()).toEqual(["lost T1", "lost T2", "lost T3", "lost T4"]);
  const now = Date.now.bind(Date);
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 8 * 86_400_000);
  onTestFinished(() => clock.mockRestore());
  await sync();
  expect(await feed()).toEqual(["deleted T1", "deleted T2", "deleted T3", "deleted T4"]);
});
