import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { ClaimChecker } from "../../src/claims/claim-checker.ts";

const CHOICE = /\{([^}]+)\}/g;
const read = (name: string): string => readFileSync(new URL(name, import.meta.url), "utf8");

/** The line's true claim, then one corrupted claim for each wrong choice. */
function claimsOf(template: string) {
  const filled = (slot: number, choice: number): string =>
    template.replace(CHOICE, (_, choices: string, at: number) => choices.split("|")[at === slot ? choice : 0] ?? "");
  const corrupted = [...template.matchAll(CHOICE)].flatMap(({ 1: choices = "", index }) =>
    choices
      .split("|")
      .slice(1)
      .map((_, at) => filled(index, at + 1)),
  );
  return [filled(-1, 0), ...corrupted].map((line, at) => {
    const [, cites = "", text = ""] = /^([\w ]+): (.*)/.exec(line) ?? [];
    return { text, evidence: cites.split(" "), isTrue: at === 0 };
  });
}

export function measure(set: string) {
  const records = Object.entries(parse(read(`${set}/evidence.yaml`)));
  const checker = new ClaimChecker(new Map(records.map(([id, content]) => [id, { content }])), "2026-12-18T10:00:00Z");
  const lines = read(`${set}/claims.txt`)
    .split("\n")
    .filter((line) => /^[\w{]/.test(line));
  const claims = lines.flatMap(claimsOf).map((claim) => ({ ...claim, problems: checker.check(claim).problems }));
  const trueOnes = claims.filter(({ isTrue }) => isTrue);
  const corrupted = claims.filter(({ isTrue }) => !isTrue);
  return {
    checker,
    trueClaims: trueOnes.length,
    corruptedClaims: corrupted.length,
    refused: trueOnes.filter(({ problems }) => problems.length > 0),
    missed: corrupted.filter(({ problems }) => problems.length === 0),
  };
}
