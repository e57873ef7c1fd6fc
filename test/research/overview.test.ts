import { expect, test } from "vitest";
import { record, research } from "../fixtures/agent/research.ts";

const usd = (amount: string) => ({ amount, currency: "USD" });

test("the open value is exact, kept apart by currency, and counts what it leaves out", () => {
  const amounts = [usd("0.1"), usd("0.2"), { amount: "5", currency: "EUR" }, null];
  const { overview } = research(amounts.map((amount) => record("deal", { status: "open", amount }))).brief;
  expect(overview.openValue).toEqual([{ amount: "5", currency: "EUR" }, usd("0.3")]);
  expect(overview.unpriced).toEqual({ open: 1, won: 0 });
  expect(overview.timeline).toEqual([]);
});

test("the timeline shows things as they stood, and passes on only web links", () => {
  const { timeline } = research([
    record("call", { title: "Later", startedAt: "2026-12-20" }),
    record("call", { title: "Undated" }),
    record("deal", { name: "Won since", status: "won", closeDate: "2026-12-25" }),
    record("invoice", { number: "I-1", status: "paid", dueDate: "2026-12-01", paidAt: "2026-12-22" }),
    record("invoice", { number: "I-2", status: "void", dueDate: "2026-12-02" }),
    record("ticket", { subject: "Down", createdAt: "2026-12-03", url: "javascript:alert(1)" }),
    record("account", { name: "Acme", renewalDate: "2027-01-15" }),
  ]).brief.overview;
  expect(timeline.map(({ at, label, text, source }) => [at, label, text, source.url])).toEqual([
    ["2027-01-15", "Renewal", "", null],
    ["2026-12-03", "Ticket raised", "Down", null],
    ["2026-12-01", "Invoice due", "I-1", null],
  ]);
});

test("a large account's overview is bounded, and a quiet source keeps its place in it", () => {
  const deals = (status: string, closeDate: string) =>
    Array.from({ length: 200 }, () => record("deal", { status, closeDate, amount: usd("1") }));
  const quiet = { ...record("ticket", { createdAt: "2020-01-01" }), connection: "support" };
  const { overview } = research([...deals("won", "2026-06-01"), ...deals("open", "2027-02-01"), quiet]).brief;
  expect(overview.timeline).toHaveLength(30);
  expect(overview.events).toBe(401);
  expect(overview.timeline.at(-1)?.source).toMatchObject({ connection: "support", recordId: quiet.id });
  expect(overview.deals.map(({ status }) => status)).toEqual([...Array(6).fill("open"), ...Array(4).fill("won")]);
});
