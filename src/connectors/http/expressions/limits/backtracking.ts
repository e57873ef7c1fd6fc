/** Matching that cannot take more steps than this, some tens of milliseconds, needs no timer. */
const MAX_UNTIMED_STEPS = 50_000_000;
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
  return Math.floor(paths ** (1 / (1 + repeats + references))) - 1;
}
