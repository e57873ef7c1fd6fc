import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

function check(files: Record<string, string>) {
  const command = [packagePath(".ci/check-layers.ts"), tempFolder(files)];
  const { status, stdout } = spawnSync(process.execPath, command, { encoding: "utf8" });
  return { status, said: stdout.trim() };
}

describe("the layer check", () => {
  it("passes imports that point down, meet again, or stay within a skill", () => {
    const result = check({
      "skills/built-in.ts": 'import "./one/run.ts";\nimport "./two/run.ts";',
      "skills/one/run.ts": 'import "./parts/section.ts";',
      "skills/one/parts/section.ts": 'import "../../../storage/open.ts";',
      "skills/two/run.ts": 'import "../../storage/open.ts";',
      "storage/open.ts": 'import pg from "pg";\n/**\n * import { run } from "../skills/two/run.ts";\n */',
    });
    expect(result).toEqual({ status: 0, said: "Layers hold in 5 files, with no import cycle." });
  });

  it.each([
    ["an import from a higher layer", "storage/a.ts", "../tasks/b.ts", "may not import ../tasks/b.ts"],
    ["an import from the same row", "api/a.ts", "../a2a/b.ts", "may not import ../a2a/b.ts"],
    [
      "a connector importing storage",
      "connectors/http/a.ts",
      "../../storage/b.ts",
      "may not import ../../storage/b.ts",
    ],
    ["a connector importing tasks", "connectors/a.ts", "../tasks/b.ts", "may not import ../tasks/b.ts"],
    ["a connector importing access", "connectors/a.ts", "../access/b.ts", "may not import ../access/b.ts"],
    [
      "a package outside its owner",
      "tasks/a.ts",
      "pg",
      "only storage/, connectors/postgres/ and destinations/ may import pg",
    ],
    [
      "a package beside its owner",
      "connectors/files/a.ts",
      "pg",
      "only storage/, connectors/postgres/ and destinations/ may import pg",
    ],
    ["a folder that is no layer", "misc/a.ts", "zod", "misc/ is not a known layer"],
    ["one skill importing another", "skills/one/parts/a.ts", "../../two/b.ts", "may not import skills/two/b.ts"],
  ])("refuses %s", (_rule, file, specifier, fault) => {
    const result = check({ [file]: `import { b } from "${specifier}";` });
    expect(result).toEqual({ status: 1, said: expect.stringContaining(`${file}: ${fault}`) });
  });

  it.each([
    ["an import", 'import {\n  a,\n} from "../a.ts";'],
    ["a type-only import", 'import type { A } from "../a.ts";'],
    ["an inline type", 'type A = import("../a.ts").A;'],
    ["a dynamic import", 'const load = () => import(\n  "../a.ts"\n);'],
    ["a re-export", 'export * from "../a.ts";'],
    ["an import for its effects", 'import "../a.ts";'],
  ])("refuses a cycle closed by %s, and names only its files", (_form, closing) => {
    const result = check({
      "api/outside.ts": 'import "../tasks/a.ts";',
      "tasks/a.ts": 'import "./b.ts";',
      "tasks/b.ts": 'import "./log/c.ts";',
      "tasks/log/c.ts": closing,
    });
    const said = "import cycle: tasks/a.ts -> tasks/b.ts -> tasks/log/c.ts -> tasks/a.ts";
    expect(result).toEqual({ status: 1, said });
  });
});
