import { expect, test } from "vitest";
import { paramsParser } from "../../../src/connectors/http/definition/params.ts";

test("a pattern that runs away is stopped, and still checks the next value", () => {
  const specs = { ids: { type: "array", items: { type: "string", pattern: "^(a+)+$" } } };
  const parse = paramsParser(specs, "dogs.get", "invalid_input");
  expect(() => parse({ ids: [`${"a".repeat(35)}!`] })).toThrow(/dogs.get: a `pattern` .* took over 2 s/);
  expect(parse({ ids: ["aa"] })).toEqual({ ids: ["aa"] });
  expect(() => parse({ ids: ["b"] })).toThrow(/ids.0: .*must match/);
});
