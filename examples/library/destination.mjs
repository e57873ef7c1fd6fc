// A destination of your own: one JSON file for each table, holding its rows and its checkpoint.
// Use it with:  destinations: { mine: { type: ./destination.mjs, folder: ./out } }
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import path from "node:path";
import { AttacheError, defineDestination } from "attache-agent";
import { z } from "zod";

const fileOf = (target, table) => path.join(target.localPath(target.config.folder), `${table}.json`);

async function read(target, table) {
  const file = fileOf(target, table);
  if (!existsSync(file)) return { checkpoint: null, rows: [] };
  const stored = JSON.parse(await readFile(file, "utf8"));
  if (stored.owner !== target.owner) throw new AttacheError("conflict", `${table}.json is not this destination's.`);
  return stored;
}

export default defineDestination({
  type: "json-files",
  config: z.strictObject({ folder: z.string() }),

  async check(target, tables) {
    await mkdir(target.localPath(target.config.folder), { recursive: true });
    const held = {};
    for (const table of tables) held[table] = (await read(target, table)).checkpoint;
    return held;
  },

  async write(target, { table, replace, checkpoint, batches }) {
    let rows = replace ? [] : (await read(target, table)).rows;
    for await (const batch of batches) {
      const deleted = new Set(batch.deleted);
      rows = [...rows.filter((row) => !deleted.has(row._key)), ...batch.rows];
    }
    // The rename commits the rows and the checkpoint together.
    const file = fileOf(target, table);
    await writeFile(`${file}.new`, JSON.stringify({ owner: target.owner, checkpoint, rows }), { flush: true });
    await rename(`${file}.new`, file);
  },
});
