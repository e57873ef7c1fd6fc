import { describe, expect, test } from "vitest";
import { call, record, research } from "../fixtures/agent/research.ts";

const usd = (amount: string) => ({ amount, currency: "USD" });
const said = (side: string, text: string, competitors: string[] = []) =>
  research([call(side, text)], { competitors }).kinds;

describe("on calls", () => {
  test.each([
    "Honestly it is too expensive for us.",
    "The price is a real concern.",
    "We're worried about the renewal price.",
    "That is well over our budget.",
    "We can’t afford that this year.",
    "I don't love it, but the quote feels high.",
    "We would need a bigger discount.",
    "No it's too expensive",
    "It's not in our budget.",
    "Is there any room for a discount?",
    "Your pricing is higher than we expected.",
    "I don't know if we can sign because the price is too high.",
  ])("%s is quoted, and is scored as nothing but a price objection from the customer", (text) => {
    const { kinds, brief, findings } = research([call("external", text)]);
    expect(findings).not.toEqual([]);
    expect(brief.evidence.map(({ quote }) => quote)).toContain(text);
    expect(kinds).toEqual(findings[0]?.asserted ? ["price-objection"] : []);
    expect(said("internal", text)).toEqual([]);
  });

  test.each([
    "Price is not a concern.",
    "I don't think it's too expensive.",
    "We have no concerns about pricing.",
    "Pricing isn't an issue for us.",
    "Downtime is expensive.",
    "Our fuel costs are really high.",
    "I was worried about the price but it's fine now.",
    "I'm going with Sarah to the conference.",
    "We can't afford to miss the launch.",
    "Can you send the pricing?",
    "The price is fine and the problem is support.",
    "We are not evaluating Zentrova.",
    "We are moving to Monday mornings.",
    "We are moving to Berlin next year.",
    "We are considering Enterprise.",
    "I got the proposal from Pat.",
    "We are looking at Q3.",
    "We are evaluating Acme's options.",
    "I'll send you the contract tomorrow.",
  ])("%s from the customer raises nothing", (text) => {
    expect(said("external", text)).toEqual([]);
  });

  test.each([
    ["We are also evaluating Zentrova Cloud.", "Zentrova Cloud"],
    ["We might be switching to Quorvex, frankly.", "Quorvex"],
    ["We're thinking about moving to Quorvex.", "Quorvex"],
    ["We are evaluating a competitor, Pathmora.", "Pathmora"],
    ["Pathmora quoted us last week.", "Pathmora"],
    ["We're comparing you with Pathmora.", "Pathmora"],
    ["my boss likes routo a lot", "Routo"],
  ])("%s names a competitor", (text, name) => {
    const { signals } = research([call("external", text)], { competitors: ["Routo"] });
    expect(signals.map(({ headline }) => headline)).toEqual([`Pat Lee brought up a competitor, ${name}.`]);
    expect(said("internal", text, ["Routo"])).toEqual([]);
  });

  test.each([
    ["I'll send the security pack by Friday.", ["commitment"]],
    ["We will have the fix ready next week.", ["commitment"]],
    ["I won't send anything yet.", []],
    ["Let me share my screen.", []],
    ["Let me make sure I understand.", []],
    ["I'll be honest with you.", []],
    ["Maybe I'll send a deck.", []],
  ])("%s from our side gives %j", (text, types) => {
    const { findings } = research([call("internal", text)]);
    expect(findings.filter(({ asserted }) => asserted).map(({ type }) => type)).toEqual(types);
  });

  test("a listed competitor is not found in an ordinary word or a denial", () => {
    expect(said("external", "Our outreach has doubled. We never liked Routo.", ["Outreach", "Routo"])).toEqual([]);
  });

  test("an unlabelled speaker who owns the account is on our side", () => {
    const owned = record("account", { name: "Acme", owner: "Pat Lee" });
    expect(research([owned, call("unknown", "Some say it is too expensive.")]).kinds).toEqual([]);
  });

  test("calls after asOf, or long before it, raise nothing", () => {
    const calls = ["2026-12-18T11:00:00Z", "2026-01-05"].map((startedAt) =>
      call("external", "It is too expensive.", { startedAt }),
    );
    expect(research(calls, { other: "failed" }).kinds).toEqual([]);
  });
});

describe("in records", () => {
  const urgent = record("ticket", { open: true, priority: "urgent" });
  const renews = (renewsAt: string, interval = "year") =>
    record("subscription", { status: "active", renewsAt, interval });

  test("a near renewal with an urgent ticket cites both", () => {
    const renewal = renews("2027-01-15");
    expect(research([renewal, urgent]).signals).toMatchObject([
      { kind: "renewal-at-risk", cites: [{ record: renewal }, { record: urgent }] },
    ]);
    expect(research([renews("2027-09-01"), urgent]).kinds).toEqual(["urgent-ticket"]);
    expect(research([renews("2027-01-01", "month"), urgent]).kinds).toEqual(["urgent-ticket"]);
    expect(research([renewal, record("ticket", { open: false, priority: "urgent" })]).kinds).toEqual([]);
  });

  test.each([
    [{ status: "open", dueDate: "2026-12-17" }, ["overdue-invoice"]],
    [{ status: "open", dueDate: "2026-12-18" }, []],
    [{ status: "open", dueDate: "2026-11-01", amountDue: usd("0") }, []],
    [{ status: "paid", dueDate: "2026-11-01" }, []],
    [{ status: "void", dueDate: "2026-11-01" }, []],
    [{ status: "draft", dueDate: "2026-11-01" }, []],
    [{ dueDate: "2026-11-01" }, []],
    [{ status: "paid", dueDate: "2026-11-01", paidAt: "2027-01-04" }, ["overdue-invoice"]],
  ])("the invoice %j gives %j", (fields, kinds) => {
    expect(research([record("invoice", { amount: usd("10"), ...fields })]).kinds).toEqual(kinds);
  });

  test("only an open deal can be past its close date", () => {
    const kinds = ["open", "won", "lost"].map(
      (status) => research([record("deal", { status, closeDate: "2026-12-01" })]).kinds,
    );
    expect(kinds).toEqual([["slipped-deal"], [], []]);
  });
});

describe("from what is missing", () => {
  const oldCall = record("call", { startedAt: "2026-09-01" });
  const contact = record("contact", { name: "Robin Ash", email: "robin@acme.example" });

  test("needs every source to have been read", () => {
    expect(research([oldCall, contact]).kinds).toEqual(["gone-quiet", "single-contact"]);
    for (const other of ["failed", "denied", "partial", "stale"] as const) {
      expect(research([oldCall, contact], { other }).kinds).toEqual([]);
    }
  });

  test("needs such records to exist at all", () => {
    expect(research([record("deal", { status: "won", closeDate: "2020-01-01" })]).kinds).toEqual([]);
  });

  test("gives way to a recent ticket, a booked call, or a second person on a call", () => {
    expect(research([oldCall, record("ticket", { createdAt: "2026-12-15" })]).kinds).toEqual([]);
    expect(research([oldCall, record("call", { startedAt: "2026-12-21" })]).kinds).toEqual([]);
    expect(research([contact, call("external", "Hello.")]).kinds).toEqual([]);
  });
});
