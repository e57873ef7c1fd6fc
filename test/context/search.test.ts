import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FilesConnection } from "../../src/connectors/files/files-connection.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";
import { hasTestData, testDataPath } from "../fixtures/test-data.ts";
import { idsOf, openStore } from "./harness.ts";
import { type Fields, MemoryConnection } from "./memory-connection.ts";

// A plain evaluator of the grammar as docs/context-store.md states it, with no code in common with the real one.
const clean = (text: string) => text.toWellFormed().replaceAll("\0", "\ufffd");
const numeric = (value: any) =>
  typeof value === "number" || (typeof value === "string" && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(value));
const byText = (left: string, right: string) => Buffer.compare(Buffer.from(clean(left)), Buffer.from(clean(right)));
const missing = (value: any) => value == null || (value.length === 0 && Array.isArray(value));
const rank = (value: any) => (typeof value === "object" ? 0 : typeof value === "boolean" ? 1 : numeric(value) ? 2 : 3);

function compare(left: any, right: any): number {
  if (rank(left) !== rank(right) || rank(left) === 0) return rank(left) - rank(right);
  return rank(left) === 3 ? byText(left, right) : Number(left) - Number(right);
}
const equal = (value: any, operand: any) =>
  operand === null ? missing(value) : !missing(value) && compare(value, operand) === 0;

function ordered(value: any, operand: any, test: (order: number) => boolean) {
  if (missing(value) || rank(value) < 2) return false;
  if (rank(value) === rank(operand)) return test(compare(value, operand));
  return rank(value) === 3 && typeof operand === "string" && test(byText(value, operand));
}

function fits(value: any, pattern: string) {
  return !missing(value) && rank(value) >= 2 && new RegExp(pattern, "su").test(clean(String(value)).toLowerCase());
}
const literal = (text: string) =>
  clean(text)
    .toLowerCase()
    .replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
const like = (pattern: string) =>
  pattern.replace(/\\(.)|./gsu, (token, escaped) =>
    token === "%" ? ".*" : token === "_" ? "." : literal(escaped ?? token),
  );

const OPERATORS: Record<string, (value: any, operand: any) => boolean> = {
  eq: equal,
  neq: (value, operand) => !equal(value, operand),
  gt: (value, operand) => ordered(value, operand, (order) => order > 0),
  gte: (value, operand) => ordered(value, operand, (order) => order >= 0),
  lt: (value, operand) => ordered(value, operand, (order) => order < 0),
  lte: (value, operand) => ordered(value, operand, (order) => order <= 0),
  in: (value, operands) => operands.some((operand: any) => equal(value, operand)),
  like: (value, pattern) => fits(value, `^${like(pattern)}$`),
  fuzzy: (value, words) => fits(value, words.match(/\S+/g).map(literal).join(".*")),
  keyword: (value, words) => fits(value, words.match(/\S+/g).map(literal).join("|")),
  any: (value, operand) => Array.isArray(value) && value.some((element) => equal(element, operand)),
  contains: (value, operand) =>
    OPERATORS.any(value, operand) || (typeof operand === "string" && fits(value, literal(operand))),
};

const valueOf = (deal: any, field: string) =>
  field === "amount" ? deal.amount?.amount : field === "name" ? deal.name : deal.raw[field];

function passes(deal: Fields, filter: any): boolean {
  if (filter.not) return !passes(deal, filter.not);
  if (filter.and) return filter.and.every((part: any) => passes(deal, part));
  if (filter.or) return filter.or.some((part: any) => passes(deal, part));
  const [[op, operands]] = Object.entries<object>(filter);
  return Object.entries(operands).every(([field, operand]) => OPERATORS[op](valueOf(deal, field), operand));
}

function inOrder(deals: Fields[], sort: Record<string, string>[]) {
  return deals.toSorted((left, right) => {
    for (const [field, direction] of sort.flatMap((key) => Object.entries(key))) {
      const [one, other] = [valueOf(left, field), valueOf(right, field)];
      const order =
        missing(one) || missing(other)
          ? Number(missing(one)) - Number(missing(other))
          : compare(one, other) * (direction === "asc" ? 1 : -1);
      if (order !== 0) return order;
    }
    return byText(left.id, right.id);
  });
}

const letter = fc.constantFrom(..."aAbB éÉяЯ%_*?[]^\\'\"\n\0\uff5e😀01".split(/(?:)/u), "\ud800");
const text = fc.oneof(
  fc.string({ unit: letter, maxLength: 3 }),
  fc.constantFrom("10", "9", "-1.50", "007", "0", "true"),
);
const number = fc.constantFrom(0, 1, 9, 10, -1.5, -1.55, -10, 0.001, 1e21, 1e-7);
const scalar = fc.oneof(text, number, fc.boolean(), fc.constant(null));
const field = fc.constantFrom("name", "amount", "x", 'Odd "col". $1', "absent");
const leaf = (ops: string[], operand: fc.Arbitrary<unknown>) =>
  fc.tuple(fc.constantFrom(...ops), field, operand).map(([op, name, value]) => ({ [op]: { [name]: value } }));
const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    leaf(["eq", "neq", "contains", "any"], scalar),
    leaf(["gt", "gte", "lt", "lte"], fc.oneof(text, number)),
    leaf(["in"], fc.array(scalar, { maxLength: 4 })),
    leaf(
      ["like", "fuzzy", "keyword"],
      text.filter((value) => value.trim() !== ""),
    ),
    fc.record({ not: tie("filter") }),
    fc.record({ and: fc.array(tie("filter"), { maxLength: 2 }) }),
    fc.record({ or: fc.array(tie("filter"), { maxLength: 3 }) }),
  ),
}));
const sort = fc.array(
  fc.tuple(field, fc.constantFrom("asc", "desc")).map(([name, direction]) => ({ [name]: direction })),
  { maxLength: 2 },
);
const value = fc.oneof(scalar, scalar, fc.array(scalar, { maxLength: 3 }));
const amount = fc.option(
  fc.constantFrom("5", "5.0", "-3", "100", "20.5").map((given) => ({ amount: given })),
  { freq: 3 },
);
const DEALS: Fields[] = fc
  .sample(fc.record({ name: fc.option(text), amount, raw: fc.record({ x: value, 'Odd "col". $1': value }) }), {
    seed: 5,
    numRuns: 60,
  })
  .map((deal, at) => ({
    kind: "deal",
    id: `${["z", "B", "é", "😀", "\uff5e"][at % 5]}${at}`,
    status: "open",
    ...deal,
  }));

const money = (amount: string, currency: string | null) => ({ amount, currency });
const deal = (id: string, owner: string, fields: object): Fields => ({
  kind: "deal",
  id,
  status: "won",
  account: { ids: [owner] },
  ...fields,
});
const CRM: Fields[] = [
  { kind: "account", id: "a", name: "Acme" },
  { kind: "account", id: "g", name: "Globex" },
  deal("1", "a", {
    amount: money("0.1", "USD"),
    closeDate: "2026-01-05",
    raw: { props: { tier: "gold" }, note: "a\0b" },
  }),
  deal("2", "a", { amount: money("9007199254740993.2", "USD"), closeDate: "2026-02-05" }),
  deal("3", "a", { amount: money("7", "EUR"), closeDate: "2026-04-01" }),
  deal("4", "g", { status: "open" }),
  {
    kind: "call",
    id: "c",
    participants: [
      { name: "Ann", side: "internal" },
      { name: "Bob", side: "external" },
    ],
  },
];

describe.each(DIALECTS)("search on %s", (dialect) => {
  const readerOver = async (records: Fields[]) =>
    (await openStore(await testStorage(dialect), [new MemoryConnection("crm", records)]).start()).as();

  test("filters, sorts and pages as a plain evaluator does", async () => {
    const reader = await readerOver(DEALS);
    const agrees = fc.asyncProperty(
      filter,
      sort,
      fc.integer({ min: 15, max: 60 }),
      async (filter, sort: any, limit) => {
        const found: string[] = [];
        let cursor: string | null = null;
        do {
          const page: any = await reader.search({ kind: "deal", query: { filter, sort }, limit, cursor });
          found.push(...idsOf(page));
          cursor = page.cursor;
        } while (cursor);
        expect(found).toEqual(
          idsOf({
            records: inOrder(
              DEALS.filter((one) => passes(one, filter)),
              sort,
            ),
          }),
        );
      },
    );
    await fc.assert(agrees, { seed: 5, numRuns: 150 });
  });

  test("finds by address what a plain evaluator does", async () => {
    const long = "a".repeat(38);
    const starts = ["ab", "AB", "aB@", "a_b", "ab~", "az", "a[", "abÉ", "\u212Ab", "kb", "12", "1e", long, `${long}Bc`];
    const emails = [...starts, ...starts.map((start) => `${start}@x.example`), null];
    const contacts = emails.map((email, at): Fields => ({ kind: "contact", id: `c${10 + at}`, name: "N", email }));
    const reader = await readerOver(contacts);
    const found = async (filter: object) => idsOf(await reader.search({ kind: "contact", query: { filter } }));
    const passing = (check: (email: unknown) => boolean) =>
      idsOf({ records: contacts.filter(({ email }) => check(email)) });
    // The evaluator's lower case takes the Kelvin sign for a "k", which a pattern does only the other way round.
    for (const start of starts.filter((one) => one !== "kb")) {
      for (const [op, operand] of [
        ["like", `${start}%`],
        ["like", `${start}@X.%`],
        ["eq", start],
      ])
        expect(await found({ [op]: { email: operand } }), `${op} ${operand}`).toEqual(
          passing((email) => OPERATORS[op](email, operand)),
        );
    }
    const [one, other] = [{ like: { email: "az%" } }, { eq: { email: "kb" } }];
    expect(await found({ or: [one, other] })).toHaveLength(3);
    expect(await found({ not: one })).toHaveLength(emails.length - 2);
    expect(await found({ and: [one, other] })).toEqual([]);
  });

  test("reaches nested fields and list elements, picks fields, and names each record's account", async () => {
    const reader = await readerOver(CRM);
    const params = { query: { filter: { eq: { props: { tier: "gold" } } } }, fields: ["note", ["amount", "currency"]] };
    expect((await reader.execute("crm", "deals", "search", params)).data).toMatchObject([
      { id: "1", note: "a\0b", "amount.currency": "USD", accounts: [{ name: "Acme", reason: "source" }] },
    ]);
    const attended = (side: string) =>
      reader.search({ kind: "call", query: { filter: { any: { participants: { eq: { name: "Ann", side } } } } } });
    expect(idsOf(await attended("internal"))).toEqual(["c"]);
    expect(idsOf(await attended("external"))).toEqual([]);
    const [account] = (await reader.findAccounts({ id: "g" })).accounts;
    expect(idsOf(await reader.search({ kind: "deal", account }))).toEqual(["4"]);
  });

  test("adds money exactly, and never across currencies", async () => {
    const reader = await readerOver(CRM);
    const sums = [money("7", "EUR"), money("9007199254740993.3", "USD")];
    expect((await reader.aggregate({ kind: "deal", sum: "amount.amount" })).total).toEqual({
      count: 4,
      sums,
      withoutValue: 1,
    });
    const { groups } = await reader.aggregate({
      kind: "deal",
      filter: { eq: { status: "won" } },
      groupBy: ["account", "closeDate:quarter"],
    });
    expect(groups).toMatchObject([
      { key: { account: { name: "Acme" }, "closeDate:quarter": "2026-Q1" }, count: 2, sums: [sums[1]] },
      { key: { "closeDate:quarter": "2026-Q2" }, count: 1, sums: [sums[0]] },
    ]);
  });

  test("refuses bad requests with the cause", async () => {
    const reader = await readerOver(CRM);
    const filtered = (filter: unknown) => reader.search({ kind: "deal", query: { filter } });
    await expect(filtered({ equals: { a: 1 } })).rejects.toThrow('"equals"');
    await expect(filtered(Array.from({ length: 50_000 }).reduce((not) => ({ not }), {}))).rejects.toThrow("may nest");
    await expect(filtered({ or: Array.from({ length: 101 }, () => ({ eq: { a: 1 } })) })).rejects.toThrow(
      "100 comparisons",
    );
    const { cursor } = await reader.search({ kind: "deal", limit: 1 });
    await expect(reader.search({ kind: "account", cursor })).rejects.toThrow("not from this search");
    await expect(reader.search({})).rejects.toThrow("Give a `kind`");
    await expect(reader.search({ entity: "dealz" })).rejects.toThrow("deals (deal)");
  });
});

test.skipIf(!hasTestData)("a real export that is connected twice adds up as it does once", async () => {
  const open = (name: string) => new FilesConnection(name, { path: testDataPath("data/maven-crm") }, ".");
  const reader = (await openStore(await testStorage("sqlite"), [open("crm"), open("again")]).start()).as();
  const once = await reader.aggregate({ kind: "deal", connection: "crm", groupBy: ["status"] });
  expect(once.total.count).toBe(8800);
  expect((await reader.aggregate({ kind: "deal", groupBy: ["status"] })).groups).toEqual(once.groups);
});
