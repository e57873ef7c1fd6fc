// The labels that may be asserted. Each band was right at least nine times in ten on labelled calls, and
// docs/findings-without-a-model.md has the counts. Measure again with bench/findings/score.ts after any training.
import type { Label } from "./judge-sentence.ts";

const COMMITMENT_FROM = 0.85;
const NAMED_COMPETITOR_FROM = 0.8;
const PRICE_OBJECTION_FROM = 0.85;

/** Whether a label is sure enough to state. `name` is the competitor's, where one was found. */
export function isInBand({ type, topic, chance }: Label, name: string | null): boolean {
  if (type === "commitment") return chance >= COMMITMENT_FROM;
  if (type === "competitor") return name !== null && chance >= NAMED_COMPETITOR_FROM;
  return type === "objection" && topic === "price" && chance >= PRICE_OBJECTION_FROM;
}
