import { describe, expect, it, onTestFinished, vi } from "vitest";
import { databaseQuotaStore } from "../../../src/connections/quota/database-store.ts";
import { type Demand, type Leave, QuotaGate } from "../../../src/connectors/http/quota/gate.ts";
import { openAgainst } from "../../fixtures/connector.ts";
import { LIST, openThings } from "../../fixtures/connectors/things.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";

function gateOnFakeTime(quota: ConstructorParameters<typeof QuotaGate>[1]) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const gate = new QuotaGate("vendor", quota);
  const enter = (demand: Partial<Demand> = {}) =>
    gate.enter({ cost: 1, bucket: undefined, background: false, signal: undefined, ...demand });
  return enter;
}

describe("the quota gate", () => {
  it("keeps ten tasks under three a second, though requests take uneven times to arrive", async () => {
    const { vendor, connection } = await openThings(LIST, { quota: { perSecond: 3 } });
    const delays = [150, 120, 90];
    vendor.latencyMs = () => delays.shift() ?? 0;
    vendor.throttle(3).on("*", () => []);
    await Promise.all(Array.from({ length: 10 }, (_, n) => connection.execute("things", "list", { n })));
    expect(vendor.requests.map(({ status }) => status)).toEqual(Array(10).fill(200));
  });

  it("lets interactive work go first, and a full bucket hold up only its own", async () => {
    const enter = gateOnFakeTime({ perSecond: 1, buckets: { search: { perMinute: 1 } } });
    (await enter({ bucket: "search" }))("answered");
    const order: string[] = [];
    const demands = { background: { background: true }, search: { bucket: "search" }, interactive: {} };
    for (const [name, demand] of Object.entries(demands)) {
      void enter(demand).then((leave) => [order.push(name), leave("answered")]);
    }
    await vi.advanceTimersByTimeAsync(61_000);
    expect(order).toEqual(["interactive", "background", "search"]);
  });

  it("allows for an abandoned request that is still on its way", async () => {
    const enter = gateOnFakeTime({ perSecond: 1 });
    (await enter())("abandoned");
    const admitted = vi.fn();
    void enter().then(admitted);
    await vi.advanceTimersByTimeAsync(2900);
    expect(admitted).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(200);
    expect(admitted).toHaveBeenCalled();
  });

  it("waits out a 429 for everyone, then starts with one request", async () => {
    const enter = gateOnFakeTime({});
    (await enter())({ pauseMs: 5000 });
    const admitted: Leave[] = [];
    for (let n = 0; n < 10; n++) void enter().then((leave) => admitted.push(leave));
    await vi.advanceTimersByTimeAsync(4900);
    expect(admitted).toHaveLength(0);
    await vi.advanceTimersByTimeAsync(200);
    expect(admitted).toHaveLength(1);
    admitted[0]("answered");
    await vi.advanceTimersByTimeAsync(0);
    expect(admitted).toHaveLength(3);
  });

  it.each([
    [{ bucket: "search" }, {}, ["plain"]],
    [{}, {}, ["search"]],
    [{ bucket: "search" }, { everyBucket: true }, []],
  ])("after a 429 for %o that says %o, lets through %o", async (demand, outcome, expected) => {
    const enter = gateOnFakeTime({ buckets: { search: { perSecond: 10 } } });
    (await enter(demand))({ pauseMs: 5000, ...outcome });
    const admitted: string[] = [];
    for (const bucket of ["search", undefined]) {
      void enter({ bucket }).then((leave) => [admitted.push(bucket ?? "plain"), leave("answered")]);
    }
    await vi.advanceTimersByTimeAsync(4900);
    expect(admitted).toEqual(expected);
    await vi.advanceTimersByTimeAsync(200);
    expect(admitted).toHaveLength(2);
  });

  it("keeps a reserve of the day's budget, which returns the next day", async () => {
    const enter = gateOnFakeTime({ perDay: 100 });
    (await enter({ cost: 80, background: true }))("answered");
    await expect(enter({ background: true })).rejects.toMatchObject({ code: "quota_exhausted" });
    (await enter({ cost: 20 }))("answered");
    await expect(enter()).rejects.toMatchObject({ code: "quota_exhausted" });
    await vi.advanceTimersByTimeAsync(86_400_000);
    await expect(enter({ background: true })).resolves.toBeTypeOf("function");
  });

  it("stops calling a vendor that keeps failing, and tries again later", async () => {
    const enter = gateOnFakeTime({});
    for (let n = 0; n < 5; n++) (await enter())("failed");
    await expect(enter()).rejects.toThrow(/keeps failing/);
    await vi.advanceTimersByTimeAsync(10_000);
    (await enter())("failed");
    await expect(enter()).rejects.toThrow(/keeps failing/);
    await vi.advanceTimersByTimeAsync(10_000);
    (await enter())("answered");
    (await enter())("failed");
    await expect(enter()).resolves.toBeTypeOf("function");
  });

  it("merges identical reads, and one caller's leaving stops nobody else", async () => {
    const { vendor, connection } = await openThings(LIST);
    const answer = Promise.withResolvers();
    vendor.on("*", () => answer.promise);
    const abort = new AbortController();
    const leaving = connection.execute("things", "list", {}, { signal: abort.signal });
    const staying = [connection.execute("things", "list"), connection.execute("things", "list")];
    await vi.waitUntil(() => vendor.requests.length, 10_000);
    abort.abort(new Error("left"));
    await expect(leaving).rejects.toThrow("left");
    answer.resolve([{ id: 1 }]);
    const [a, b] = (await Promise.all(staying)).map(({ data }) => (data as object[])[0]);
    expect(a).toEqual({ id: 1 });
    expect(vendor.requests).toHaveLength(1);
    expect(a).not.toBe(b);
  });

  it("answers calls while a save is stuck", async () => {
    let saves = 0;
    const quota = { add: (usage: any) => (saves++ === 0 ? Promise.resolve(usage) : new Promise<never>(() => {})) };
    const { vendor, connection } = await openThings(LIST, { quota: { perDay: 100 } }, { quota });
    vendor.on("*", () => []);
    await connection.check();
    await vi.waitUntil(() => saves === 2, 10_000);
    expect((await connection.check()).status).toBe("ok");
  });
});

describe.each(DIALECTS)("quota on %s", (dialect) => {
  it("keeps what was spent, and a vendor's pause, across a restart", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    const quota = databaseQuotaStore((await testStorage(dialect)).db, "default", "vendor");
    const list = { ...LIST.list, cost: 10 };
    const { vendor, file, connection } = await openThings({ list }, { quota: { perDay: 15 } }, { quota });
    vendor.on("*", () => []).fail("*", new Reply(429, {}, { "retry-after": "3600" }), { after: 1 });
    await connection.execute("things", "list");
    await connection.close();
    await expect(openAgainst(file, vendor, { quota }).execute("things", "list")).rejects.toThrow(/daily quota of 15/);

    const raised = () => openAgainst(file, vendor, { quota, config: { quota: { perDay: 1000 } } });
    const throttled = raised();
    await expect(throttled.execute("things", "list")).rejects.toMatchObject({ code: "rate_limited" });
    await throttled.close();
    await expect(raised().execute("things", "list")).rejects.toMatchObject({ code: "rate_limited" });
    expect(vendor.requests).toHaveLength(2);
  });

  it("holds back a day of permissions from greedy work, after a restart too", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2026, 2, 3) });
    onTestFinished(() => void vi.useRealTimers());
    const store = databaseQuotaStore((await testStorage(dialect)).db, "default", "vendor");
    const open = () => new QuotaGate("vendor", { perDay: 10_000 }, store, 900_000);
    await open().readPermissions(async (meter) => (meter.spent = 33));
    const gate = open();
    const spend = (demand: Partial<Demand>) =>
      gate.enter({ cost: 33, bucket: undefined, background: false, signal: undefined, ...demand }).then(
        (leave) => [leave("answered"), true][1],
        () => false,
      );
    let records = 0;
    for (let reading = 0; reading < 96; reading++) {
      while (await spend({ background: true })) records += 33;
      while (await spend({}));
      expect(await spend({ permissions: true })).toBe(true);
      vi.setSystemTime(Date.now() + 900_000);
    }
    expect(records).toBeGreaterThan(4700);
    await gate.close();
  });

  it("starts each day afresh, whatever arrives late", async () => {
    const store = databaseQuotaStore((await testStorage(dialect)).db, "default", "vendor");
    for (const [day, spent] of [
      [1, 50],
      [2, 3],
      [1, 7],
    ])
      await store.add({ day, spent, pausedUntil: 0 });
    expect(await store.add({ day: 2, spent: 1, pausedUntil: 0 })).toEqual({ day: 2, spent: 4, pausedUntil: 0 });
  });
});
