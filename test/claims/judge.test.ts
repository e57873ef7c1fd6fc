import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { OWN_SET, readLabelled } from "../../bench/claims/labelled.ts";
import { measure } from "../../bench/claims/measure.ts";
import { Review } from "../../src/agent/model/review.ts";
import { ClaimChecker } from "../../src/claims/claim-checker.ts";
import { type AskJudge, judge, type Statement } from "../../src/claims/judge.ts";
import { packagePath } from "../../src/support/package-root.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const AS_OF = "2026-12-18T10:00:00Z";
const checkerOf = (content: unknown) => new ClaimChecker(new Map([["e1", { content }]]), AS_OF);
const passes = (text: string, content: unknown) =>
  checkerOf(content).check({ text, evidence: ["e1"] }).problems.length === 0;
const callSaying = (text: string) => ({
  kind: "call",
  startedAt: "2026-12-09T15:00:00Z",
  turns: [{ speaker: "Nora Quist", text }],
});
const claimsIn = (input: string) => JSON.parse(input).cases.flatMap(({ claims }: any) => claims);
const reply = (...verdicts: [unknown, unknown][]) =>
  JSON.stringify({ verdicts: verdicts.map(([claim, supported]) => ({ claim, supported })) });
const GOOD = reply([2, false], [1, true]);

test.each([
  [GOOD, [true, false]],
  [`<think>Hm.</think>\n\`\`\`json\n${GOOD}\n\`\`\``, [true, false]],
  [`The source says ${GOOD}`, []],
  [GOOD.slice(0, -2), []],
  [reply([1, true]), []],
  [reply([1, true], [1, true]), []],
  [reply([0, true], [1, true]), []],
  [reply([1, true], [2, true], [3, true]), []],
  [reply([1, "false"], [2, true]), []],
  ["", []],
])("the reply %j gives %j", async (text, expected) => {
  const statements = ["One.", "Two."].map((words) => ({ text: words, sources: [{ content: "Source." }] }));
  const judgements = [...(await judge(statements, AS_OF, async () => ({ text }))).values()];
  expect(judgements).toHaveLength(2);
  expect(judgements.flatMap((one) => ("supported" in one ? [one.supported] : []))).toEqual(expected);
});

test("however claims are batched, each is sent once beside its own sources and gets its own verdict", async () => {
  const sources = [10, 20, 35_000, 40_000, 70_000].map((length) => ({ content: "a ".repeat(length / 2) }));
  const picks = fc.array(fc.tuple(fc.subarray(sources, { minLength: 1, maxLength: 2 }), fc.boolean()), {
    maxLength: 70,
    size: "max",
  });
  const property = fc.asyncProperty(picks, async (picked) => {
    const statements = picked.map(([cited, isTrue], at): Statement => ({ text: `${at} ${isTrue}`, sources: cited }));
    let sent = 0;
    const judgements = await judge(statements, AS_OF, async ({ input }) => {
      for (const { sources: shown, claims } of JSON.parse(input).cases)
        for (const { text } of claims) expect(shown).toEqual(statements[Number.parseInt(text, 10)].sources);
      sent += claimsIn(input).length;
      return { text: reply(...claimsIn(input).map(({ claim, text }: any) => [claim, text.endsWith("true")])) };
    });
    expect(sent).toBe(picked.length);
    expect(statements.map((one) => judgements.get(one))).toMatchObject(picked.map(([, supported]) => ({ supported })));
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test.each<[string, AskJudge]>([
  ["refuses them", async ({ input }) => ({ text: reply(...claimsIn(input).map(({ claim }: any) => [claim, false])) })],
  ["is down", async () => ({ failure: "It is down." })],
])("reversed meanings pass code's checks, and are not kept when the judge %s", async (_, ask) => {
  const { missed, checker } = measure("meaning");
  const review = new Review(checker, (statements) => judge(statements, AS_OF, ask));
  await review.submit([{ title: "", claims: missed }]);
  expect(review.counts).toMatchObject({ passed: 0, dropped: 4 });
});

test.each([
  ["“We will renew the app.”", true],
  ['"I doubt that we will renew the scanner".', true],
  ["“we will renew the scanner”", false],
  ["“We will sign.”", false],
  ["“I doubt … the scanner.”", false],
  ["They lied: “We will renew the app.”", false],
  ["“Nora Quist”", false],
])("%s is only a quote: %s", (text, expected) => {
  const checker = checkerOf(
    callSaying("I doubt that we will renew the scanner. We will renew the app. We will sign? No."),
  );
  expect(checker.isVerbatim({ text, evidence: ["e1"] })).toBe(expected);
});

test.each([
  ["I will send it by Friday the eleventh.", "11 December", "12 December"],
  ["I will send it by Friday the eleventh.", "Friday 11 December 2026", "11 January"],
  ["You will have it by the sixteenth.", "16 December", "16 November"],
  ["I will send the form tomorrow, and the report by Monday.", "14 December", "21 December"],
])("“%s” on 9 December supports %s, and not %s", (said, right, wrong) => {
  expect([right, wrong].map((day) => passes(`Nora Quist will send it by ${day}.`, callSaying(said)))).toEqual([
    true,
    false,
  ]);
});

test("a comment's words are dated by the comment, and those of an undated call by nothing", () => {
  const comments = [{ author: "Sana", createdAt: "2026-12-09T09:00:00Z", text: "We will ship it tomorrow." }];
  const ticket = { kind: "ticket", createdAt: "2026-12-01T09:00:00Z", comments };
  expect(["10", "2"].map((day) => passes(`It ships on ${day} December.`, ticket))).toEqual([true, false]);
  expect(
    passes("It comes by 11 December.", { ...callSaying("It comes by Friday the eleventh."), startedAt: null }),
  ).toBe(false);
});

test("an address passes from a field for people, or from text when it is at the account's domain", () => {
  const ticket = {
    requester: "bram.okoro@mail.example",
    accounts: [{ name: "Halvard", domain: "halvard.example" }],
    description: "Bill ap@halvard.example, or planted@mail.example.",
  };
  const addresses = ["bram.okoro@mail.example", "ap@halvard.example", "planted@mail.example", "ar@halvard.example"];
  expect(addresses.map((address) => passes(`Write to ${address}.`, ticket))).toEqual([true, true, false, false]);
});

test("a field's own name and the end of a range of times are in the evidence", () => {
  const record = { custom: { CSAT: 4, Hours: "9:00-17:00" } };
  expect(
    ["Their CSAT is 4.", "They close at 5 pm.", "They close at 6 pm."].map((text) => passes(text, record)),
  ).toEqual([true, true, false]);
});

test("prompts are written without labels, and recorded replies are scored", async () => {
  const folder = tempFolder();
  const run = (command: string) =>
    promisify(execFile)(process.execPath, [packagePath("bench/judge.ts"), command, fileURLToPath(OWN_SET), folder]);
  expect((await run("prompts")).stdout).toContain("Wrote 2 prompts");
  const rows = readLabelled(OWN_SET);
  for (const name of ["001", "002"]) {
    const input =
      readFileSync(path.join(folder, "prompts", `${name}.txt`), "utf8")
        .trim()
        .split("\n")
        .at(-1) ?? "";
    expect(input).not.toMatch(/"label"|supported/);
    const verdicts = claimsIn(input).map(({ claim, text }: any) => [
      claim,
      rows.find((row) => row.claim === text)?.label,
    ]);
    writeFileSync(path.join(folder, "replies", `${name}.json`), reply(...verdicts));
  }
  expect((await run("replay")).stdout).toMatch(/code alone: 5\d.*\njudge alone: 100.0%.*\nboth: 100.0%/);
});
