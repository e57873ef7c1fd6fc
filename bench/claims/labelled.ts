// Scores code's checks and the judge on labelled claims, through the product's own review.
import { readFileSync } from "node:fs";
import { z } from "zod";
import { Review } from "../../src/agent/model/review.ts";
import { ClaimChecker } from "../../src/claims/claim-checker.ts";
import { type AskJudge, type Judgement, judge, type Statement } from "../../src/claims/judge.ts";
import { plainText } from "../../src/claims/links.ts";

/** The day on which code's checks take the claims to have been written. The judge is given none. */
const AS_OF = "2026-12-18T10:00:00Z";
export const OWN_SET = new URL("judge.jsonl", import.meta.url);

const rowSchema = z.object({
  /** A text, or a record with fields. */
  document: z.union([z.string(), z.record(z.string(), z.unknown())]),
  claim: z.string(),
  /** 1 or true when the document supports the claim. */
  label: z.union([z.boolean(), z.literal([0, 1])]).transform(Boolean),
});
type Row = z.output<typeof rowSchema>;

export function readLabelled(file: string | URL): Row[] {
  return readFileSync(file, "utf8")
    .split("\n")
    .flatMap((line, at) => {
      if (line.trim() === "") return [];
      try {
        return [rowSchema.parse(JSON.parse(line))];
      } catch (cause) {
        throw new Error(`Line ${at + 1} of ${String(file)} is not {"document", "claim", "label"}.`, { cause });
      }
    });
}

/** Every claim goes to the judge, even one that code refuses, so that the judge can be scored alone. */
export async function scoreClaims(rows: Row[], ask: AskJudge) {
  const cases = rows.map(({ document, claim, label }) => {
    const source = { content: document };
    const statement: Statement = { text: plainText(claim), sources: [source] };
    return { label, statement, checker: new ClaimChecker(new Map([["e1", source]]), AS_OF) };
  });
  const judgements = await judge(
    cases.map(({ statement }) => statement),
    undefined,
    ask,
  );
  const results = [];
  for (const { label, statement, checker } of cases) {
    const judgement = judgements.get(statement) as Judgement;
    const claim = { text: statement.text, evidence: ["e1"] };
    const review = new Review(checker, async (asked) => new Map(asked.map((one) => [one, judgement])));
    await review.submit([{ title: "", claims: [claim] }]);
    results.push({
      label,
      failure: "failure" in judgement ? judgement.failure : undefined,
      code: checker.check(claim).problems.length === 0,
      judge: "supported" in judgement && judgement.supported,
      both: review.counts.passed === 1,
    });
  }
  return results;
}

export function describeScores(results: Awaited<ReturnType<typeof scoreClaims>>): string {
  const supported = results.filter(({ label }) => label);
  const unsupported = results.filter(({ label }) => !label);
  if (supported.length === 0 || unsupported.length === 0) throw new Error("Balanced accuracy needs both labels.");
  const names = { code: "code alone", judge: "judge alone", both: "both" };
  const lines = (["code", "judge", "both"] as const).map((way) => {
    const passed = supported.filter((result) => result[way]).length;
    const caught = unsupported.filter((result) => !result[way]).length;
    const balanced = 50 * (passed / supported.length + caught / unsupported.length);
    return `${names[way]}: ${balanced.toFixed(1)}% balanced accuracy. Passed ${passed} of ${supported.length} supported, caught ${caught} of ${unsupported.length} unsupported.`;
  });
  const failures = results.flatMap(({ failure }) => failure ?? []);
  const unjudged = `Not judged, and so counted as refused: ${failures.length}. ${[...new Set(failures)].join(" ")}`;
  return [...lines, ...(failures.length > 0 ? [unjudged] : [])].join("\n");
}
