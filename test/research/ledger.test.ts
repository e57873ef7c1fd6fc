import { expect, test } from "vitest";
import { WordLedger } from "../../src/research/request/ledger.ts";

test.each([
  ["Tell me about Zorvex-Quillon", "zorvex quillon", []],
  ["Tell me about ZORVEX, Quillon", "Zorvex & Quillon", []],
  ["Tell me about Zorvex's deals", "Zorvex", []],
  ["Tell me about Ångqvist", "ÅNGQVIST", []],
  ["Tell me about Zorvexia", "Zorvex", ["about Zorvexia"]],
  ["Tell me about Quillon Zorvex", "Zorvex Quillon", ["about Quillon Zorvex"]],
  ["Tell me about Zorvex", "&", ["about Zorvex"]],
])("in %j, using %j leaves %j", (text, stretch, left) => {
  const ledger = new WordLedger(text);
  ledger.use(stretch);
  expect(ledger.leftovers(/^deals$/)).toEqual(left);
});
