import fc from "fast-check";
import { expect, it } from "vitest";
import { compile, render } from "../../../src/connectors/http/expressions/template.ts";

it.each([
  ['$minor(1999, "usd")', { amount: "19.99", currency: "USD" }],
  ['$minor(-500, "krw").amount', "-500"],
  ['$minor(1500, "KWD").amount', "1.500"],
  ['$minor(1500, "huf").amount', "15.00"],
  ['$minor(500, "isk", 2).amount', "5.00"],
  ['$minor("12345678901234567891", "eur").amount', "123456789012345678.91"],
  ["$money(1e21)", { amount: "1000000000000000000000", currency: null }],
  ['$money(0, "eur").amount', "0"],
  ['$money("", "eur")', undefined],
  ['$time("2020-03-01")', "2020-03-01"],
  ['$time("2020-03-01 10:00:00")', "2020-03-01T10:00:00.000Z"],
  ['$time("2020-03-01T10:00:00.000-0700")', "2020-03-01T17:00:00.000Z"],
  ['$time("1583056800.000200")', "2020-03-01T10:00:00.000Z"],
  ["$time(1583056800000)", "2020-03-01T10:00:00.000Z"],
  ["$time(null)", undefined],
  ['$seconds("2020-03-01T10:00:00.900Z")', 1583056800],
  ['$domains(["a@eu.acme.co.uk", "b@gmail.com", null, "acme.co.uk"])', ["acme.co.uk"]],
  ['$coreName("The Acme Corp.")', "acme"],
  ['$text("<style>p{}</style><p>a &lt; b</p>c<br>d")', "a < b\nc\nd"],
  ['$text($html("<b> & \\nnext"))', "<b> &\nnext"],
  [`$like("50%_o'k")`, "'%50\\%\\_o\\'k%'"],
  [`$phrase('a" b:c')`, '"a b:c"'],
  ['$map(["a", "b"], $quote)', ["'a'", "'b'"]],
  ["$count($keys([1..2000]{ $string($): $ }))", 2000],
  ['$escape("a{b}", "{}")', "a\\{b\\}"],
])("%s", async (source, value) => {
  expect(await render(`=${source}`, {}, {})).toEqual(value);
});

it("quotes any text as one literal", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", " ", '"', "'", "\\", "\n", "é") });
  const roundTrip = fc.asyncProperty(text, async (value) => {
    expect(JSON.parse((await render(`=$quote(value, '"')`, { value }, {})) as string)).toBe(value);
    expect(await render("=$quote(value)", { value }, {})).toMatch(/^'([^'\\\n]|\\.)*'$/);
  });
  await fc.assert(roundTrip, { seed: 2 });
});

it("gives a plain path the value that JSONata would", async () => {
  const value = fc.jsonValue({ maxDepth: 2 });
  const input = fc.record({ a: fc.oneof(value, fc.record({ b: value }), fc.array(fc.record({ b: value }))) });
  const same = fc.asyncProperty(input, async (data) => {
    expect(JSON.stringify(await render("=a.b", data, {}))).toBe(JSON.stringify(await render("=(a.b)", data, {})));
  });
  await fc.assert(same, { seed: 3 });
});

it.each([
  [5000, 1],
  [11, 100_000],
])("forgets a compiled expression after %i others of %i characters", (count, length) => {
  const first = compile("=1 + 1");
  expect(compile("=1 + 1")).toBe(first);
  for (let at = 0; at < count; at++) compile(`="${String(at).padEnd(length)}"`);
  expect(compile("=1 + 1")).not.toBe(first);
});

it("long expressions that run side by side let the event loop turn", async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 0);
  await Promise.all([1, 2, 3].map(() => render("=$sum([1..20000].($ * 2))", {}, {})));
  clearInterval(timer);
  expect(turns).toBeGreaterThan(0);
});
