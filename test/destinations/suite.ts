// What every destination must do. Each one's test supplies a reader that Attaché did not write.
import { expect, it, onTestFinished } from "vitest";
import type { BuiltIn, BuiltInTarget } from "../../src/destinations/built-in.ts";
import type { Batch, Column, Load, Row } from "../../src/destinations/destination.ts";
import { targetOf } from "../../src/destinations/target.ts";
import { Outbound } from "../../src/support/http/outbound.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

export interface Subject {
  destination: BuiltIn<any>;
  /** The settings of a fresh place. Relative paths start in a new folder. */
  config: () => object;
  /** The rows with cells as `Row` has them. A null may be null, and a decimal may have trailing zeros. */
  read: (target: BuiltInTarget<any>, table: string, columns: Column[]) => Promise<Record<string, unknown>[]>;
}

export function testTarget<Config>(config: Config): BuiltInTarget<Config> {
  const place = { owner: "default/out", isConfigured: false, folder: tempFolder() };
  const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "caller");
  onTestFinished(() => outbound.close());
  return { ...targetOf(config, place, outbound, new AbortController().signal), outbound, isConfigured: false };
}

const BASIC: Column[] = [
  { name: "_key", type: "text" },
  { name: "name", type: "text" },
];
const TYPES = ["text", "json", "boolean", "integer", "double", "decimal", "date", "timestamp"] as const;
const named = (...keys: string[]): Row[] => keys.map((key) => ({ _key: key, name: `Deal ${key}` }));

function comparable(rows: Record<string, unknown>[], columns: Column[]): string[] {
  const cell = (row: Record<string, unknown>, { name, type }: Column): unknown => {
    const value = Object.hasOwn(row, name) ? (row[name] ?? null) : null;
    return type === "decimal" && typeof value === "string" ? value.replace(/(\.\d*?[1-9])0+$|\.0+$/, "$1") : value;
  };
  return rows.map((row) => JSON.stringify(columns.map((column) => cell(row, column)))).sort();
}

export function destinationSuite({ destination, config, read }: Subject): void {
  function table() {
    const target = testTarget(config());
    let loads = 0;
    const held = async () => ((await destination.check(target, ["deals"])) as Record<string, string | null>).deals!;
    return {
      target,
      held,
      load: async (batches: (Partial<Batch> | Error)[], given: Partial<Load> = {}) => {
        const checkpoint = `${String(++loads).padStart(10, "0")}-abc123`;
        async function* all(): AsyncGenerator<Batch> {
          for (const batch of batches) {
            if (batch instanceof Error) throw batch;
            yield { deleted: [], rows: [], ...batch };
          }
        }
        const usual = { table: "deals", mode: "overwrite", columns: BASIC, replace: true, purge: false } as const;
        await destination.write(target, { ...usual, previous: await held(), checkpoint, batches: all(), ...given });
        expect(await held()).toBe(checkpoint);
      },
      holds: async (rows: Row[], columns = BASIC) => {
        expect(comparable(await read(target, "deals", columns), columns)).toEqual(comparable(rows, columns));
      },
    };
  }

  it("replaces a table, also with nothing", async () => {
    const { load, holds, held } = table();
    expect(await held()).toBeNull();
    await load([{ rows: named("a") }, { rows: named("b") }]);
    await holds(named("a", "b"));
    await load([]);
    await holds([]);
  });

  it("appends versions, and adds a column", async () => {
    const { load, holds } = table();
    const columns: Column[] = [...BASIC, { name: "seats", type: "integer" }];
    await load([{ rows: named("a", "a") }], { mode: "append", replace: false });
    await load([{ rows: [{ _key: "a", seats: 4 }] }], { mode: "append", replace: false, columns });
    await holds([...named("a", "a"), { _key: "a", seats: 4 }], columns);
  });

  it("carries every type, and odd column names", async () => {
    const { load, holds } = table();
    const odd = ['a "b", c', "x.y", "constructor", "größe"].map((name): Column => ({ name, type: "text" }));
    const columns = [...BASIC, ...TYPES.map((type) => ({ name: type, type })), ...odd];
    const rows: Row[] = [
      { _key: "a", text: 'é "q",\n😀', json: '["a"]', boolean: true, integer: 2 ** 53 - 1, double: 1.5e300 },
      { _key: "b", decimal: `${"9".repeat(32)}.999999`, date: "9999-12-31", timestamp: "2026-01-31T09:30:00.123Z" },
      { _key: "c", boolean: false, integer: -1, double: -0.1, decimal: "-0.000001", date: "1969-12-31" },
      {
        _key: "d",
        decimal: "0",
        timestamp: "1969-12-31T23:59:59.999Z",
        ...Object.fromEntries(odd.map(({ name }) => [name, name])),
      },
    ];
    await load([{ rows }], { columns });
    await holds(rows, columns);
  });

  it("commits nothing of a load that throws, that is stale, or that is another owner's", async () => {
    const { load, holds, held, target } = table();
    await load([{ rows: named("a") }]);
    const before = await held();
    await expect(load([{ rows: named("b") }, new Error("cut off")])).rejects.toThrow("cut off");
    await expect(load([{ rows: named("b") }], { previous: "0000000000-old" })).rejects.toMatchObject({
      code: "conflict",
    });
    await expect(destination.check({ ...target, owner: "north/out" }, ["deals"])).rejects.toMatchObject({
      code: "conflict",
    });
    expect(await held()).toBe(before);
    await holds(named("a"));
  });

  it("follows a seeded sequence of changes", async () => {
    const { load, holds } = table();
    const model = new Map<string, Row>();
    let seed = 21;
    const random = (below: number) => (seed = (seed * 48_271) % 2_147_483_647) % below;
    for (let step = 0; step < 6; step++) {
      const keys = [...new Set(Array.from({ length: 5 }, () => `k${random(10)}`))];
      const deleted = keys.filter((key) => model.delete(key));
      const rows = keys.filter(() => random(4) > 0).map((key) => ({ _key: key, name: `v${step}` }));
      for (const row of rows) model.set(row._key, row);
      const replace = step === 0 || destination.deletes === false;
      await load([replace ? { rows: [...model.values()] } : { deleted, rows }], { mode: "append_dedup", replace });
      await holds([...model.values()]);
    }
  });
}
