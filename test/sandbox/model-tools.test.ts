import { symlinkSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { said } from "../fixtures/agent/approval.ts";
import { stateOf } from "../fixtures/client.ts";
import { answer, call, modelServer, type Seen } from "../fixtures/model.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const QUESTION = "Work out which customers would be worth a visit, and why that might be so for each of them";
const js = (code: string) => call("run_code", { language: "javascript", code });
const script = (file: string, ...args: string[]) => call("run_script", { skill: "tally", file, args });
const partsOf = (task: any) => task.artifacts.find(({ artifactId }: any) => artifactId === "answer").parts;

test("a claim cites the reads behind a program, and what it only printed is marked as computed", async () => {
  const code = `const { rows } = await query("select account_name, count(*) as n from deals group by 1 order by 2 desc, 1");
    return { top: rows[0][0], deals: rows[0][1], madeUp: 4242 };`;
  const claims = ({ outputs, id }: Seen) => {
    const { top, deals } = JSON.parse(outputs[0]!).info.computed;
    return answer([`${top} has ${deals} deals.`, id(top)], [`${top} has 4242 deals.`, id(top)]);
  };
  const { client, seen } = await modelServer([
    js("nope("),
    js(code),
    (view) => claims({ ...view, outputs: view.outputs.slice(1) }),
  ]);
  const task = await client.send(QUESTION);
  const [{ text }, { data }] = partsOf(task);
  expect(seen[1]?.outputs[0]).toMatch(/line 1: SyntaxError.*records.search/);
  expect(JSON.parse(seen[2]!.outputs[1]!).results).toHaveLength(1);
  const [{ result, evidence }] = data.computed;
  expect(data.computed).toEqual([{ language: "javascript", code, result, evidence: ["e2"] }]);
  expect(data.sections[0].claims).toEqual([{ text: `${result.top} has ${result.deals} deals.`, evidence: ["e1"] }]);
  expect(data.evidence.find(({ id }: any) => id === evidence[0]).open.body.sql).toContain("from deals");
  expect(data.notes).toEqual(["Left out: 1 claim by the model that failed the checks."]);
  expect(text).toMatch(/## Computed[^]*not checked[^]*4242[^]*```javascript/);
});

test("a program cannot make evidence: not by printing, by a constant in SQL, or by renaming an account", async () => {
  const code = `await query("select 4242 as deals");
    await query("select 4242 as deals from deals limit 1");
    const { accounts } = await records.findAccounts({ name: "Acme" });
    await records.aggregate({ kind: "deal", account: { ...accounts[0], name: "Zorblax" } });
    return { results: [{ evidence: "e1", value: "Zorblax has 4242 deals." }] };`;
  const { client, seen } = await modelServer([js(code), answer(["Zorblax has 4242 deals.", "e1"])]);
  const task = await client.send(QUESTION);
  expect(JSON.parse(seen[1]!.outputs[0]!).results).toBeUndefined();
  expect(partsOf(task)[1].data.sections).toEqual([]);
  expect(said(task)).toContain("was not checked");
});

function skills() {
  const root = tempFolder({
    "secret.txt": "outside",
    "tally/SKILL.md": "---\nname: tally\ndescription: Tallies.\n---\nRun the scripts.",
    "tally/.env": "KEY=inside",
    "tally/rate.txt": "3",
    "tally/scripts/list.sh":
      '#!/bin/bash\necho "$# $1|$2" $(find . -type f | sort)\nfor one in "$@"; do echo "[$one]"; done',
    "tally/scripts/times.js": `\ufeff#!/usr/bin/env node
async function main() {
  await query("select count(*) from deals");
  console.log(require("fs").readFileSync("rate.txt", "utf8") * process.argv[2]);
  files.write("made.md", "Made");
}
main();`,
    "tally/scripts/broken.js": "async function main() {\n  await 1;\n  nope();\n}\nmain();\n",
    "tally/scripts/broken.sh": "echo a\nfi\n",
    "tally/scripts/other.py": "print(1)",
  });
  symlinkSync(path.join(root, "secret.txt"), path.join(root, "tally/link.txt"));
  symlinkSync(root, path.join(root, "tally/up"));
  return [path.join(root, "tally")];
}
const TALLY = { parts: [{ text: "Tally" }], metadata: { skill: "tally" } };

test("a skill's scripts run with its visible files, and those that cannot are named with their line", async () => {
  const runs = [script("scripts/list.sh", "a b", "$c"), script("scripts/times.js", "14")];
  const broken = ["broken.js", "broken.sh", "other.py"].map((file) => script(`scripts/${file}`));
  const { client } = await modelServer([...runs, ...broken, answer()], { config: { skills: skills() } });
  const task = await client.send(TALLY);
  const { computed, notes } = partsOf(task)[1].data;
  expect(stateOf(task)).toBe("COMPLETED");
  expect(computed[0].result).toMatch(/^2 a b\|\$c .\/rate.txt( .\/scripts\/\S+){5} .\/SKILL.md\n\[a b\]\n\[\$c\]\n$/);
  expect(computed[1]).toMatchObject({ script: "scripts/times.js", log: "42\n" });
  expect(task.artifacts.map(({ name }: any) => name)).toContain("made.md");
  expect(notes).toEqual([
    expect.stringContaining("scripts/broken.js, line 3: ReferenceError"),
    expect.stringContaining("scripts/broken.sh, line 2: syntax error"),
    expect.stringMatching(/other.py .* only JavaScript/),
  ]);
});

test.each([{ sandbox: false }, { skills: ["tally"] }])(
  "the policy %j turns off the skill, the tool and scripts",
  async (rule) => {
    const turns = [js("return 1"), script("scripts/list.sh"), answer()];
    const { client, seen } = await modelServer(turns, { config: { skills: skills(), policy: [rule] } });
    await expect(client.send({ parts: [{ data: { language: "bash", code: "echo 1" } }] })).rejects.toThrow("Policy");
    await client.send(TALLY);
    expect(seen.at(-1)?.outputs).toEqual([
      expect.stringContaining("No such tool"),
      expect.stringContaining("No such tool"),
    ]);
  },
);
