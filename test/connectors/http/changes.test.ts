import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { parse } from "yaml";
import { connectorFile, openAgainst, startStandIn, syncPass } from "../../fixtures/connector.ts";
import { HELPDESK_FILE, minute, openHelpdesk, ticket } from "../../fixtures/connectors/helpdesk.ts";
import { Reply } from "../../fixtures/stand-in.ts";

const ids = ({ records }: { records: { id: string }[] }) => [...new Set(records.map(({ id }) => Number(id)))];
const range = (count: number) => Array.from({ length: count }, (_, at) => at + 1);

function helpdeskWith(changes: object, entities: object = {}) {
  const file = parse(readFileSync(HELPDESK_FILE, "utf8"), { merge: true });
  Object.assign(file.entities.tickets.changes, changes);
  return connectorFile({ ...file, entities: { ...file.entities, ...entities } });
}

describe("changes", () => {
  it("follows a full pass with only what changed, late, private and deleted records included", async () => {
    const { vendor, connection } = await openHelpdesk([ticket(1, 1), ticket(2, 2), ticket(3, 3), ticket(4, 10)]);
    const first = await syncPass(connection, "tickets");
    expect(first.pages.map(({ startsFullPass }) => startsFullPass)).toEqual([true, false]);
    vendor.tickets.splice(1, 2, ticket(2, 11, { confidential: true }), ticket(3, 11, { status: "deleted" }));
    vendor.tickets.push(ticket(5, 10), ticket(6, 10, { updated: "2020-01-01T00:09:30.000Z" }));
    const second = await syncPass(connection, "tickets", first.cursor);
    expect(ids(second)).toEqual([6, 4, 5]);
    expect(second.removed).toEqual(["2", "3"]);
    expect(second.pages[0].startsFullPass).toBe(false);
  });

  it("makes a full pass each day, and always where there is no filter", async () => {
    const { connection } = await openHelpdesk([ticket(1, 1)]);
    const companies = await syncPass(connection, "companies", (await syncPass(connection, "companies")).cursor);
    expect(companies.pages[0].startsFullPass).toBe(true);
    expect(ids(companies)).toEqual([1, 2]);
    const { cursor } = await syncPass(connection, "tickets");
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 86_400_000 });
    onTestFinished(() => void vi.useRealTimers());
    expect((await syncPass(connection, "tickets", cursor)).pages[0].startsFullPass).toBe(true);
  });

  it("misses nothing, wherever it is killed and whenever tokens expire", async () => {
    const { vendor, connection } = await openHelpdesk();
    const times = fc.array(fc.integer({ min: 1, max: 12 }), { maxLength: 18 });
    const stops = fc.array(fc.constantFrom("go", "kill", "expire"), { minLength: 8, maxLength: 8 });
    await fc.assert(
      fc.asyncProperty(times, stops, async (minutes, plan) => {
        fc.pre(minutes.every((at) => minutes.filter((other) => other === at).length < 6));
        vendor.tickets = minutes.map((at, index) => ticket(index + 1, at));
        const pages = [];
        for (let killed = true; killed; ) {
          killed = false;
          for await (const page of connection.changes("tickets", pages.at(-1)?.cursor ?? null)) {
            const step = plan[pages.push(page)] ?? "go";
            if (step === "expire") vendor.tokens.clear();
            killed = step !== "go";
            if (killed) break;
          }
        }
        expect(ids({ records: pages.flatMap(({ records }) => records) }).sort((a, b) => a - b)).toEqual(
          range(minutes.length),
        );
        expect(pages.flatMap(({ gaps }) => gaps)).toEqual([]);
      }),
      { seed: 4, numRuns: 25 },
    );
  });

  it("resumes from the last time, not from the top, when a token has expired", async () => {
    const { vendor, connection } = await openHelpdesk(range(5).map((id) => ticket(id, id)));
    const { pages } = await syncPass(connection, "tickets");
    vendor.tokens.clear();
    const resumed = await syncPass(connection, "tickets", pages[1].cursor);
    expect(ids(resumed)).toEqual([4, 5]);
    expect(resumed.pages[0].startsFullPass).toBe(false);
  });

  it("says so when more records share one time than the cap allows, unless it can go by id", async () => {
    const tickets = [...range(8).map((id) => ticket(id, 1)), ticket(9, 2)];
    const byTime = await syncPass((await openHelpdesk(tickets)).connection, "tickets");
    expect(ids(byTime)).toEqual([...range(6), 9]);
    expect(byTime.gaps).toEqual([expect.stringContaining(minute(1))]);
    const file = helpdeskWith({ order: "id", params: { since: "=$since", after_id: '=$afterId ?? "0"' } });
    const byId = await syncPass((await openHelpdesk(tickets, file)).connection, "tickets");
    expect(ids(byId)).toEqual(range(9));
    expect(byId.gaps).toEqual([]);
  });

  it("fails rather than end a pass that a cap or a passing failure cut short", async () => {
    const unordered = await openHelpdesk(
      range(7).map((id) => ticket(id, id)),
      helpdeskWith({ order: undefined }),
    );
    await expect(syncPass(unordered.connection, "tickets")).rejects.toMatchObject({ code: "limit_exceeded" });
    const { vendor, connection } = await openHelpdesk([ticket(1, 1)]);
    vendor.fail("POST /comments/search", new Reply(429));
    await expect(syncPass(connection, "tickets")).rejects.toMatchObject({ code: "rate_limited" });
  });

  it("reads a vendor's list of deletions, and makes a full pass when it cannot", async () => {
    const bin = { actions: { list: { path: "/bin", params: { since: {} } } } };
    const file = helpdeskWith({ removed: { from: "bin.list", params: { since: "=$since" } } }, { bin });
    const { vendor, connection } = await openHelpdesk([ticket(1, 5)], file);
    vendor.on("GET /bin", () => [{ id: 1 }, { id: 9 }]).fail("GET /bin", new Reply(400), { after: 1 });
    const { cursor } = await syncPass(connection, "tickets");
    expect((await syncPass(connection, "tickets", cursor)).removed).toEqual(["9"]);
    expect((await syncPass(connection, "tickets", cursor)).pages[0].startsFullPass).toBe(true);
  });

  it("reads each row of a table, and resumes among them", async () => {
    const vendor = await startStandIn();
    vendor.on("GET /rooms", () => [{ id: "b" }, { id: "c" }, { id: "a" }]).on("GET /rooms/:id", () => [{ ts: "1.10" }]);
    const posts = {
      kind: "message",
      id: '=$item.id & "/" & ts',
      actions: { list: { path: "/rooms/{room}" } },
      map: { type: "note" },
      changes: { each: "rooms", params: { room: "=$item.id" } },
    };
    const entities = { posts, rooms: { actions: { list: { path: "/rooms" } } } };
    const connection = openAgainst(connectorFile({ tables: { rooms: { from: "rooms.list" } }, entities }), vendor);
    const { pages } = await syncPass(connection, "posts");
    const resumed = await syncPass(connection, "posts", pages[0].cursor);
    expect(resumed.records.map(({ id }) => id)).toEqual(["b/1.10", "c/1.10"]);
  });
});
