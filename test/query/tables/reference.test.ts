import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { type Column, TABLES, type Table } from "../../../src/records/tables.ts";
import { packagePath } from "../../../src/support/package-root.ts";

const PAGE = packagePath("docs/tables.md");
const HEADING = "## Reference\n";

function line({ name, type, description, values }: Column) {
  const listed = values ? ` One of ${values.map((value) => `\`${value}\``).join(", ")}.` : "";
  return `| \`${name}\` | \`${type}\` | ${description}${listed} |\n`;
}

function section({ name, description, columns }: Table) {
  return `\n### ${name}\n\n${description}\n\n| Column | Type | Meaning |\n|---|---|---|\n${columns.map(line).join("")}`;
}

test("the reference is the declaration. To write it again, run this file with --update", async () => {
  const [prose] = readFileSync(PAGE, "utf8").split(HEADING);
  await expect(prose + HEADING + Object.values(TABLES).map(section).join("")).toMatchFileSnapshot(PAGE);
});
