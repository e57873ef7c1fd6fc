import { symlinkSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readFrontMatter } from "../../../src/agent/skill-loading/front-matter.ts";
import { listSkillFiles, readInsideSkill } from "../../../src/agent/skill-loading/skill-folder.ts";
import { loadConfig } from "../../../src/support/config/load-config.ts";
import { packagePath } from "../../../src/support/package-root.ts";
import { claimsOf, reportOf, stateOf, textOf } from "../../fixtures/client.ts";
import { answer, call, modelServer, type Seen } from "../../fixtures/model.ts";
import { asOfSample } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const EXAMPLE = packagePath("examples/custom-skill");
const skillFile = (frontMatter: string) => `---\n${frontMatter}\n---\nDo the thing.\n`;

test("the example's skill asks, reads and answers, and its other one needs a model", async () => {
  const { skills, connections } = loadConfig(`${EXAMPLE}/attache.yaml`, {}, {});
  const client = await (await testServer({ skills, connections }, { baseDir: EXAMPLE })).connect();
  const asked = await client.send({ parts: [{ text: "What is overdue?" }], metadata: { skill: "overdue-invoices" } });
  expect(stateOf(asked)).toBe("INPUT_REQUIRED");
  const task = await client.send({ taskId: asked.id, parts: [{ text: "2026-12-18" }] });
  expect(reportOf(task).invoices.map(({ id }: any) => id)).toEqual(["INV-708", "INV-709", "INV-703"]);
  expect(textOf(task.status.message)).toBe("Overdue invoices: 3.");
  const refused = await client.send({ parts: [{ text: "Acme" }], metadata: { skill: "renewal-check" } });
  expect(stateOf(refused)).toBe("REJECTED");
  expect(textOf(refused.status.message)).toMatch("needs a model");
});

test.each(["named", "chosen by the model"])("a SKILL.md with no code, %s, is disclosed in stages", async (how) => {
  const claim = "INV-703 is 16 days overdue, and the policy allows 14 days.";
  const turns = [
    ...(how === "named" ? [] : [call("load_skill", { name: "renewal-check" })]),
    call("load_skill", { name: "renewal-check", file: "references/policy.md" }),
    call("research_account", { account: "Acme Corporation" }),
    ({ id }: Seen) => answer([claim, id("INV-703"), id("14 days overdue")]),
  ];
  const { client, seen } = await modelServer(turns, { config: { skills: [`${EXAMPLE}/skills`] } });
  const metadata = how === "named" ? { skill: "renewal-check" } : {};
  const task = await client.send(asOfSample("Is Acme Corporation ready for a quote?", { metadata }));
  expect(claimsOf(task)).toEqual([claim]);
  expect(reportOf(task).evidence[1]).toMatchObject({ connection: "skill", recordId: "references/policy.md" });
  const firstSeen = (words: string) => seen.findIndex(({ text }) => text.includes(words));
  const stages = ["against the renewal policy", "Say which rules it breaks", "executive sponsor"].map(firstSeen);
  expect(stages).toEqual(how === "named" ? [0, 0, 1] : [0, 1, 2]);
});

test("a skill from elsewhere loads as it is, and appears on the card", async () => {
  const fields = "name: pdf-notes\ndescription: Use when: notes are wanted\nlicense: MIT\nallowed-tools: Bash Read";
  const { url } = await testServer({ skills: [tempFolder({ "pdf-notes/SKILL.md": skillFile(fields) })] });
  const card: any = await (await fetch(`${url}/.well-known/agent-card.json`)).json();
  expect(card.skills).toContainEqual(
    expect.objectContaining({ id: "pdf-notes", description: "Use when: notes are wanted" }),
  );
});

test("a harmless fault is a warning, and the skill loads", async () => {
  const faults = {
    "differs/SKILL.md": ["name: other\ndescription: x", "other", 'should match its folder, "differs"'],
    "spaced/SKILL.md": ["name: Call Notes/v2\ndescription: x", "call-notes-v2", "should be lower-case"],
    "nameless/skill.md": ["description: x", "nameless", "name is missing"],
    "long/SKILL.md": [`name: long\ndescription: ${"x".repeat(1025)}`, "long", "description is over"],
    "pack/skills/deep/SKILL.md": ["name: deep\ndescription: x\nmetadata: { tags: 3 }", "deep", "metadata.tags"],
    "twin/SKILL.md": ["name: other\ndescription: second", "other", "is taken by"],
    "deal-risk/SKILL.md": ["name: deal-risk\ndescription: x", "deal-risk", "replaces a built-in"],
  };
  const files = Object.entries(faults).map(([file, [fields = ""]]) => [file, skillFile(fields)]);
  const { core, logs } = await testServer({ skills: [tempFolder(Object.fromEntries(files))] });
  for (const [file, [, name = "", warning]] of Object.entries(faults)) {
    expect(core.skills.get(name)?.description).toMatch(/^x{1,1024}$/);
    expect(logs.map(({ msg }) => msg)).toContainEqual(expect.stringMatching(`${file}: .*${warning}`));
  }
});

test.each([
  ["description: Use when: asked\r\n  or told: twice\r\nargument-hint: [a] [b]", "Use when: asked or told: twice"],
  ['description: "Quoted" words\nmetadata:\n  a: 1\n  a: 2', '"Quoted" words'],
  ["description: `code` first", "`code` first"],
  ["description: >\n  Folded: text\n  here", "Folded: text here"],
])("front matter that other agents take is read (%#)", (fields, description) => {
  expect(readFrontMatter(`\uFEFF${skillFile(fields)}`, "f")).toMatchObject({
    fields: { description: expect.stringContaining(description) },
    body: "Do the thing.",
  });
});

test.each([
  ["name: notes", "line 1: description: is required"],
  ["name: notes\ndescription: { a: b }", "line 3: description: is required"],
  ["name: [a]\ndescription: x", "line 2: name: must be text"],
  ["name: '!'\ndescription: x", "line 2: name: must have a letter"],
  ["name: notes\n- description", "line 3"],
  ["description: Use when: asked\n  and more\nmetadata:\n  title: *nope", "line 5"],
])("a SKILL.md that cannot be used is refused with its path and the cause (%#)", async (fields, cause) => {
  const skills = [tempFolder({ "notes/SKILL.md": skillFile(fields) })];
  await expect(testServer({ skills })).rejects.toThrow(new RegExp(`notes.SKILL.md: .*${cause}`));
});

test("only visible text files inside a skill's folder can be read", async () => {
  const root = tempFolder({ "skill/ref/a.md": "A", "skill/.env": "B", "skill/logo.png": "\0", "skill-two/b.md": "C" });
  const folder = path.join(root, "skill");
  const links = { "out.md": "../skill-two/b.md", out: "../skill-two", "env.md": ".env", "in.md": "ref/a.md" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, path.join(folder, name));
  expect(await listSkillFiles(folder)).toEqual(["in.md", "logo.png", "ref/a.md"]);
  expect(await readInsideSkill(folder, "in.md", 10)).toEqual({ path: "ref/a.md", text: "A" });
  for (const file of [
    "../skill-two/b.md",
    path.join(root, "skill-two/b.md"),
    "out.md",
    "out/b.md",
    ".env",
    "env.md",
    "ref",
    "a\0",
  ]) {
    await expect(readInsideSkill(folder, file, 10)).rejects.toThrow("no such file");
  }
  await expect(readInsideSkill(folder, "logo.png", 10)).rejects.toThrow("not text");
  await expect(readInsideSkill(folder, "in.md", 0)).rejects.toThrow("over 0 bytes");
});
