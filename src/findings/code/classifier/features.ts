import { wordSet } from "../../../text/english-words.ts";
import type { Token } from "./tokens.ts";

const CLAUSE_BREAKS = wordSet(", ; : — but so becaus although though");
/** How many words a negation reaches, and how many classed words apart a pair can be. */
const NEGATION_REACH = 5;
const PAIR_REACH = 4;
const OFTEN_NEEDED = ["WE", "WILL", "NEED", "NAME"];

/**
 * What the classifier sees of a sentence: its words and word classes, alone and in short runs, which of them are
 * negated, and which classes follow which. `asked` is the question that the sentence answers, if any.
 */
export function featuresOf(tokens: Token[], asked: Token[]): Set<string> {
  const features = new Set(["bias"]);
  const classes: string[] = [];
  let [lastStem, last, beforeLast] = ["^", "^", ""];
  let negated = 0;
  for (const { stem, wordClass, isPast } of tokens) {
    const general = wordClass ?? stem;
    if (CLAUSE_BREAKS.has(stem)) negated = 0;
    const sign = negated > 0 ? "!" : "";
    features
      .add(sign + stem)
      .add(`${lastStem} ${stem}`)
      .add(`${last} ${general}`);
    features.add(`${beforeLast} ${last} ${general}`);
    if (isPast) features.add("past").add(`past ${general}`).add(`${last} past`);
    if (wordClass) {
      const signed = sign + wordClass;
      features.add(signed);
      for (const earlier of classes.slice(-PAIR_REACH)) features.add(`${earlier}>${signed}`);
      classes.push(signed);
    }
    negated = wordClass === "NOT" ? NEGATION_REACH : negated - 1;
    [lastStem, beforeLast, last] = [stem, last, general];
  }
  // What is absent tells too: a sentence with no "will" is seldom a promise.
  for (const wanted of OFTEN_NEEDED) if (!classes.includes(wanted)) features.add(`no ${wanted}`);
  if (tokens.length <= 4) features.add("short");
  for (const { wordClass } of asked) if (wordClass) features.add(`asked ${wordClass}`);
  return features;
}
