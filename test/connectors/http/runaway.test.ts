import fc from "fast-check";
import jsonata from "jsonata";
import { afterEach, expect, it, vi } from "vitest";
import { paramsParser } from "../../../src/connectors/http/definition/params.ts";
import { openingMark, quickLength } from "../../../src/connectors/http/expressions/limits/backtracking.ts";
import { Runaway } from "../../../src/connectors/http/expressions/limits/runaway.ts";
import { render } from "../../../src/connectors/http/expressions/template.ts";
import { syncPass } from "../../fixtures/connector.ts";
import { openThings } from "../../fixtures/connectors/things.ts";

const NAME = `${"a".repeat(34)}!`;
const WORDS = String.raw`/^(\w+\s?)+$/`;

afterEach(() => void vi.restoreAllMocks());

it.each([
  [`$match(name, ${WORDS})`, /took over 1000 ms on a text of 35 characters/],
  [`$replace("b " & name, /b|(a+)+$/, "")`, /took over 1000 ms/],
  [`$split($pad("", 3000, "a"), /a*a*a*a*b/)`, /took over 1000 ms/],
  [`$eval("$contains(name, /^(a" & "+)+$/)")`, /took over 1000 ms/],
  ["($f := function($n) { 1 + $f($n) }; $f(1))", /Stack overflow|worked for over/],
  ["[1..9000000]", /maximum sequence length/],
  [`$pad("", 9000000)`, /\$pad adds at most/],
  [`($f := function($s) { $f($s & $s) }; $f("ab"))`, /text of over/],
  ["($f := function($l) { $f($append($l, $l)) }; $f([1]))", /maximum sequence length/],
  ["$distinct([1..900000])", /\$distinct took over/],
])("stops %s, and names it", async (text, cause) => {
  const error = await render(`=${text}`, { name: NAME }, {}).catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(Runaway);
  expect(String(error)).toContain(`The expression "${text}" failed`);
  expect(String(error)).toMatch(cause);
});

it("stops an endless loop, and lets other work run meanwhile", async () => {
  let now = performance.now();
  vi.spyOn(performance, "now").mockImplementation(() => (now += 1));
  const other = vi.fn<() => void>();
  setImmediate(other);
  await expect(render("=($f := function() { $f() }; $f())", {}, {})).rejects.toThrow(/worked for over 10 s/);
  expect(other).toHaveBeenCalledOnce();
});

it.each([
  { map: { title: `=$contains(name, ${WORDS}) ? name` } },
  { map: { title: "=name" }, private: `=$not($contains(name, ${WORDS}))` },
])("loses only the records on which %j runs away", async (fields) => {
  const actions = { list: { path: "/things", records: "=items" } };
  const things = { kind: "document", id: "=id", actions, changes: {}, ...fields };
  const { vendor, connection } = await openThings({}, { entities: { things } });
  vendor.on("GET /things", () => ({ items: ["Ann", NAME, NAME, "Bo Ek"].map((name, id) => ({ id, name })) }));
  const { records, gaps } = await syncPass(connection, "things");
  expect(records.map(({ id }) => id)).toEqual(["0", "3"]);
  expect(gaps[0]).toContain(WORDS);
});

it("stops a parameter's pattern that repeats no group", () => {
  const pattern = "^a*a*a*a*a*a*b$";
  const parse = paramsParser({ q: { type: "string", pattern } } as never, "dogs.list", "invalid_input");
  expect(() => parse({ q: "a".repeat(2000) })).toThrow(pattern);
  expect(parse({ q: "aab" })).toEqual({ q: "aab" });
});

it("spares the timer only where a pattern cannot be slow", () => {
  for (const source of ["(a+)+", "(?:a|a)*", "(a|a){30}", String.raw`([)\]]+)+`, "a?".repeat(30)])
    expect(quickLength(source), source).toBeLessThan(1);
  expect(quickLength(String.raw`^customfield_\d+$`)).toBeGreaterThan(100);
  expect(quickLength(String.raw`\(a\)+[(*)+]`)).toBeGreaterThan(100);
  expect(["<(a|b)+>", "<a|(b+)+", "<?(a+)+"].map(openingMark)).toEqual(["<", undefined, undefined]);
});

it("gives the results that JSONata gives by itself", async () => {
  const patterns = ["/a/", "/(ab?)+/i", String.raw`/(?<=a)(b)\1*/`, "/(a|b)*/", "/^(?!b)(a)+$/m"];
  const calls = patterns.flatMap((re) => [`$match(s, ${re})`, `$replace(s, ${re}, "<$1>")`, `$split(s, ${re})`]);
  const texts = fc.tuple(fc.string({ unit: fc.constantFrom("a", "b", "A", " ", "\n") }), fc.constantFrom(1, 300));
  const outcome = (result: Promise<unknown>) => result.then(JSON.stringify, () => "failed");
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...calls, "$pad(s, -9, '#')", "$distinct($split(s, ''))"),
      texts,
      async (call, [text, times]) => {
        const input = { s: text.repeat(times) };
        expect(await outcome(render(`=${call}`, input, {}))).toBe(await outcome(jsonata(call).evaluate(input)));
      },
    ),
    { seed: 18, numRuns: 150 },
  );
});
