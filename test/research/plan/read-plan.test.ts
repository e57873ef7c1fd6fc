import fc from "fast-check";
import { expect, test } from "vitest";
import { type Catalog, type Column, Unclear } from "../../../src/research/plan/plan.ts";
import { readPlan } from "../../../src/research/plan/read-plan.ts";
import { VOCABULARY } from "../../../src/research/plan/terms/vocabulary.ts";
import { planWords } from "../../../src/research/plan/words.ts";
import { compile } from "../../../src/skills/portfolio/compile.ts";

const columns = Object.entries({
  deals: "id account_id status owner product amount currency close_date created_at",
  accounts: "id account_id owner industry",
  tickets: "id account_id open priority created_at",
}).flatMap(([table, names]) =>
  names
    .split(" ")
    .map(
      (name) =>
        ({ table, name, type: name === "amount" ? "money" : /_(?:date|at)$/.test(name) ? "date" : "text" }) as Column,
    ),
);
const owner = columns.find(({ name }) => name === "owner") as Column;
const catalog: Catalog = {
  columns,
  values: [{ column: owner, value: "Ana Ruiz", label: "Ana Ruiz" }],
  today: "2026-12-18",
  user: null,
  chosen: {},
};

function understood(text: string): string | undefined {
  try {
    const plan = readPlan(text, [], catalog);
    compile(plan, columns, 10);
    return planWords(plan);
  } catch (error) {
    if (error instanceof Unclear) return undefined;
    throw error;
  }
}

test.each([
  ["won in the first half of 2025", "close date is from 1 Jan 2025 to 30 Jun 2025"],
  ["won in Q4 of last year", "close date is from 1 Oct 2025 to 31 Dec 2025"],
  ["won YTD", "close date is from 1 Jan 2026 to 18 Dec 2026"],
  ["created in the last 12 months", "creation date is from 18 Dec 2025 to 18 Dec 2026"],
  ["created more than 2 weeks ago", "creation date is on or before 3 Dec 2026"],
  ["closing by the end of March", "close date is on or before 31 Mar 2027"],
  ["won from March to May 2024", "close date is from 1 Mar 2024 to 31 May 2024"],
  ["lost in May", "close date is from 1 May 2026 to 31 May 2026"],
  ["worth EUR 1.5 million or more", "amount is at least EUR 1,500,000"],
  ["over 2000", "amount is over 2,000"],
  ["between 10k and 20k dollars", "amount is at least USD 10,000 and at most USD 20,000"],
])("deals %s", (words, reading) => {
  expect(understood(`deals ${words}`)).toContain(reading);
});

test("a verb that opens a request is passed over, unless it may begin a name", () => {
  for (const lead of ["Identify", "Select all", "Task: please retrieve", "Kindly check the"])
    expect(understood(`${lead} open deals`), lead).toBe(understood("open deals"));
  for (const text of ["Surface deals", "Select Ana deals", "deals in check", "deals at the group"])
    expect(understood(text), text).toBeUndefined();
});

test("any row of known words gives a plan or a refusal, and one unknown word always a refusal", () => {
  const words = [...VOCABULARY.map(([list]) => list.split(",")[0] ?? ""), "Ana", "5", "$5k", "in Q2", "30 days", ","];
  const question = fc.array(fc.oneof(fc.constantFrom(...words), fc.constantFrom("deals", "accounts", "with", "by")), {
    maxLength: 7,
  });
  fc.assert(
    fc.property(question, fc.nat(7), (row, at) => {
      understood(row.join(" "));
      expect(understood(row.toSpliced(at, 0, "xylophone").join(" "))).toBeUndefined();
    }),
    { seed: 1, numRuns: 400 },
  );
});

test("a condition changes the plan, or the question is refused", () => {
  const questions = [
    "how many deals",
    "top 3 reps by revenue",
    "accounts with open tickets",
    "win rate by product",
    "biggest deal",
  ];
  const conditions = [
    "not owned by Ana",
    "over $5k",
    "last year",
    "in EUR",
    "with no urgent tickets",
    "by month",
    "except lost",
  ];
  for (const text of questions) {
    expect(understood(text), text).toBeDefined();
    for (const added of conditions)
      expect(understood(`${text} ${added}`), `${text} ${added}`).not.toBe(understood(text));
  }
});
