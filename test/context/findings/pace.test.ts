import { expect, onTestFinished, test, vi } from "vitest";
import { Pace } from "../../../src/context/findings/pace.ts";

function pace() {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  return new Pace();
}

test("a server is busy just after a caller's read", () => {
  const one = pace();
  expect(one.isBusy([])).toBe(false);
  one.noteRead();
  expect(one.isBusy([])).toBe(true);
  vi.advanceTimersByTime(300);
  expect(one.isBusy([])).toBe(false);
});

test("a server is busy during a fast sync, and not during one that waits for its vendor", () => {
  const one = pace();
  const secondLater = (ids_used: number) => {
    vi.advanceTimersByTime(1000);
    return one.isBusy([{ ids_used: 90_000 }, { ids_used }]);
  };
  expect([0, 200, 5000, 9000, 9000].map(secondLater)).toEqual([false, false, true, true, false]);
});
