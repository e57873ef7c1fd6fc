import { describe, expect, test } from "vitest";
import type { ChangeOptions } from "../../src/connectors/connection.ts";
import { AttacheError } from "../../src/support/errors.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

const PAGE = 300;
const DEALS = Array.from({ length: 3 * PAGE }, (_, at): Fields => ({ kind: "deal", id: `d${at}`, status: "open" }));

function vendor() {
  return Object.assign(new MemoryConnection("crm", DEALS), { pageSize: PAGE });
}

describe.each(DIALECTS)("pages that are written while the next is fetched, on %s", (dialect) => {
  test("a connector that asks for stored records gets those of the page before", async () => {
    const crm = vendor();
    const changes = crm.changes.bind(crm);
    const found: number[] = [];
    crm.changes = async function* (entity: string, cursor: string | null, options?: ChangeOptions) {
      for await (const page of changes(entity, cursor, options)) {
        yield page;
        found.push((await options?.stored?.(page.records.map(({ id }) => id)))?.length ?? -1);
      }
    };
    await openStore(await testStorage(dialect), [crm]).start();
    expect(found).toEqual([PAGE, PAGE, PAGE]);
  });

  test("a vendor's failure keeps the page before it, and the next sync goes on from there", async () => {
    const crm = vendor();
    crm.beforePage = (served) => {
      if (served >= 2) throw new AttacheError("unavailable", "The vendor is down.");
    };
    const { store, sync } = await openStore(await testStorage(dialect), [crm]).start();
    const entities = async () => (await store.status("default"))[0].entities;
    expect(await entities()).toMatchObject([{ records: 2 * PAGE, syncedAt: null }]);
    let pages = 0;
    crm.beforePage = () => pages++;
    expect((await sync("crm")).state).toBe("succeeded");
    expect(await entities()).toMatchObject([{ records: 3 * PAGE }]);
    expect(pages).toBe(1);
  });
});
