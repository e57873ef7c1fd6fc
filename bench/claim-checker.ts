// Measures code's checks alone on the model-labelled sets in bench/claims, and lists each claim that they get wrong.
import { measure } from "./claims/measure.ts";

const share = (wrong: number, all: number): string =>
  `${all - wrong}/${all} (${((1 - wrong / all) * 100).toFixed(1)}%)`;

console.log("These are code's checks alone, which compare figures, dates, names and quotes, and do not read meaning.");
console.log("A claim that they miss must still pass the judge, which bench/judge.ts and `npm run eval` measure.");
for (const set of process.argv.length > 2 ? process.argv.slice(2) : ["tuning", "held-out", "meaning"]) {
  const { trueClaims, corruptedClaims, refused, missed } = measure(set);
  console.log(`${set}: caught ${share(missed.length, corruptedClaims)} of the corrupted claims`);
  console.log(`${set}: passed ${share(refused.length, trueClaims)} of the true claims`);
  for (const { text } of missed) console.log(`  missed: ${text}`);
  for (const { text, problems } of refused) console.log(`  refused: ${text} → ${problems.join(" ")}`);
}
