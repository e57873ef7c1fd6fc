import { setImmediate } from "node:timers/promises";
import { loadEnglish } from "../../text/english-words.ts";
import { shippedWeights } from "./classifier/classify.ts";
import { tokensOf } from "./classifier/tokens.ts";

const STEPS: (() => unknown)[] = [
  shippedWeights,
  () => loadEnglish("commonest"),
  () => loadEnglish("everyday"),
  () => loadEnglish("rare"),
  () => tokensOf("word"),
];
let loading: Promise<void> | undefined;

async function load(): Promise<void> {
  for (const step of STEPS) {
    await step();
    await setImmediate();
  }
}

/** Loads the code reader's weights and word lists one at a time. Its first reading would load them all at one go. */
export function loadCodeReader(): Promise<void> {
  return (loading ??= load());
}
