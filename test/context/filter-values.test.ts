import { describe, expect, test } from "vitest";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];
const RECORDS: Fields[] = [
  { kind: "deal", id: "d1", status: "open", stage: "Negotiation", owner: "Maya Okafor", raw: { Region: "Nordics" } },
  { kind: "deal", id: "d2", status: "won", stage: "Closed Won", owner: "Jörg Lind" },
  { kind: "deal", id: "d3", status: "open", stage: "Merger talks", owner: "Maya Secret", readers: ["ann"] },
  { kind: "issue", id: "i1", title: "Labels misprint", assignee: "Sana Idris", labels: ["Billing"] },
  { kind: "call", id: "c1", participants: [{ name: "Teo Lind", side: "external" }] },
];

describe.each(DIALECTS)("filter values on %s", (dialect) => {
  async function workspace() {
    const crm = new MemoryConnection("crm", RECORDS).withPeople({ [ANN]: ["ann"], [BOB]: ["bob"] });
    return openStore(await testStorage(dialect), [crm]).start();
  }

  test("a value outside a fixed set is an error that names the set", async () => {
    const reader = (await workspace()).as(BOB);
    await expect(reader.aggregate({ kind: "invoice", filter: { eq: { status: "overdue" } } })).rejects.toThrow(
      'status is never "overdue". Its values are: draft, open, paid, void, uncollectible.',
    );
    await expect(reader.search({ kind: "deal", query: { filter: { neq: { status: "Won" } } } })).rejects.toThrow(
      "open, won",
    );
    await expect(reader.searchText({ text: "labels", filter: { in: { priority: ["high", "P1"] } } })).rejects.toThrow(
      "urgent, high",
    );
    await expect(
      reader.execute("crm", "calls", "search", {
        query: { filter: { any: { participants: { eq: { side: "customer" } } } } },
      }),
    ).rejects.toMatchObject({ code: "invalid_input" });
  });

  test("a text that no readable record has comes with the nearest that one has", async () => {
    const { as } = await workspace();
    const nearest = async (filter: object, kind: "deal" | "issue" | "call" = "deal", user = BOB) =>
      (await as(user).search({ kind, query: { filter } })).unmatched?.flatMap((one) => one.nearest);
    for (const stage of ["negotiation", "Nego", "Negotaition"])
      expect(await nearest({ eq: { stage } })).toEqual(["Negotiation"]);
    expect(await nearest({ eq: { owner: "jorg" } })).toEqual(["Jörg Lind"]);
    expect(await nearest({ like: { owner: "Okafor" } })).toEqual(["Maya Okafor"]);
    expect(await nearest({ eq: { Region: "nordic" } })).toEqual(["Nordics"]);
    expect(await nearest({ eq: { Absent: "nordic" } })).toEqual([]);
    expect(await nearest({ contains: { labels: "billing" } }, "issue")).toEqual(["Billing"]);
    expect(await nearest({ any: { participants: { eq: { name: "Teo" } } } }, "call")).toEqual(["Teo Lind"]);
    expect(await nearest({ in: { stage: ["Closed Won", "negotiation"] } })).toEqual(["Negotiation"]);
    expect(await nearest({ neq: { stage: "closed won" } })).toEqual(["Closed Won"]);

    expect(await nearest({ eq: { owner: "Maya" } }, "deal", ANN)).toEqual(["Maya Okafor", "Maya Secret"]);
    expect(await nearest({ eq: { owner: "Maya" } })).toEqual(["Maya Okafor"]);
    expect((await nearest({ eq: { stage: "Merger talks" } }))?.toSorted()).toEqual(["Closed Won", "Negotiation"]);

    const filter = { eq: { assignee: "Sana" } };
    const unmatched = [{ field: "assignee", value: "Sana", nearest: ["Sana Idris"] }];
    expect(await as(BOB).aggregate({ kind: "issue", filter })).toMatchObject({ unmatched });
    expect(await as(BOB).searchText({ text: "labels", filter })).toMatchObject({ unmatched });
    expect(await as(BOB).execute("crm", "issues", "search", { query: { filter } })).toMatchObject({
      meta: { unmatched },
    });
  });

  test("a true zero, and a list that also names what does not occur, come with no warning", async () => {
    const reader = (await workspace()).as(BOB);
    const filters = [
      { eq: { stage: "Negotiation", owner: "Jörg Lind" } },
      { eq: { status: "lost" } },
      { eq: { closeDate: "2027-01-01", amount: "5" } },
      { contains: { owner: "maya" }, eq: { status: "won" } },
      { in: { stage: ["Negotiation", "Discovery"] } },
    ];
    for (const filter of filters)
      expect(await reader.aggregate({ kind: "deal", filter })).not.toHaveProperty("unmatched");
    expect(await reader.aggregate({ kind: "ticket", filter: { eq: { requester: "Teo" } } })).not.toHaveProperty(
      "unmatched",
    );
  });
});
