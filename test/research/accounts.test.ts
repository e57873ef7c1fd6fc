import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readAnswer } from "../../src/research/accounts/choice.ts";
import { searchAccounts } from "../../src/research/accounts/search.ts";
import { readRequest } from "../../src/research/request/request.ts";
import { account } from "../fixtures/agent/research.ts";

const NAMES =
  `Gekko & Co|Café Lumière SAS|Cheers|The New York Inquirer|Center for Urban Cycling|Johnson and Daughters|Next
  |The Open Door Company|Y-corporation|Kan-code|Smith, Jones & Partners LLP|O'Malley's|St. Clair Mills|3M|Booking.com
  |First Call Support|Bank of Leeds|Initech|Inity|Globex Corporation|Vandelay Inc|Vandelay GmbH|Stark Industries|Stark Foods
  |A.P. Møller A/S|AT&T|株式会社山田|Yahoo!|Research Now|Toys 4 Us|Big Deal Ltd|Up Top|Studio 54|Café (Europe) Ltd`
    .split("|")
    .map((name) => name.trim());
const ACCOUNTS = [account("Acme Corporation", { domains: ["acme.example"] }), ...NAMES.map((name) => account(name))];

function request(text: string, data?: unknown) {
  const read = readRequest({ text, data });
  if ("problem" in read) throw new Error(read.problem);
  return read;
}

/** The account's name when it is certain, and otherwise the list that would be offered. */
async function resolve(text: string, data?: unknown) {
  const found = await searchAccounts(request(text, data).subject, async () => ({ accounts: ACCOUNTS, gaps: [] }));
  const names = found.accounts.map(({ name }) => name);
  return found.sure ? names[0] : names;
}

describe("a request", () => {
  test.each([
    "what do we know about acme corp?",
    "research Acme before my renewal call",
    "ACME",
    "Acme Corp.",
    "acme, corp",
    "What's the latest with Acme's renewal?",
    "acme's open tickets",
    "I have a call with Acme tomorrow at 3pm, what should I know?",
    "Prep me for my call with Dana from Acme",
    "Hi there! Could you please pull together a quick brief on “Acme”? Thanks",
    "Research Acme Before My Renewal Call",
    "RESEARCH ACME BEFORE MY CALL",
    "research Acme for Tuesday's QBR",
    "research acme, focusing on billing",
    "Research Acme. I'm worried about onboarding.",
    "How is Acme doing?",
    "Is Acme at risk of churning?",
    "Gimme the skinny on Acme",
    "Account: Acme",
    "Acme health check",
    "acme health check",
    "Acme onboarding progress",
    "Acme loyalty report",
    "what objections has Acme raised?",
    "Sketch me a view on Acme",
    "Hi Sam, research Acme",
    "I am meeting Dana Reyes at Acme today",
    "research Acme as of 2026-06-01",
    "research acme, cheers",
    "How many deals has Acme won?",
    "Who are our contacts at Acme?",
    "Research Acme for a renewal negotiation",
    "research Acme for renewal prep",
    "Acme - renewal call in 10 minutes",
    "acme.example",
    "who is dana@mail.acme.example?",
    "look at https://www.acme.example/about?x=1",
    "research Acme (acme.example)",
    "reserach acme pls",
    "Rsearch Acme",
    "sumarize acme b4 tmrw",
    "hey can u pull up whatever we have on acme, got a call in 10",
    "whats the deal w/ acme",
    "tell me abt Acme",
    "status of Acme acct",
  ])("%s is about Acme Corporation", async (text) => {
    expect(await resolve(text)).toBe("Acme Corporation");
  });

  test.each(NAMES)("finds %s in any phrasing", async (name) => {
    for (const spelling of [name, name.toLowerCase()]) {
      for (const phrasing of ["_", "brief me on _.", "what do we know about _?", "Research _ before my renewal call"]) {
        expect(await resolve(phrasing.replace("_", spelling)), phrasing.replace("_", spelling)).toBe(name);
      }
    }
  });

  test.each([
    ["cafe lumiere", "Café Lumière SAS"],
    ["gekko and co", "Gekko & Co"],
    ["kan code", "Kan-code"],
    ["Vandelay, Incorporated", "Vandelay Inc"],
    ["open door", "The Open Door Company"],
  ])("%s is %s", async (text, name) => {
    expect(await resolve(text)).toBe(name);
  });

  test.each([
    ["Acme Robotics", ["Acme Corporation"]],
    ["research acme robotics before my call", ["Acme Corporation"]],
    ["research Acme Support", ["Acme Corporation"]],
    ["research Acme One", ["Acme Corporation"]],
    ["research New Acme", ["Acme Corporation"]],
    ["Acme (Brazil)", ["Acme Corporation"]],
    ["Acme united", ["Acme Corporation"]],
    ["acme lease", ["Acme Corporation"]],
    ["research Acme W", ["Acme Corporation"]],
    ["Acme Health", ["Acme Corporation"]],
    ["Acme robotics review", ["Acme Corporation"]],
    ["Acme Onboarding", ["Acme Corporation"]],
    ["Acme of Canada", ["Acme Corporation"]],
    ["Acme GmbH", ["Acme Corporation"]],
    ["research Acme 2", ["Acme Corporation"]],
    ["acem", ["Acme Corporation"]],
    ["acme.test", ["Acme Corporation"]],
    ["research Acme (acme-robotics.example)", ["Acme Corporation"]],
    ["Research Zorblax, a competitor of Acme", ["Acme Corporation"]],
    ["Vandelay", ["Vandelay GmbH", "Vandelay Inc"]],
    ["stark", ["Stark Foods", "Stark Industries"]],
    ["compare Acme with Globex", ["Acme Corporation", "Globex Corporation"]],
    ["Zorblax", []],
    ["Zorblax vs Acme", ["Acme Corporation"]],
    ["Zorblax is asking about Acme", ["Acme Corporation"]],
    ["zorblax renewal, they mentioned Acme", ["Acme Corporation"]],
    ["pat@gmail.com", []],
  ])("%s is never taken as certain", async (text, offered) => {
    expect(await resolve(text)).toEqual(offered);
  });

  test("a data part names the account, and its fields must agree", async () => {
    expect(await resolve("", { account: "acme.example" })).toBe("Acme Corporation");
    expect(await resolve("", { id: "Initech" })).toBe("Initech");
    expect(await resolve("", { account: "Acme", domain: "acme.example" })).toBe("Acme Corporation");
    expect(await resolve("", { name: "Globex", domain: "acme.example" })).toHaveLength(2);
  });

  test.each([
    [{ acount: "Acme" }, /acount/],
    [{ account: 7 }, /account/],
    [{ asOf: "2026-02-30" }, /asOf: must be a date/],
    [{ maxAge: "1h" }, /maxAge: must be a number of seconds/],
    [{ domain: "acme" }, /domain: must be/],
    [["Acme"], /expected object/],
  ])("rejects the data part %j", (data, cause) => {
    expect(() => request("", data)).toThrow(cause);
  });

  test.each([
    ["and their open tickets?", true],
    ["any overdue invoices?", true],
    ["what did they say about onboarding", true],
    ["what about zorblax, are they happy?", false],
    ["forget them, research zorblax", false],
    ["and zorblax's tickets?", false],
    ["research", false],
  ])("%s refers back: %s", (text, expected) => {
    expect(request(text).subject.refersBack).toBe(expected);
  });

  test("an unknown word beside a name always brings a question", async () => {
    const word = fc.stringMatching(/^[bcdfg][aeiou]zq[a-z]{1,5}$/);
    const phrasing = fc.constantFrom("Acme _", "research _ acme", "brief me on Acme _ before my call", "acme-_");
    await fc.assert(
      fc.asyncProperty(word, phrasing, async (extra, text) => Array.isArray(await resolve(text.replace("_", extra)))),
      { seed: 1, numRuns: 50 },
    );
  });

  test("any text can be read", async () => {
    await fc.assert(
      fc.asyncProperty(fc.string({ unit: "binary" }), async (text) => (await resolve(text)) !== undefined),
      { seed: 1, numRuns: 100 },
    );
  });
});

describe("an answer", () => {
  const options = [
    account("Acme Corporation", { domains: ["acme.example"], location: "Chicago" }),
    account("Acme Robotics", { domains: ["robots.example"], location: "Boston" }),
    account("Acme First Aid", { industry: "Medical" }),
  ];
  const answer = (text: string, among = options, data?: unknown) => {
    const read = readAnswer({ text, data }, among);
    return typeof read === "string" ? read : among.indexOf(read) + 1;
  };

  test.each([
    ["the second one", 2],
    ["2", 2],
    ["#2", 2],
    ["Option two, please.", 2],
    ["2nd", 2],
    ["one", 1],
    ["the last", 3],
    ["acme corp", 1],
    ["I meant Acme Robotics", 2],
    ["2. Acme Robotics", 2],
    ["Acme First Aid", 3],
    ["robots.example", 2],
    ["the one in Boston", 2],
    ["medical", 3],
    ["none of those", "none"],
    ["no", "none"],
    ["yes", "unclear"],
    ["Acme", "unclear"],
    ["7", "unclear"],
    ["1 or 2", "unclear"],
    ["not the first", "unclear"],
    ["not sure", "unclear"],
    ["no idea", "unclear"],
    ["Acme Freight", "other"],
    ["First Solar", "other"],
    ["what about their last call?", "unclear"],
    ["show me the last call", "other"],
    ["no, Globex", "other"],
  ])("%s gives %s", (text, expected) => {
    expect(answer(text)).toBe(expected);
  });

  test("a single suggestion takes yes, but not a longer name or a doubt", () => {
    const one = options.slice(0, 1);
    expect(
      ["yes", "Yes, that's the one", "no", "Acme Robotics", "not sure", "what is that?"].map((text) =>
        answer(text, one),
      ),
    ).toEqual([1, 1, "none", "other", "unclear", "unclear"]);
  });

  test("can be data", () => {
    expect([{ option: 3 }, { option: 0 }, { domain: "x.example" }].map((data) => answer("", options, data))).toEqual([
      3,
      "unclear",
      "other",
    ]);
  });
});
