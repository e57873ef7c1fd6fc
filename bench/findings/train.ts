// `npm run train` writes the weights of the reader that needs no model. The same examples always give the same file.
import { writeFileSync } from "node:fs";
import {
  featureValue,
  softmax,
  TOPIC_LABELS,
  TYPE_LABELS,
  WEIGHT_SCALE,
  WEIGHTS_FILE,
} from "../../src/findings/code/classifier/classify.ts";
import { featuresOf } from "../../src/findings/code/classifier/features.ts";
import { tokensOf } from "../../src/findings/code/classifier/tokens.ts";
import { type Example, trainingExamples } from "./examples.ts";

const SEED = 17;
const EPOCHS = 40;
const RATE = 0.2;
/** The share of features that each step hides, so that no label rests on a single one. */
const DROPOUT = 0.3;
/** The share of steps that join a sentence to one that says nothing, as people run sentences together in speech. */
const PADDED = 0.5;
const MIN_EXAMPLES = 3;
/** Weights nearer to zero than this, in tenths, are left out of the file. */
const MIN_WEIGHT = 2;
const COLUMNS = TYPE_LABELS.length + TOPIC_LABELS.length;

function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** One step of gradient descent for the labels whose columns start at `first`. */
function learn(rows: Float64Array[], value: number, first: number, wanted: boolean[], rate: number): void {
  const scores = wanted.map((_, label) => value * rows.reduce((sum, row) => sum + (row[first + label] ?? 0), 0));
  for (const [label, chance] of softmax(scores).entries()) {
    const step = rate * value * (Number(wanted[label]) - chance);
    for (const row of rows) row[first + label] = (row[first + label] ?? 0) + step;
  }
}

function written(weights: Map<string, Float64Array>): string {
  const lines = [...weights].flatMap(([feature, row]) => {
    const rounded = [...row].map((weight) => Math.round(weight * WEIGHT_SCALE));
    const kept = rounded.map((weight) => (Math.abs(weight) < MIN_WEIGHT ? "" : weight)).join(",");
    return /\d/.test(kept) ? [`${feature}\t${kept.replace(/,+$/, "")}\n`] : [];
  });
  return lines.toSorted().join("");
}

/** The text of the weights file that some examples give. */
export function train(examples: Example[]): string {
  const random = seeded(SEED);
  const seen = examples.map(({ sentence, asked }) => [...featuresOf(tokensOf(sentence), tokensOf(asked))]);
  const common = [...Map.groupBy(seen.flat(), (feature) => feature)].filter(([, all]) => all.length >= MIN_EXAMPLES);
  const weights = new Map(common.map(([feature]) => [feature, new Float64Array(COLUMNS)]));
  const lessons = examples.map((example, at) => ({ ...example, features: seen[at] ?? [] }));
  const padding = lessons.filter(({ type, sentence }) => type === "none" && !sentence.endsWith("?"));
  for (let epoch = 0; epoch < EPOCHS; epoch++) {
    const rate = RATE * (1 - epoch / EPOCHS);
    const shuffled = lessons.map((lesson) => ({ lesson, place: random() })).toSorted((a, b) => a.place - b.place);
    for (const { type, topic, features } of shuffled.map(({ lesson }) => lesson)) {
      const extra = random() < PADDED ? padding[Math.floor(random() * padding.length)]?.features : undefined;
      const all = extra ? [...new Set([...features, ...extra])] : features;
      const rows = all.flatMap((feature) => (random() < DROPOUT ? [] : (weights.get(feature) ?? [])));
      const value = featureValue(all.length) / (1 - DROPOUT);
      learn(
        rows,
        value,
        0,
        TYPE_LABELS.map((label) => label === type),
        rate,
      );
      if (type !== "none")
        learn(
          rows,
          value,
          TYPE_LABELS.length,
          TOPIC_LABELS.map((label) => label === topic),
          rate,
        );
    }
  }
  return written(weights);
}

if (import.meta.main) {
  const examples = trainingExamples();
  const text = train(examples);
  writeFileSync(WEIGHTS_FILE, text);
  console.log(`${examples.length} examples gave ${text.split("\n").length - 1} features in ${text.length} characters.`);
}
