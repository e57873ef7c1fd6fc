// Records the fixtures of a release: node test/system/released/record.ts CHECKOUT POSTGRES_URL
// The checkout must be built. The server may be no newer than the pg_dump on the PATH, or than the suite's own.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { stringify } from "yaml";
import { type Defer, FIXTURES, install } from "./checkout.ts";
import { DIALECTS } from "./data/dumps.ts";
import { recordData } from "./data/record-data.ts";
import { commandNames } from "./names/commands.ts";
import { libraryNames } from "./names/library.ts";
import type { Names } from "./names/names.ts";
import { serverNames, taskPathsIn } from "./names/server.ts";

const [given, postgres] = process.argv.slice(2);
if (!given || !postgres) throw new Error("Usage: node test/system/released/record.ts CHECKOUT POSTGRES_URL");
const checkout = path.resolve(given);
const release = execFileSync("git", ["rev-parse", "--short=7", "HEAD"], { cwd: checkout, encoding: "utf8" }).trim();

const cleanUps: Parameters<Defer>[0][] = [];
const defer: Defer = (cleanUp) => void cleanUps.unshift(cleanUp);
const asYaml = (value: object) =>
  `# Recorded from ${release} by record.ts. Do not edit.\n${stringify(value, { lineWidth: 120 })}`;
const asLines = (names: Names) =>
  Object.fromEntries(Object.entries(names).map(([owner, all]) => [owner, all.join(" ")]));

try {
  const installation = install(checkout, defer);
  const library = await libraryNames(checkout, installation);
  const commands = await commandNames(installation);
  const server = await serverNames(checkout, installation, taskPathsIn(library["type SkillTask"]));
  const files: Record<string, string> = {
    "names.yaml": asYaml({ library: asLines(library), commands: asLines(commands), server: asLines(server) }),
  };
  for (const dialect of DIALECTS) {
    const { facts, dump } = await recordData(checkout, defer, dialect === "postgres" ? postgres : undefined);
    Object.assign(files, { [`${dialect}.yaml`]: asYaml(facts), [`${dialect}.sql`]: dump });
  }
  mkdirSync(path.join(FIXTURES, release), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(path.join(FIXTURES, release, name), text);
} finally {
  for (const cleanUp of cleanUps) await cleanUp();
}
