// A logistic regression that labels one sentence. `npm run train` writes its weights from bench/findings/training.
import { readFileSync } from "node:fs";
import { FINDING_TOPICS, FINDING_TYPES } from "../../../records/findings.ts";

export const TYPE_LABELS = ["none", ...FINDING_TYPES] as const;
export const TOPIC_LABELS = ["none", ...FINDING_TOPICS] as const;
/** Each line holds a feature, a tab, and its weights in tenths: one for each type, then one for each topic. */
export const WEIGHTS_FILE = new URL("weights.tsv", import.meta.url);
export const WEIGHT_SCALE = 10;

export type Weights = Map<string, Int16Array>;

/** The chance of each label, in the order of its list. */
export interface Chances {
  types: number[];
  topics: number[];
}

export function parseWeights(text: string): Weights {
  const lines = text.trim().split(/\r?\n/);
  return new Map(
    lines.map((line) => {
      const [feature = "", numbers = ""] = line.split("\t");
      return [feature, Int16Array.from(numbers.split(","), Number)];
    }),
  );
}

export function softmax(scores: number[]): number[] {
  const top = Math.max(...scores);
  const powers = scores.map((score) => Math.exp(score - top));
  const total = powers.reduce((sum, power) => sum + power, 0);
  return powers.map((power) => power / total);
}

/** What each of a sentence's features counts for, so that a long sentence is no surer than a short one. */
export function featureValue(count: number): number {
  return 1 / Math.sqrt(Math.sqrt(count));
}

let shipped: Weights | undefined;

export function shippedWeights(): Weights {
  shipped ??= parseWeights(readFileSync(WEIGHTS_FILE, "utf8"));
  return shipped;
}

export function classify(features: Set<string>, weights: Weights): Chances {
  const sums = new Int32Array(TYPE_LABELS.length + TOPIC_LABELS.length);
  for (const feature of features) {
    const row = weights.get(feature);
    if (row) for (let at = 0; at < row.length; at++) sums[at] = (sums[at] ?? 0) + (row[at] ?? 0);
  }
  const scale = featureValue(features.size) / WEIGHT_SCALE;
  const scores = [...sums].map((sum) => sum * scale);
  return { types: softmax(scores.slice(0, TYPE_LABELS.length)), topics: softmax(scores.slice(TYPE_LABELS.length)) };
}
