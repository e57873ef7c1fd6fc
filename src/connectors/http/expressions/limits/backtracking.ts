/** Matching that cannot take more steps than this, some tens of milliseconds, needs no timer. */
const MAX_UNTIMED_STEPS = 50_000_000;
const MAX_ORDERED = 4;
const ESCAPE_OR_CLASS = /\\[^]|\[(?:\\[^]|[^\\\]])*\]/g;

/**
 * The length of the longest text on which a pattern is sure to be quick, or -1. It is a coarse upper bound: each start
 * and each repeat can end anywhere, each choice doubles the paths, and each path reads the text and the pattern.
 */
export function quickLength(source: string): number {
  const bare = source.replace(ESCAPE_OR_CLASS, "x").replaceAll("(?", "(");
  // A repeated group, as in `(a+)+`, can take hours over a short text.
  if (/\)[*+{]/.test(bare)) return -1;
  const repeats = bare.match(/[*+]|\{\d*,/g)?.length ?? 0;
  const choices = bare.match(/[?|]/g)?.length ?? 0;
  const references = source.match(/\\[1-9k]/g)?.length ?? 0;
  const counted = (bare.match(/(?<=\{)\d+/g) ?? []).reduce((sum, count) => sum + Number(count), 0);
  const paths = MAX_UNTIMED_STEPS / 2 ** choices / (bare.length + counted + 1);
  const places = 1 + repeats + references;
  // Those places lie in order along the text, which leaves fewer paths, unless a lookaround goes back.
  let orders = 1;
  if (!/\(\?<?[=!]/.test(source)) for (let count = 2; count <= Math.min(places, MAX_ORDERED); count++) orders *= count;
  return Math.floor((paths * orders) ** (1 / places)) - places;
}

/** The punctuation mark that every match starts with, if there is one. A text without it is refused in one pass. */
export function openingMark(source: string): string | undefined {
  let depth = 0;
  for (const char of source.replace(ESCAPE_OR_CLASS, "x")) {
    if (char === "|" && depth === 0) return undefined;
    depth += Number(char === "(") - Number(char === ")");
  }
  return /^[<@#&%:](?![?*{])/.exec(source)?.[0];
}
