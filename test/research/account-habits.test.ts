import { describe, expect, test } from "vitest";
import { record, research } from "../fixtures/agent/research.ts";

const usd = (amount: string) => ({ amount, currency: "USD" });
const lines = (records: Parameters<typeof research>[0], id: string) =>
  research(records)
    .brief.sections.find((section) => section.id === id)
    ?.claims.map(({ text }) => text);
const oldMeeting = () => record("message", { type: "meeting", subject: "Kick-off", at: "2026-09-09" });

describe("contact", () => {
  test.each([
    ["no_show", "was a no-show"],
    ["canceled", "was cancelled"],
    ["rescheduled", "was rescheduled"],
  ])("a meeting with the outcome %s is shown as such, and does not end a silence", (outcome, words) => {
    const records = [
      oldMeeting(),
      record("message", { type: "meeting", subject: "Review", at: "2026-12-15", outcome }),
    ];
    expect(lines(records, "summary")).toContain("The account has gone quiet: no contact on record for 100 days.");
    expect(lines(records, "conversations")).toContain(`15 Dec 2026, meeting “Review” ${words}.`);
  });

  test.each([
    ["Canceled: Review", ["gone-quiet"]],
    ["Review - No show", ["gone-quiet"]],
    ["[Cancelled] Review", ["gone-quiet"]],
    ["Review of cancelled orders", []],
    ["Their no-show policy", []],
  ])("a meeting called %s leaves %j", (subject, kinds) => {
    expect(research([oldMeeting(), record("message", { type: "meeting", subject, at: "2026-12-15" })]).kinds).toEqual(
      kinds,
    );
  });

  test("a recent no-show is shown though contact followed, and so is the next meeting", () => {
    const records = [
      record("message", { type: "meeting", subject: "Review", at: "2026-12-01", outcome: "no_show" }),
      record("message", { type: "email", at: "2026-12-02" }),
      record("message", { type: "meeting", subject: "Second try", at: "2026-12-28" }),
    ];
    expect(lines(records, "conversations")).toContain("1 Dec 2026, meeting “Review” was a no-show.");
    expect(lines(records, "summary")).toEqual(["Next meeting: “Second try”, 28 Dec 2026, in 10 days."]);
  });

  test("a planned call that was not done is a to-do", () => {
    const records = [
      oldMeeting(),
      record("message", { type: "call", subject: "Chase", at: "2026-12-13", done: false }),
    ];
    expect(research(records).kinds).toEqual(["gone-quiet"]);
    expect(lines(records, "next-steps")).toContain("Planned call, not done: “Chase”, due 13 Dec 2026.");
    expect(lines(records, "conversations")).toEqual(["9 Sep 2026, meeting “Kick-off”."]);
  });

  test("a booked meeting ends a silence only while it is still on", () => {
    const booked = (fields: object) => record("message", { type: "meeting", at: "2026-12-22", ...fields });
    expect(research([oldMeeting(), booked({ done: false })]).kinds).toEqual([]);
    expect(research([oldMeeting(), booked({ outcome: "canceled" })]).kinds).toEqual(["gone-quiet"]);
  });

  test("the CRM's date of last contact counts, unless it is the day of a no-show", () => {
    const records = [oldMeeting(), record("account", { name: "Acme", lastContactAt: "2026-12-16T09:00:00Z" })];
    const noShow = record("message", { type: "meeting", at: "2026-12-16T09:00:00Z", outcome: "no_show" });
    expect(research(records).kinds).toEqual([]);
    expect(research([...records, noShow]).kinds).toEqual(["gone-quiet"]);
  });

  test("a public comment on an old ticket is contact, and an internal one is not", () => {
    const ticket = (internal: boolean) =>
      record("ticket", { createdAt: "2026-09-01", comments: [{ internal, createdAt: "2026-12-15", text: "Thanks" }] });
    expect(research([oldMeeting(), ticket(false)]).kinds).toEqual([]);
    expect(research([oldMeeting(), ticket(true)]).kinds).toEqual(["gone-quiet"]);
  });
});

describe("billing", () => {
  const plan = (fields: object) =>
    record("subscription", { plan: "Fleet", status: "active", amount: usd("1000"), interval: "year", ...fields });

  test("a failed collection leads the brief", () => {
    const invoice = record("invoice", { number: "N-7", status: "open", amountDue: usd("12000"), failedAttempts: 4 });
    const records = [invoice, plan({ status: "past_due" })];
    expect(lines(records, "summary")?.[0]).toBe("A payment has failed: USD 12,000 is unpaid.");
    expect(lines(records, "risks")).toEqual([
      "Failed payment: Invoice N-7 could not be collected in 4 attempts, with USD 12,000 unpaid. Subscription “Fleet” is past due.",
    ]);
  });

  test("a past-due subscription is a risk alone, and an invoice that was paid at last is none", () => {
    expect(research([plan({ status: "past_due" })]).kinds).toEqual(["failed-payment"]);
    expect(research([record("invoice", { status: "paid", failedAttempts: 2 }), plan({})]).kinds).toEqual([]);
  });

  test("many subscriptions are counted, and totalled for each interval", () => {
    const records = [plan({}), plan({}), plan({}), plan({}), plan({ interval: "month", amount: usd("50") })];
    expect(lines(records, "billing")).toContain("5 active subscriptions, USD 4,000 every year and USD 50 every month.");
  });

  test("a paused subscription is not said to renew", () => {
    expect(lines([plan({ status: "paused", renewsAt: "2027-01-10" })], "billing")).toEqual([
      "Subscription “Fleet”: paused, USD 1,000 every year.",
    ]);
  });
});

describe("the company's own fields", () => {
  test("ARR, health and custom fields are in the profile", () => {
    const own = { name: "Acme", arr: usd("480000"), health: "Red", custom: { Region: "EMEA", Strategic: true } };
    expect(lines([record("account", own)], "profile")).toEqual([
      "Annual recurring revenue (ARR): USD 480,000. Health: Red.",
      "Region: EMEA. Strategic: yes.",
    ]);
  });

  test.each([
    ["Red", ["poor-health"]],
    ["3 - At Risk", ["poor-health"]],
    ["Not at risk", []],
    ["Green", []],
    ["12", []],
  ])("the health %s raises %j", (health, kinds) => {
    expect(research([record("account", { name: "Acme", health })]).kinds).toEqual(kinds);
  });

  test("a ticket goes by its number", () => {
    const records = [record("ticket", { number: "00004418", subject: "Down", open: true, priority: "urgent" })];
    expect(lines(records, "support")).toContain("Ticket 00004418: “Down”, urgent priority.");
    expect(lines(records, "next-steps")).toEqual(["Get a fix date from support for ticket 00004418."]);
  });

  test("an open deal names its people and their roles", () => {
    const contactRoles = [
      { name: "Bo Ek", role: "Evaluator" },
      { name: "Vi Lam", role: "Decision Maker", primary: true },
    ];
    expect(lines([record("deal", { name: "Fleet", status: "open", contactRoles })], "deals")).toEqual([
      "Open: “Fleet”. Contacts: Vi Lam (Decision Maker, primary), Bo Ek (Evaluator).",
    ]);
  });
});
