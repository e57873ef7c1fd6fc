import { expect, test } from "vitest";
import { redactedInPieces } from "../../../src/connections/erasure/redact-in-pieces.ts";
import { redactedValue } from "../../../src/connections/erasure/redact-values.ts";
import { erased } from "../../fixtures/erased-people.ts";

const people = erased("zoe@harbor.example", "Zoe Park");

test("a text is redacted as it would be whole, wherever a piece ends", async () => {
  const words = " Zoe Park, Zoe Parker, Chloezoe Park, zoe@harbor.example\nZoe Park: her words\n";
  for (const border of [16_000, 16_600]) {
    for (let at = border - words.length; at <= border; at += 3) {
      const text = `${"- ".repeat(at).slice(0, at)}${words}${"- ".repeat(1000)}`;
      expect(await redactedInPieces(people, text)).toBe(redactedValue(people, text));
    }
  }
});

test("a large value is redacted as it would be whole", async () => {
  const long = `${"word ".repeat(4000)}Zoe Park`;
  const value = {
    notes: [
      { author: "Zoe Park", body: long },
      { author: "Bo", body: long },
    ],
    rows: Array(200).fill({ name: "Zoe Park", phone: "1" }),
  };
  expect(await redactedInPieces(people, value)).toEqual(redactedValue(people, value));
});
