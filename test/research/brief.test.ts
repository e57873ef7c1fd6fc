import fc from "fast-check";
import { expect, test } from "vitest";
import { renderMarkdown } from "../../src/research/report/markdown.ts";
import { escapeMarkdown } from "../../src/text/markdown-text.ts";
import { call, record, research } from "../fixtures/agent/research.ts";

const won = (amount: string | null, currency: string | null = "USD", fields = {}) =>
  record("deal", { status: "won", amount: amount && { amount, currency }, ...fields });

test("won value is exact, kept apart by currency, and says what it leaves out", () => {
  const { brief } = research([won("0.1"), won("0.2"), won("9007199254740993", "JPY"), won("5", null), won(null)]);
  expect(brief.metrics.wonValue).toEqual([
    { currency: null, amount: "5" },
    { currency: "JPY", amount: "9007199254740993" },
    { currency: "USD", amount: "0.3" },
  ]);
  expect(brief.coverage[0]?.detail).toContain("1 won deal with no amount");
  expect(brief.evidence).toMatchObject([{ recordId: null, filter: "status is won", count: 5 }]);
});

test("nothing dated after asOf has happened", () => {
  const { brief } = research([
    won("100", "USD", { createdAt: "2026-11-01", closeDate: "2027-02-01" }),
    won("100", "USD", { createdAt: "2027-01-01", closeDate: "2027-02-01" }),
    call("external", "We signed the contract this morning.", { startedAt: "2027-02-01" }),
    record("ticket", { open: true, createdAt: "2027-01-03" }),
  ]);
  expect(brief.metrics).toEqual({ openDeals: 1, wonDeals: 0, lostDeals: 0, wonValue: [] });
  expect(JSON.stringify(brief.sections)).not.toMatch(/2027|signed|ticket/);
  expect(brief.coverage[0]?.detail).toContain("3 records dated after 18 Dec 2026");
});

test("with no asOf, a deal marked won counts whatever its close date", () => {
  expect(research([won("1", "USD", { closeDate: "2027-02-01" })], { chosen: false }).brief.metrics.wonDeals).toBe(1);
});

test("a brief stays short for an account with thousands of records", () => {
  const long = "We need a much longer sentence ".repeat(200);
  const records = Array.from({ length: 500 }, (_, at) => [
    record("deal", { status: "open", name: long, closeDate: "2026-01-01", nextStep: long }),
    record("contact", { name: `Person ${at}` }),
    record("ticket", { open: true, priority: "urgent", subject: long, description: long }),
    record("invoice", { status: "open", dueDate: "2026-01-01" }),
    call("external", `We are evaluating Rival${at}. ${long}`),
  ]).flat();
  const { brief } = research(records);
  expect(brief.metrics.openDeals).toBe(500);
  expect(brief.evidence.length).toBeLessThan(60);
  expect(renderMarkdown(brief).length).toBeLessThan(14_000);
});

test("a quote links to its moment, and only web links are passed on", () => {
  const urls = (url: string) =>
    research([call("external", "It is too expensive.", { url })]).brief.evidence.map((item) => item.url);
  expect(urls("https://calls.example/c?id=1")).toContain("https://calls.example/c?id=1#t=65");
  expect(new Set(urls("javascript:alert(1)"))).toEqual(new Set([null]));
});

test("record text stays text", () => {
  const subject = "x\n# Big ![i](https://evil.example/a.png) <img src=x> [99] **b** www.evil.example";
  const markdown = renderMarkdown(research([record("ticket", { open: true, subject })]).brief);
  expect(markdown).toContain(
    "x # Big !\\[i\\](`https://evil.example/a.png`) \\<img src=x\\> (99) \\*\\*b\\*\\* `www.evil.example`",
  );
});

test("escaped text has no live syntax outside code spans", () => {
  const piece = fc.constantFrom(..."[]()<>`\\*#!\n 1a".split(""), "http://a.example", "a@b.example");
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 20 }), (text) => {
      const live = escapeMarkdown(text).replace(/\\.|`[^`]+`/g, "x");
      expect(live).not.toMatch(/[[\]<>`*\n]|^#|http:\/\/|a@b\.example/);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
