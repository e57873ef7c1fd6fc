// An Iceberg destination in a temporary folder, and two readers that we did not write.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { query } from "chdb";
import { icebergRead } from "icebird";
import { onTestFinished, vi } from "vitest";
import type { Batch, Column, Load, Row } from "../../../src/destinations/destination.ts";
import iceberg from "../../../src/destinations/iceberg/iceberg.ts";
import { parseExactly } from "../../../src/destinations/iceberg/metadata.ts";
import { targetOf } from "../../../src/destinations/target.ts";
import { Outbound } from "../../../src/support/http/outbound.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

export const COLUMNS: Column[] = [
  { name: "_key", type: "text" },
  { name: "n", type: "integer" },
];

export const row = (key: string | number, n: number): Row => ({ _key: String(key), n });

/** chdb reads tables under its working directory, so it runs where the tests' folders are. */
export function clickhouse(sql: string): any[] {
  const before = process.cwd();
  process.chdir(tmpdir());
  try {
    return query(sql, "JSONCompactEachRow")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  } finally {
    process.chdir(before);
  }
}

/** icebird reads only through `fetch`. */
export async function fetchFile(url: string, init?: RequestInit): Promise<Response> {
  const bytes = readFileSync(url.replace("file://", ""));
  const range = /(\d+)-(\d*)/.exec(new Headers(init?.headers).get("range") ?? "");
  if (!range) return new Response(bytes);
  return new Response(bytes.subarray(Number(range[1]), range[2] ? Number(range[2]) + 1 : undefined), { status: 206 });
}

export function lake(settings: object = {}) {
  const root = tempFolder();
  const folder = path.join(root, "lake/deals");
  const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
  onTestFinished(() => outbound.close());
  const config = iceberg.config.parse({ path: "lake", ...settings });
  const place = { owner: "default/lake", isConfigured: true, folder: root };
  const target = { ...targetOf(config, place, outbound, new AbortController().signal), outbound, isConfigured: true };
  const check = async () => (await iceberg.check(target, ["deals"]))!.deals!;
  const source = `icebergLocal('${folder}')`;
  let loads = 0;

  async function birdRows(metadata?: any) {
    vi.stubGlobal("fetch", fetchFile);
    return icebergRead({ tableUrl: folder, metadata }).finally(() => vi.unstubAllGlobals());
  }

  const metadataFile = () =>
    path.join(
      folder,
      `metadata/v${readFileSync(path.join(folder, "metadata/version-hint.text"), "utf8")}.metadata.json`,
    );
  return {
    root,
    folder,
    target,
    source,
    check,
    birdRows,
    metadataFile,
    metadata: (): any => parseExactly(readFileSync(metadataFile(), "utf8")),
    files: (under: string) => (existsSync(path.join(folder, under)) ? readdirSync(path.join(folder, under)) : []),
    /** `meanwhile` runs once the batch has been read, before the commit. */
    async write(batch: Partial<Batch>, more: Partial<Load> = {}, meanwhile?: () => unknown) {
      async function* batches() {
        yield { deleted: [], rows: [], ...batch };
        await meanwhile?.();
      }
      const checkpoint = String(++loads).padStart(6, "0");
      const load = {
        table: "deals",
        mode: "append_dedup" as const,
        columns: COLUMNS,
        replace: false,
        purge: false,
        previous: await check(),
      };
      await iceberg.write(target, { ...load, checkpoint, batches: batches(), ...more });
      return checkpoint;
    },
    /** Each reader's rows, as `KEY=N`. */
    async read() {
      return {
        chdb: clickhouse(`select _key, n from ${source}`)
          .map(([key, n]) => `${key}=${n}`)
          .toSorted(),
        count: Number(clickhouse(`select count() from ${source}`)[0][0]),
        icebird: (await birdRows()).map(({ _key, n }) => `${_key}=${n}`).toSorted(),
      };
    },
  };
}

export const seen = (...rows: string[]) => ({ chdb: rows.toSorted(), count: rows.length, icebird: rows.toSorted() });
