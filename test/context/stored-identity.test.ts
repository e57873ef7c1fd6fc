import { hash } from "node:crypto";
import { expect, test } from "vitest";
import { openAgainst, startStandIn } from "../fixtures/connector.ts";
import { testStorage } from "../fixtures/storage.ts";
import { entryOf, openStore } from "./harness.ts";

/** What the releases before `fields` and `labels` stored for this connection. Another value discards its replica. */
const RELEASED = hash("sha256", '["pipedrive",null,{},{},false,false,false]', "hex").slice(0, 12);

test.each([
  [{}, true],
  [{ fields: {}, labels: {} }, true],
  [{ fields: { account: { arr: "ARR" } } }, false],
  [{ labels: { priority: { Gold: "high" } } }, false],
] as const)("a connection with %j keeps its stored identity: %s", async (settings, isKept) => {
  const storage = await testStorage("sqlite");
  const crm = openAgainst("pipedrive", await startStandIn(), { auth: { apiToken: "fictional" } });
  await openStore(storage, [entryOf(crm, { sync: false, ...settings })])
    .as()
    .search({ kind: "deal" });
  const { identity } = await storage.db.selectFrom("context_sources").select("identity").executeTakeFirstOrThrow();
  expect(identity === RELEASED).toBe(isKept);
});
