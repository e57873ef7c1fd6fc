import { writeFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { configYaml } from "../../../src/cli/mend/config-yaml.ts";
import { forTerminal } from "../../../src/cli/output.ts";
import { loadConfig } from "../../../src/support/config/load-config.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const PIECES = [
  "${HOME}",
  "${",
  "\u001b[2J",
  "\u009b",
  "\u202e",
  "\n",
  "\t",
  " ",
  "#",
  ": ",
  '"',
  "'",
  "\\",
  "<<",
  "null",
  "1",
  "*",
  "é",
  "受注",
  "x".repeat(90),
];

it("prints any file name, header or label so that the configuration reads it back unchanged", () => {
  const file = path.join(tempFolder(), "attache.yaml");
  const text = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(text, text, (name, header) => {
      const config = {
        path: ".",
        files: { [name]: { columns: { amount: header, owner: null }, labels: { [header]: "won" } } },
      };
      const yaml = configYaml(config, []);
      expect(forTerminal(yaml)).toBe(yaml);
      writeFileSync(file, `connections:\n  crm:\n    connector: files\n${yaml}`);
      expect(loadConfig(file, {}, {}).connections.crm.config).toEqual(config);
    }),
    { seed: 15, numRuns: 200 },
  );
});
