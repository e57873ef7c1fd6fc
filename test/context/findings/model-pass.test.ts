import { describe, expect, test } from "vitest";
import { untilAborted } from "../../../src/support/async.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { eventually } from "../../fixtures/wait.ts";
import { openStore } from "../harness.ts";
import { callOn, fakeReader, progressIs, vendorOf } from "./setup.ts";

const ALL = { findings: { model: "all" as const } };
const days = (total: number) => Array.from({ length: total }, (_, at) => callOn(at + 1));

describe.each(DIALECTS)("with findings.model all, on %s", (dialect) => {
  test("the newest are read first, within the budget, and a conversation that fails holds up no other", async () => {
    const storage = await testStorage(dialect);
    const { reader, sent } = fakeReader((text) => text === "Day 9." && { failure: "Refused.", tokens: 10 });
    const config = { findings: { ...ALL.findings, dailyTokens: 80 } };
    const opened = await openStore(storage, [vendorOf(...days(9))], config, reader).start();
    await progressIs(opened, { model: "all", byModel: 7, byCode: 2, waiting: 1, failed: 1, tokensToday: 80 });
    expect(sent.toSorted()).toEqual([2, 3, 4, 5, 6, 7, 8, 9].map((day) => `Day ${day}.`));
    const audited = await storage.db
      .selectFrom("audit")
      .select("caller")
      .where("operation", "=", "findings.read")
      .execute();
    expect(audited).toEqual(Array.from({ length: 8 }, () => ({ caller: "findings" })));
  });

  test("a restart carries on from the piece that was under way, and another model reads again", async () => {
    const storage = await testStorage(dialect);
    const vendor = vendorOf(callOn(1, ["One.", "Two."]));
    const stuck = fakeReader((text, signal) => text === "Two." && untilAborted(new Promise(() => {}), signal));
    const first = await openStore(storage, [vendor], ALL, stuck.reader).start();
    await eventually(() => expect(stuck.sent).toHaveLength(2));
    await first.store.close();

    for (const [identity, texts] of [
      ["fake", ["Two."]],
      ["other", ["One.", "Two."]],
    ] as const) {
      const { reader, sent } = fakeReader(undefined, identity);
      const next = await openStore(storage, [vendor], ALL, reader).start();
      await eventually(() => expect(sent).toEqual(texts));
      await progressIs(next, { byModel: 1, waiting: 0 });
      await next.store.close();
    }
  });

  test("the claim and the turn of a node that was killed are taken over", async () => {
    const storage = await testStorage(dialect);
    const vendor = vendorOf(callOn(1));
    const first = await openStore(storage, [vendor]).start();
    await progressIs(first, { byCode: 1 });
    await first.store.close();
    const until = Date.now() + 200;
    await storage.db.insertInto("reading_turn").values({ id: 1, owner: "killed", held_until: until }).execute();
    const claim = { model_reader: "fake", sides: "e", strikes: 1, claim: "killed", claimed_until: until };
    await storage.db.updateTable("context_readings").set(claim).execute();
    await progressIs(await openStore(storage, [vendor], ALL, fakeReader().reader).start(), { byModel: 1 });
  });

  test("a row whose digest an earlier release made is replaced, and its conversation read once", async () => {
    const storage = await testStorage(dialect);
    const vendor = vendorOf(callOn(1));
    const { reader, sent } = fakeReader();
    const first = await openStore(storage, [vendor], {}, reader).start();
    await progressIs(first, { byCode: 1 });
    await first.store.close();
    await storage.db.updateTable("context_readings").set({ digest: "earlier" }).execute();
    await progressIs(await openStore(storage, [vendor], ALL, reader).start(), { byModel: 1, byCode: 0, waiting: 0 });
    expect(sent).toHaveLength(1);
  });

  test("of two nodes, only one reads", async () => {
    const storage = await testStorage(dialect);
    const vendor = vendorOf(...days(12));
    const readers = [fakeReader(), fakeReader()];
    const nodes = await Promise.all(readers.map(({ reader }) => openStore(storage, [vendor], ALL, reader).start()));
    await progressIs(nodes[0], { byModel: 12, waiting: 0 });
    expect(readers.map(({ sent }) => sent.length).toSorted((a, b) => a - b)).toEqual([0, 12]);
  });
});
