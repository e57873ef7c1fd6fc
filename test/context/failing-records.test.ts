import { describe, expect, test } from "vitest";
import { connectorFile, openAgainst, startStandIn, syncPass } from "../fixtures/connector.ts";
import { Reply } from "../fixtures/stand-in.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { openGong } from "../fixtures/vendors/gong-test.ts";
import { entryOf, idsOf, openStore } from "./harness.ts";

const BROKEN = new Reply(500, { errors: ["Internal error"] });

async function gongWith(count: number) {
  const { gong, connection } = await openGong();
  gong.addUser("5", "guest").addUser("6", "lead").addProfile("all", ["6"]);
  for (let n = 0; n < count; n++) gong.addCall(`${n}`, { said: [["1", "Hello."]], grantedTo: n < 2 ? ["5"] : [] });
  // With a newer call, the others are too old for an incremental pass to list.
  gong.addCall("new", { started: "2024-09-01T00:00:00Z" });
  const broken = { path: "", ids: [] as string[] };
  gong.guard(({ path, body }) =>
    path.endsWith(broken.path) && body?.filter?.callIds?.some((id: string) => broken.ids.includes(id))
      ? BROKEN
      : undefined,
  );
  return { gong, connection, broken };
}

describe.each(DIALECTS)("on %s, a record that always gets a 5xx", (dialect) => {
  test("is named, holds up no other, and is read once it works", async () => {
    const { connection, broken } = await gongWith(40);
    Object.assign(broken, { path: "transcript", ids: ["0", "17"] });
    const { sync, as } = await openStore(await testStorage(dialect), [
      entryOf(connection, { access: "workspace" }),
    ]).start();
    const read = async () => {
      const { records, coverage } = await as().search({ kind: "call", limit: 100 });
      const silent = records.filter((call) => call.kind === "call" && call.turns.length === 0);
      return { count: records.length, silent: idsOf({ records: silent }).sort(), ...coverage[0] };
    };
    expect((await sync("gong")).state).toBe("succeeded");
    expect(await read()).toMatchObject({
      count: 41,
      silent: ["0", "17", "new"],
      status: "partial",
      detail: expect.stringContaining("Record 17 of calls"),
    });
    broken.ids = [];
    await sync("gong");
    expect(await read()).toMatchObject({ count: 41, silent: ["new"], status: "ok" });
  });

  test.each(["users-access", "extensive"])("of %s is closed but kept, until its readers are known", async (path) => {
    const { connection, broken } = await gongWith(20);
    const { sync, as } = await openStore(await testStorage(dialect), [connection]).start();
    const seen = async () => idsOf(await as("guest@seller.example").search({ kind: "call" })).sort();
    Object.assign(broken, { path, ids: ["1"] });
    expect(await sync("gong")).toMatchObject({ state: "succeeded", progress: { removed: 0 } });
    expect(await seen()).toEqual(["0"]);
    broken.ids = [];
    await sync("gong");
    expect(await seen()).toEqual(["0", "1"]);
  });
});

test("an outage fails a pass after few requests, and closes nothing", async () => {
  const { gong, connection } = await gongWith(3);
  const { cursor } = await syncPass(connection, "calls");
  gong.fail("*", BROKEN).requests.length = 0;
  const pages = connection.changes("calls", cursor);
  await expect(pages.next()).rejects.toMatchObject({ code: "unavailable" });
  expect(gong.requests.length).toBeLessThanOrEqual(8);
});

test("a join that fails for every record is not asked for each", async () => {
  const { gong, connection } = await gongWith(99);
  gong.fail("POST /v2/calls/transcript", BROKEN);
  await expect(syncPass(connection, "calls")).rejects.toMatchObject({ code: "unavailable" });
  expect(gong.seen("POST /v2/calls/transcript").length).toBeLessThan(30);
});

test.each([
  [{ essential: true }, ["all"]],
  [{ required: true }, []],
])("without a join that is %o, a full pass keeps the stored record, with readers %o", async (need, readers) => {
  const vendor = await startStandIn();
  vendor.on("GET /notes", () => [{ id: 1 }, { id: 2 }]).on("GET /notes/:id/shares", () => [{ to: "all" }]);
  const notes = {
    kind: "document",
    actions: { list: { path: "/notes" } },
    joins: { shares: { from: "shares.list", params: { id: "=$key" }, ...need } },
    map: { title: "Note", readers: "=$shares.to" },
  };
  const connection = openAgainst(
    connectorFile({ entities: { notes, shares: { actions: { list: { path: "/notes/{id}/shares" } } } } }),
    vendor,
  );
  const { records, cursor } = await syncPass(connection, "notes");
  vendor.fail("GET /notes/1/shares", BROKEN);
  const stored = async (ids: string[]) => records.filter(({ id }) => ids.includes(id));
  expect(await Array.fromAsync(connection.changes("notes", cursor, { stored }))).toMatchObject([
    { records: [{ id: "2" }, { id: "1", readers }], removed: [], gaps: [expect.stringContaining("Record 1 of notes")] },
  ]);
});
