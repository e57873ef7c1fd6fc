import { expect, test } from "vitest";
import type { Change } from "../../src/records/changes.ts";
import { wentBack } from "../../src/research/history/stage-order.ts";

const move = (recordId: string, old: string, now: string) =>
  ({ connection: "crm", recordId, fields: [{ field: "stage", old, new: now }] }) as Change;

test.each([
  ["Negotiation/Review", "Proposal/Price Quote", true],
  ["Contract Sent", "Qualified To Buy", true],
  ["Negotiation", "Demo", true],
  ["Decision Maker Bought-In", "Presentation Scheduled", true],
  ["3 - Pilot", "2 - Scoping", true],
  ["2 - Negotiation", "3 - Proposal", false],
  ["Proposal", "Negotiation", false],
  ["Qualification", "Discovery", false],
  ["Proposal", "Post-discovery", false],
  ["Proposal", "Demo", false],
  ["Blue", "Green", false],
])("by their labels, %s to %s is back: %s", (old, now, isBack) => {
  expect(wentBack(move("D", old, now), [])).toBe(isBack);
});

test("other deals show the order only when enough of them agree", () => {
  const forward = ["A", "B", "C"].map((id) => move(id, "Green", "Blue"));
  const back = move("D", "Blue", "Green");
  expect(wentBack(back, [...forward, back])).toBe(true);
  expect(wentBack(back, forward.slice(1))).toBe(false);
  expect(wentBack(back, [...forward, move("E", "Blue", "Green"), move("F", "Blue", "Green")])).toBe(false);
});
