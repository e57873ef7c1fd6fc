import { expect, test } from "vitest";
import { testServer } from "../fixtures/server.ts";
import { eventually } from "../fixtures/wait.ts";
import { deals, fleet, kitchens, start } from "./fixture.ts";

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
