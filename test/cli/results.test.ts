import { readFileSync } from "node:fs";
import path from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, it } from "vitest";
import { jsonText } from "../../src/cli/output.ts";
import { csv } from "../../src/cli/results/csv.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { cliServer, hasTerminal } from "./support.ts";

const NAMES = ["=1+1", "Red\u001b[31m \u009b2J\u202eInk", 'Smith; "Sons", Ltd', "Müller", "Orbit"];
const CONTROL = /[^\P{Cc}\r\n]|\u202e/u;
const LIST = "connections execute crm accounts list";

function crmServer() {
  const rows = NAMES.map((name, at) => JSON.stringify({ id: `a${at}`, name, domain: `d${at}.example` }));
  const folder = tempFolder({ "accounts.jsonl": rows.join("\n") });
  return cliServer({ connections: { crm: { connector: "files", config: { path: folder } } } });
}

it("waits for a sync, follows every page, and writes each format", async () => {
  const { run, json, cwd } = await crmServer();
  expect(await json("connections sync crm --full")).toMatchObject({ state: "succeeded", progress: { read: 5 } });
  const [whole, lines, onePage] = await Promise.all([
    run(`${LIST} --params limit=2 --all-pages --fields raw.name`),
    run(`${LIST} --params {"limit":2} --all-pages --fields id --format ndjson`),
    run(`${LIST} --params limit:=2 --fields id,nope --format table`),
    run(`${LIST} --fields id,raw.name --output accounts.csv`),
  ]);
  expect(JSON.parse(whole.stdout)).toMatchObject({
    data: NAMES.map((name) => ({ raw: { name } })),
    meta: { cursor: null },
  });
  expect(whole.stdout).not.toMatch(CONTROL);
  expect(lines.stdout).toBe(NAMES.map((_, at) => `{"id":"a${at}"}\n`).join(""));
  expect(onePage).toMatchObject({
    stdout: "id  nope\na0\na1\n",
    stderr: expect.stringMatching(/--all-pages[\s\S]*nope/),
  });
  expect(parse(readFileSync(path.join(cwd, "accounts.csv")))).toEqual([
    ["id", "raw.name"],
    ["a0", "'=1+1"],
    ["a1", "Red[31m 2JInk"],
    ...NAMES.slice(2).map((name, at) => [`a${at + 2}`, name]),
  ]);
});

it.skipIf(!hasTerminal)(
  "shows a terminal a progress bar and a table, and no control character of a record",
  async () => {
    const { inTerminal } = await crmServer();
    expect((await inTerminal("connections sync crm")).screen).toMatch(/\[#{20}\][\s\S]*state +succeeded/);
    const { screen } = await inTerminal(LIST);
    expect(screen).toMatch(/^id +name [\s\S]*a3 +Müller/);
    expect(screen).not.toMatch(CONTROL);
    expect(
      Math.max(
        ...screen
          .split("\r\n")
          .slice(0, 6)
          .map((line) => line.length),
      ),
    ).toBeLessThanOrEqual(120);
  },
);

it("keeps any text in its own cell, never as a formula, and whole in JSON", () => {
  const piece = fc.oneof(
    fc.constantFrom(...'=+-@,;"\r\n\t \u001b\u009b＝1'.split("")),
    fc.string({ unit: "binary", maxLength: 1 }),
  );
  const text = fc.string({ unit: piece });
  const holds = fc.property(fc.array(fc.tuple(text, text)), (rows) => {
    const [, ...read]: string[][] = parse(csv({ columns: ["a", "b"], rows }), { delimiter: [",", ";"] });
    expect(read.map((row) => row.length)).toEqual(rows.map(() => 2));
    for (const cell of read.flat()) expect(cell).not.toMatch(/^\s*([=+@＝]|-(?!\d+$))|[^\P{Cc}\n\t]/u);
    expect(jsonText(rows)).not.toMatch(CONTROL);
    expect(JSON.parse(jsonText(rows))).toEqual(rows);
  });
  fc.assert(holds, { seed: 9, numRuns: 300 });
  expect(csv({ columns: ["n"], rows: [[-5], ["-1.50"], [null]] })).toBe('n\r\n-5\r\n-1.50\r\n""\r\n');
});
