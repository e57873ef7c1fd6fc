import { expect, onTestFinished, test, vi } from "vitest";
import { openAgainst, startStandIn } from "../../../fixtures/connector.ts";
import { GONG_AUTH, Gong, outsider } from "../../../fixtures/vendors/gong.ts";
import { DAY_START, GongDay } from "../../../fixtures/vendors/gong-day.ts";

test("a day at 500 calls, 600 users and 25 profiles costs under half the quota, and misses no change", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => void vi.useRealTimers());
  const gong = await startStandIn(new Gong());
  const connection = openAgainst("gong", gong, { auth: GONG_AUTH, config: { quota: { perSecond: 10_000 } } });
  const day = new GongDay(gong, connection, (now) => vi.setSystemTime(now));
  // The schedule repeats every six hours, so one such stretch and the full pass give the day's cost.
  // bench/gong-quota.ts runs the whole day, over 20,000 older calls.
  await day.begin(1700);

  gong.call("-300").isPrivate = true;
  gong.call("-1501").grantedTo = [];
  gong.call("-40").said = gong.call("-1000").said = [["7", "At last."]];
  gong.profiles[0].members.shift();
  await day.run(0.25);
  expect(day.calls.has("-300")).toBe(false);
  expect(day.calls.get("-1501")?.readers).toEqual(["100/all", "100/301"]);
  expect(day.calls.get("-40")).toMatchObject({ turns: [{ text: "At last." }] });
  expect(day.grants.get("user0@seller.example")).toEqual(["granted/0"]);

  gong.addCall("late", {
    started: new Date(DAY_START - 2 * 86_400_000).toISOString(),
    parties: [outsider("a@b.example")],
  });
  gong.call("-999").grantedTo = ["9"];
  gong.call("-1650").isPrivate = true;
  await day.run(6);
  expect(day.calls.has("late")).toBe(true);
  expect(day.calls.get("-1000")).toMatchObject({ turns: [{ text: "At last." }] });
  expect(day.calls.get("-999")?.readers).toContain("granted/9");

  const stretch = day.total;
  day.skip(17.5);
  await day.run(0.25);
  expect(day.fullPasses).toBe(1);
  expect(day.calls.has("-1650")).toBe(false);
  expect(day.calls.size).toBe(gong.calls.length - 2);
  expect(day.calls.get("-1699")).toMatchObject({ turns: [{ text: "Hello." }], readers: ["100/all", "100/499"] });
  const spoken = day.transcribed.filter((id) => Number(id) % 20);
  expect(spoken).toEqual([...new Set(spoken)]);
  expect(spoken.filter((id) => Number(id) < -20)).toEqual([]);
  expect(stretch * (24 / 6.25) + (day.total - stretch)).toBeLessThan(4600);
}, 120_000);
