import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { originalsOf } from "../../../src/web/console/browser/files/copies.ts";
import { inPlainWords } from "../../../src/web/console/browser/files/plain-words.ts";
import { refusalInWords } from "../../../src/web/console/browser/refusals.ts";

test.each([
  ['"B" is not known. Set labels: { stage: { "B": open | won | lost } }.', '"B" is not known. Choose what it means.'],
  ['it holds staff. Set "entity" to read it', "it holds staff. Choose what the file holds to read it"],
  ['Remove one, or set its "entity" to ignore.', 'Remove one, or mark it as "Nothing to read".'],
  ['Set "decimalMark" to "." or ",".', "Choose the decimal mark."],
  ['Set "columns.closeDate", to null if there is none.', "Choose the column for Close date."],
  ['Set "entity" to calls to read it as one, or to notes', "Choose what the file holds"],
  [
    'Set "columns.id", or "repeatedRows" to once, sum or separate.',
    "Choose the column for ID or how repeated rows count.",
  ],
])("%s", (problem, plain) => expect(inPlainWords(problem)).toBe(plain));

test("no remedy of the files connector names a setting once it is in plain words", () => {
  const remedies = globSync("src/connectors/files/**/*.ts")
    .flatMap((file) => readFileSync(file, "utf8").split("\n"))
    .filter((line) => /\b[Ss]et (its )?("|labels)/.test(line))
    .map((line) => inPlainWords(line.replace(/\.\$\{[\w.]+\}/g, ".name")));
  expect(remedies.length).toBeGreaterThan(40);
  expect(remedies.filter((line) => /\b[Ss]et (its )?("|labels)|"(columns|labels)\.|"ownDomains"/.test(line))).toEqual(
    [],
  );
});

test.each([
  ["workspaces.create: name: must be short", {}, "Name must be short."],
  ["policy.set: rules.0.hide.1: must be a/b/c", { rules: [{ hide: ["x", "arr"] }] }, '"arr" must be a/b/c.'],
  [
    "keys.create: user: Invalid email; expiresIn: must be sooner",
    {},
    "User: Invalid email. Expires in must be sooner.",
  ],
  ["The destination d: for the type csv: s3.region: is needed", {}, "Region is needed."],
  ["deals.csv: it is too large.", {}, "deals.csv: it is too large."],
])("%s", (message, sent, plain) => expect(refusalInWords(message, sent)).toBe(plain));

test.each([
  [["opps (1).csv"], ["opps.csv"], { "opps (1).csv": "opps.csv" }],
  [
    ["opps(2).csv", "b - Copy (2).csv", "c-2.csv"],
    ["opps (1).csv", "b.csv", "c.csv"],
    { "opps(2).csv": "opps (1).csv", "b - Copy (2).csv": "b.csv", "c-2.csv": "c.csv" },
  ],
  [["opps (1).csv", "opps (2).csv"], ["opps.csv"], { "opps (2).csv": "opps.csv" }],
  [["opps (1).csv", "b.csv"], ["q4/opps.csv", "q3/b.csv", "q4/b.csv"], { "opps (1).csv": "q4/opps.csv" }],
  [["opps (1).csv", "opps.csv"], ["opps.csv"], {}],
  [["opps (1).csv"], ["opps.csv", "opps (1).csv"], {}],
  [["opps (2026).csv", "part-2.csv", "opps (1).xlsx", "old/opps (1).csv"], ["opps.csv", "part-1.csv"], {}],
])("of %j, with %j stored, the copies are %j", (names, stored, originals) => {
  const arriving = names.map((name, time) => ({ name, time }));
  expect(Object.fromEntries(originalsOf(arriving, stored))).toEqual(originals);
});
