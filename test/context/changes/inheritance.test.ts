import { describe, expect, onTestFinished, test } from "vitest";
import { FeedFollower } from "../../../src/context/changes/follower.ts";
import { DIALECTS, silentLog, testStorage } from "../../fixtures/storage.ts";
import { eventually } from "../../fixtures/wait.ts";
import { entryOf, openStore } from "../harness.ts";
import { type Fields, MemoryConnection } from "../memory-connection.ts";

const ACCOUNT: Fields = { kind: "account", id: "1", name: "Maple", createdAt: "2020-01-01T00:00:00.000Z" };
const deal = (id: string, stage: string, fields: object = {}): Fields => ({
  kind: "deal",
  id,
  status: "open",
  stage,
  createdAt: "2021-01-01T00:00:00.000Z",
  account: { ids: ["1"] },
  raw: { Id: id, Stage: stage },
  ...fields,
});
const moved = (recordId: string, old: string, now: string) => ({
  recordId,
  fields: [{ field: "stage", old, new: now }],
});

describe.each(DIALECTS)("history on %s, when the replica is made again", (dialect) => {
  /** Deals 1 and 2 have each moved once, and 2 has changed its margin. */
  async function start() {
    const storage = await testStorage(dialect);
    const crm = new MemoryConnection("crm", [ACCOUNT, deal("1", "Lead"), deal("2", "Lead", { custom: { Margin: 7 } })]);
    const store = await openStore(storage, [crm]).start();
    const { cursor: first, begins } = await store.as().changes();
    crm.put(deal("1", "Demo"));
    crm.put(deal("2", "Demo", { custom: { Margin: 9 } }));
    await store.sync("crm");
    const { cursor: last } = await store.as().changes();
    const reconnect = async (token: string, records: Fields[], down = false) => {
      store.entries[0] = entryOf(Object.assign(new MemoryConnection("crm", records), { down }), { auth: { token } });
      await store.sync("crm");
    };
    const replicas = () => storage.db.selectFrom("context_sources").select("id").execute();
    const after = (cursor?: string) => store.as().changes({ cursor });
    return { ...store, storage, first, last, begins, reconnect, replicas, after };
  }

  test("a new token keeps it, with cursors and followers, and tells what happened in between once", async () => {
    const { storage, first, last, begins, reconnect, replicas, after } = await start();
    const heard: string[] = [];
    const follower = new FeedFollower(storage, silentLog);
    follower.listen({
      since: async () => 0,
      take: async (_, { entries }) => void heard.push(...entries.map(({ type, record_id }) => `${type} ${record_id}`)),
    });
    follower.start();
    onTestFinished(() => follower.close());
    await eventually(() => expect(heard).toHaveLength(2));

    await reconnect("mistyped", [ACCOUNT], true);
    expect((await after(first).catch(() => ({ changes: [] }))).changes).toEqual([]);
    const fresh = deal("3", "Lead", { createdAt: new Date().toISOString() });
    await reconnect("new", [
      ACCOUNT,
      deal("1", "Closing"),
      deal("2", "Demo", { custom: { Margin: 9 } }),
      fresh,
      deal("4", "Lead"),
    ]);
    const news = [moved("1", "Demo", "Closing"), { recordId: "3", type: "created" }];
    expect(await after(last)).toMatchObject({ behind: [], begins, changes: news });
    expect((await after(first)).changes).toMatchObject([moved("1", "Lead", "Demo"), { recordId: "2" }, ...news]);
    await eventually(() => expect(heard).toEqual(["changed 1", "changed 2", "changed 1", "created 3"]));
    await eventually(async () => expect(await replicas()).toHaveLength(1));
  });

  test("a new mapping is no news", async () => {
    const { last, reconnect, after } = await start();
    const remapped = { status: "won", owner: "Ann", custom: { Margin: 90 } };
    await reconnect("new", [ACCOUNT, deal("1", "Signed", remapped), deal("2", "Demo", remapped)]);
    expect((await after(last)).changes).toMatchObject([moved("1", "Demo", "Signed")]);
    expect((await after()).changes[1].fields).toEqual([
      { field: "stage", old: "Lead", new: "Demo" },
      { field: "custom.Margin" },
    ]);
  });

  test("a remapped field keeps no old values, even in a record where both mappings agree", async () => {
    const { reconnect, after } = await start();
    const [other, same] = [{ custom: { Margin: 3 } }, { custom: { Margin: 9 } }];
    await reconnect("new", [ACCOUNT, deal("1", "Demo", other), deal("2", "Demo", same)]);
    expect((await after()).changes[1].fields).toContainEqual({ field: "custom.Margin" });
  });

  test("records and fields that the new token cannot read leave it", async () => {
    const { last, begins, reconnect, after } = await start();
    await reconnect("narrow", [ACCOUNT, deal("2", "Demo")]);
    // A record went unexplained, so not every earlier change is known.
    expect((await after()).begins).not.toEqual(begins);
    expect(await after(last)).toMatchObject({ behind: [], changes: [] });
    expect((await after()).changes).toMatchObject([moved("2", "Lead", "Demo")]);
  });

  test("another customer's records with the same ids get none of it", async () => {
    const { first, reconnect, replicas, after } = await start();
    const createdAt = "2023-05-05T00:00:00.000Z";
    await reconnect("other", [{ ...ACCOUNT, name: "Birch", createdAt }, deal("1", "Won", { createdAt })]);
    expect(await after(first)).toMatchObject({ behind: ["crm"], changes: [] });
    await eventually(async () => expect(await replicas()).toHaveLength(1));
  });

  test("a connection that is removed meanwhile leaves no replica", async () => {
    const { entries, reconnect, replicas } = await start();
    await reconnect("mistyped", [ACCOUNT], true);
    expect(await replicas()).toHaveLength(2);
    entries.pop();
    await eventually(async () => expect(await replicas()).toEqual([]));
  });
});
