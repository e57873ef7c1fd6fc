import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { HELPDESK_FILE } from "../fixtures/connectors/helpdesk.ts";
import { fileOf, gives, ROWS, specFile } from "../fixtures/connectors/openapi-import.ts";
import { attache } from "../fixtures/process.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

it("imports to standard output or a new file, and validates a draft that PowerShell saved", async () => {
  const spec = specFile({ paths: { "/pets": { get: gives(ROWS) }, "/toys": { get: gives(ROWS) } } });
  const cwd = tempFolder({ "edited.yaml": "mine" });
  const [printed, written, refused] = await Promise.all([
    attache(["connectors", "import", spec, "--name", "shop", "--only", "/pets"]),
    attache(["connectors", "import", spec, "--output", "new.yaml"], { cwd }),
    attache(["connectors", "import", spec, "--output", "edited.yaml"], { cwd }),
  ]);
  expect(JSON.parse(written.stdout)).toEqual({ file: "new.yaml", entities: 2, actions: 2, leftOut: [] });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("--force") });
  const saved = fileOf("shop.yaml", Buffer.from(`\uFEFF${printed.stdout.replaceAll("\n", "\r\n")}`, "utf16le"));
  const checked = await attache(["connectors", "validate", saved]);
  expect(checked.code).toBe(0);
  expect(JSON.parse(checked.stdout)).toMatchObject({ valid: true, name: "shop", actions: 1 });
});

it("lists every fault with its line, and none that only follows from another", async () => {
  const good = readFileSync(HELPDESK_FILE, "utf8");
  const edits = [
    ["version: 1.0.0", "version: 1"],
    ["path: /companies,", "path: companies,"],
    ["owner: =$agents(owner_id).name", "owner: =$agents(owner_id"],
    ["subject: =subject", "title: =subject"],
    ["overlapSeconds: 60", "overlap: 60"],
    ["from: tickets.list", "from: tickets.all"],
  ];
  const file = fileOf(
    "bad.yaml",
    edits.reduce((text, [from, to]) => text.replace(from, () => to), good),
  );
  const lines = edits.map(([from]) => good.slice(0, good.indexOf(from)).split("\n").length);
  const { code, stdout, stderr } = await attache(["connectors", "validate", file]);
  expect(code).toBe(1);
  expect(JSON.parse(stdout).faults.map(({ line }: any) => line)).toEqual(lines);
  expect(stderr).toContain(`${file}:${lines[4]}: entities.tickets.changes.overlap: is not a known field`);
});
