import fc from "fast-check";
import { expect, test } from "vitest";
import { extendColumns } from "../../src/destinations/columns.ts";
import { Comparison } from "../../src/destinations/thread/comparison.ts";
import { Ledger } from "../../src/destinations/thread/ledger.ts";
import type { Plan } from "../../src/destinations/thread/protocol.ts";
import { TABLES } from "../../src/records/tables.ts";

const sourceColumns = TABLES.deals.columns;
const edit = fc.record({
  id: fc.constantFrom("a", "b", "c/d", "é", ""),
  name: fc.option(fc.constantFrom("x", "y", "z")),
});
/** Each batch of a load has one edit, so a record can change again after the load has sent it. */
const load = fc.record({ edits: fc.array(edit, { maxLength: 6 }), restarts: fc.boolean(), compacts: fc.boolean() });

test("whatever the edits and restarts, loads keep their rules and end at the source's rows", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(load, { maxLength: 8 }), async (loads) => {
      const source = new Map<string, { _row: number; id: string; name: string }>();
      const table = new Map<string, unknown>();
      let [ledger, stored, rows, isWhole] = [new Ledger(), [] as string[], 0, true];
      const batchOf = (remove: number[], added: object[]) => {
        const text = JSON.stringify(added.map((row) => ({ ...row, connection: "crm", entity: "de/als" })));
        return { remove, rows: Buffer.from(text), count: added.length };
      };
      for (const { edits, restarts, compacts } of [...loads, { edits: [], restarts: false, compacts: false }]) {
        if (restarts) {
          ledger.close();
          [ledger, isWhole] = [new Ledger(), true];
          for (const part of stored) ledger.restore(part);
        }
        const given = isWhole ? [batchOf([], [...source.values()])] : [];
        for (const { id, name } of edits) {
          const old = source.get(id);
          if (name === null) source.delete(id);
          else source.set(id, { _row: rows++, id, name });
          given.push(batchOf(old ? [old._row] : [], name === null ? [] : [source.get(id) as object]));
        }
        const { columns } = extendColumns("deals", [], sourceColumns, "append_dedup");
        const stores = compacts ? "all" : "changes";
        const plan = {
          table: "deals",
          mode: "append_dedup",
          columns,
          sourceColumns,
          isWhole,
          stores,
          feed: { changes: [] },
        };
        const comparison = new Comparison(plan as unknown as Plan, ledger);
        const sent = new Set<string>();
        for await (const batch of comparison.batches(async () => given.shift() ?? null)) {
          for (const key of batch.deleted) expect(table.delete(key) && !sent.has(key), `deleted ${key}`).toBe(true);
          for (const { _key, name } of batch.rows) {
            expect(table.has(_key as string), `added ${_key}`).toBe(false);
            table.set(_key as string, name);
            sent.add(_key as string);
          }
        }
        stored = [...(compacts ? [] : stored), ...[...ledger.parts()].map(({ part }) => part)];
        const summary = comparison.summary(true, 0);
        expect(summary.rows).toBe(table.size);
        isWhole = summary.wasOvertaken;
      }
      ledger.close();
      expect(table).toEqual(new Map([...source.values()].map(({ id, name }) => [`crm/de%2Fals/${id}`, name])));
    }),
    { seed: 21, numRuns: 150 },
  );
});
