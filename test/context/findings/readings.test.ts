import { describe, expect, test } from "vitest";
import { MAX_STRIKES } from "../../../src/context/findings/model-read.ts";
import { MAX_ON_DEMAND } from "../../../src/context/findings/on-demand.ts";
import { deleteStrays } from "../../../src/context/findings/reading-rows.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { eventually } from "../../fixtures/wait.ts";
import { entryOf, openStore } from "../harness.ts";
import { callOn, conversationsOf, demand, fakeReader, progressIs, readAs, storedRows, vendorOf } from "./setup.ts";

const readersOf = ({ readings }: { readings: { reader: string }[] }) => readings.map(({ reader }) => reader);

describe.each(DIALECTS)("on %s", (dialect) => {
  test("code reads what is synced once, again when its words or the competitors change, and forgets it with its record", async () => {
    const storage = await testStorage(dialect);
    const words = ["We are also evaluating Quillon."];
    const vendor = vendorOf(callOn(1, words), callOn(2), callOn(3, []));
    const first = await openStore(storage, [vendor]).start();
    await progressIs(first, { model: "never", byCode: 2, waiting: 0 });
    await storage.db.updateTable("context_readings").set({ code_reading: '{"reader":"kept","findings":[]}' }).execute();

    vendor.put(callOn(1, words, { title: "A new title" }));
    vendor.put(callOn(2, ["Other words."]));
    await first.sync("calls");
    await progressIs(first, { byCode: 2, waiting: 0 });
    expect(readersOf(await readAs(first))).toEqual(["code", "code", "kept"]);
    expect(await storedRows(storage)).toHaveLength(2);
    await first.store.close();

    const second = openStore(storage, [vendor], { research: { competitors: ["Quillon"] } });
    await second.store.start();
    await eventually(async () => expect((await storedRows(storage))[0].code_reading).toContain('"name":"Quillon"'));
    vendor.remove("call", "c1");
    await second.sync("calls");
    expect((await storedRows(storage)).map(({ record_id }) => record_id)).toEqual(["c2"]);
    second.entries.pop();
    await eventually(async () => expect(await storedRows(storage)).toEqual([]));
  });

  test("a replica of more than one batch from before readings were kept is read with no sync", async () => {
    const storage = await testStorage(dialect);
    const vendor = vendorOf(...Array.from({ length: 150 }, (_, day) => callOn(day)));
    await (await openStore(storage, [vendor]).start()).store.close();
    await storage.db.deleteFrom("context_readings").execute();
    await storage.db.updateTable("context_sources").set({ read_by: null, read_to: 0 }).execute();
    vendor.calls = [];
    const opened = openStore(storage, [vendor]);
    await progressIs(opened, { byCode: 0, waiting: 150 });
    await opened.store.start();
    await progressIs(opened, { byCode: 150, waiting: 0 });
    expect(vendor.calls).toEqual([]);
  });

  test("the model reads on demand, newest first, up to a count, and once for callers who ask together", async () => {
    const { reader, sent } = fakeReader();
    const vendor = vendorOf(...Array.from({ length: MAX_ON_DEMAND + 2 }, (_, day) => callOn(day)));
    const opened = await openStore(await testStorage(dialect), [vendor], {}, reader).start();
    const records = await conversationsOf(opened);
    expect(await opened.as().readings(records)).toMatchObject({ unread: MAX_ON_DEMAND + 2, causes: [] });
    expect(sent).toEqual([]);

    const both = await Promise.all([opened.as().readings(records, demand), opened.as().readings(records, demand)]);
    for (const one of both) expect(readersOf(one)).toEqual([...Array(MAX_ON_DEMAND).fill("model"), "code", "code"]);
    expect(both[0].causes).toEqual([`It reads up to ${MAX_ON_DEMAND} for one report.`]);
    expect(sent).toHaveLength(MAX_ON_DEMAND);
    expect(await readAs(opened)).toMatchObject({ unread: 0, causes: [] });
    await progressIs(opened, { byModel: MAX_ON_DEMAND + 2, byCode: 0, waiting: 0, tokensToday: sent.length * 10 });
    expect(sent).toHaveLength(MAX_ON_DEMAND + 2);
  });

  test("a caller with hidden words gets a reading of the rest, and the shared one stays", async () => {
    const storage = await testStorage(dialect);
    const { reader, sent } = fakeReader();
    const vendor = vendorOf(callOn(1, ["The secret."], { summary: "The gist." }));
    const policy = [{ for: { users: ["temp@example.com"] }, hide: ["calls/calls/turns"] }];
    const opened = await openStore(storage, [vendor], { policy }, reader).start();
    await progressIs(opened, { byCode: 1 });
    const whole = await readAs(opened);
    const masked = await readAs(opened, "temp@example.com");
    expect(masked.readings[0].findings.map(({ quote }) => quote)).toEqual(["The gist."]);
    expect(await readAs(opened)).toEqual(whole);
    expect(await readAs(opened, "temp@example.com")).toEqual(masked);
    expect(sent).toEqual(["The secret.", "The gist.", "The gist."]);

    vendor.put(callOn(1, ["Redacted."]));
    await opened.sync("calls");
    await eventually(async () => expect(JSON.stringify(await storedRows(storage))).not.toMatch(/secret|gist/));
  });

  test("settling a speaker's side needs no new reading, but moving them to the other side does", async () => {
    const { reader, sent } = fakeReader();
    const opened = await openStore(await testStorage(dialect), [vendorOf(callOn(1))], {}, reader).start();
    const [call]: any[] = await conversationsOf(opened);
    const on = (side: string) => opened.as().readings([{ ...call, turns: [{ ...call.turns[0], side }] }], demand);
    await on("external");
    expect((await on("unknown")).readings[0].findings[0].side).toBe("unknown");
    expect(sent).toHaveLength(1);
    await on("internal");
    expect(sent).toHaveLength(2);
  });

  test("a conversation that always fails is given up, with no piece paid for twice, until a full sync", async () => {
    const { reader, sent } = fakeReader((text) => text === "Bad." && { failure: "Malformed.", tokens: 10 });
    const vendor = vendorOf(callOn(1), callOn(2, ["Fine.", "Bad."]));
    const opened = await openStore(await testStorage(dialect), [vendor], {}, reader).start();
    for (let round = 0; round < MAX_STRIKES + 2; round++) {
      const read = await readAs(opened);
      expect([readersOf(read), read.unread, read.causes]).toEqual([["code", "model"], 1, ["Malformed."]]);
    }
    expect(sent.toSorted()).toEqual([...Array(MAX_STRIKES).fill("Bad."), "Day 1.", "Fine."]);
    await progressIs(opened, { byModel: 1, failed: 1, error: "Malformed." });
    await opened.sync("calls", true);
    await progressIs(opened, { failed: 0, error: null });
  });

  test("an outage costs nothing, and gives up no conversation", async () => {
    let isDown = true;
    const { reader } = fakeReader(() => isDown && { failure: "Down.", tokens: 0 });
    const opened = await openStore(await testStorage(dialect), [vendorOf(callOn(1))], {}, reader).start();
    for (let round = 0; round <= MAX_STRIKES; round++) expect((await readAs(opened)).causes).toEqual(["Down."]);
    await progressIs(opened, { tokensToday: 0, failed: 1 });
    isDown = false;
    expect(readersOf(await readAs(opened))).toEqual(["model"]);
  });

  test("reading stops at its budget, however many requests are side by side", async () => {
    const { reader, sent } = fakeReader();
    const vendor = vendorOf(...[1, 2, 3, 4, 5].map((day) => callOn(day)));
    const opened = await openStore(
      await testStorage(dialect),
      [vendor],
      { findings: { dailyTokens: 25 } },
      reader,
    ).start();
    expect(await readAs(opened)).toMatchObject({
      unread: 3,
      causes: [expect.stringContaining("findings.dailyTokens")],
    });
    expect(sent).toHaveLength(2);
    await progressIs(opened, { tokensToday: 20, failed: 0 });
  });

  test("a reading that comes after the report has stopped waiting is kept for the next", async () => {
    const held = Promise.withResolvers<void>();
    const { reader, sent } = fakeReader(() => held.promise);
    const config = { findings: { waitSeconds: 0.05 } };
    const opened = await openStore(await testStorage(dialect), [vendorOf(callOn(1))], config, reader).start();
    expect(await readAs(opened)).toMatchObject({
      unread: 1,
      causes: [expect.stringContaining("findings.waitSeconds")],
    });
    held.resolve();
    await progressIs(opened, { byModel: 1 });
    expect(readersOf(await readAs(opened))).toEqual(["model"]);
    expect(sent).toHaveLength(1);
  });

  test("a cancel aborts the request, and is not held against the conversation", async () => {
    const storage = await testStorage(dialect);
    const signals: AbortSignal[] = [];
    const { reader } = fakeReader((_, signal) => new Promise(() => void signals.push(signal)));
    const opened = await openStore(storage, [vendorOf(callOn(1))], {}, reader).start();
    const task = new AbortController();
    const read = opened.as().readings(await conversationsOf(opened), { ...demand, signal: task.signal });
    await eventually(() => expect(signals).toHaveLength(1));
    task.abort(new Error("Cancelled."));
    await expect(read).rejects.toThrow("Cancelled.");
    await eventually(async () => expect(await storedRows(storage)).toMatchObject([{ strikes: 0, claimed_until: 0 }]));
    expect(signals[0].aborted).toBe(true);
  });

  test("with sync: false a reading is kept while it is used, and goes with its connection", async () => {
    const storage = await testStorage(dialect);
    const { reader, sent } = fakeReader();
    const entry = entryOf(vendorOf(callOn(1), callOn(2)), { sync: false });
    const opened = await openStore(storage, [entry], {}, reader).start();
    await readAs(opened);
    await storage.db.updateTable("context_readings").set({ used_at: 0 }).execute();
    await opened.as().readings((await conversationsOf(opened)).slice(0, 1), demand);
    await deleteStrays(storage.db);
    expect(sent).toHaveLength(2);
    expect((await storedRows(storage)).map(({ record_id }) => record_id)).toEqual(["c2"]);
    opened.entries.pop();
    await eventually(async () => expect(await storedRows(storage)).toEqual([]));
  });

  test("the reading of a record that was read live, and deleted before any sync saw it, is swept", async () => {
    const storage = await testStorage(dialect);
    const opened = await openStore(storage, [vendorOf(callOn(1))], {}, fakeReader().reader).start();
    const [call] = await conversationsOf(opened);
    await opened.as().readings([call, { ...call, id: "brief-lived" }], demand);
    await deleteStrays(storage.db);
    expect(await storedRows(storage)).toHaveLength(2);
    await opened.sync("calls");
    await deleteStrays(storage.db);
    expect((await storedRows(storage)).map(({ record_id }) => record_id)).toEqual(["c1"]);
  });

  test("with never, the model is not asked, and nothing is said of it", async () => {
    const { reader, sent } = fakeReader();
    const config = { findings: { model: "never" as const } };
    const opened = await openStore(await testStorage(dialect), [vendorOf(callOn(1))], config, reader).start();
    expect(await readAs(opened)).toMatchObject({ readings: [{ reader: "code" }], unread: 0, causes: [] });
    expect(sent).toEqual([]);
  });
});
