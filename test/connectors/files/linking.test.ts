import { describe, expect, test } from "vitest";
import { accountKeys } from "../../fixtures/connector.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const ACCOUNTS =
  "id,name,domain,owner\nA,Acme Inc,acme.com,Ann Lee\nB,Acme LLC,acme.io,\nC,Twin,twin.de,\nD,Twin,twin.fr,\nE,Bolt GmbH,bolt.de,\nF,Bolt Labs,,";
const owners = (records) => Object.fromEntries(records.map(({ id, account }) => [id, account.ids.join()]));

test("rows find their account by the strongest clue, and doubtful ones find none", async () => {
  const rows = [
    "id,B,,",
    "exact,,ACME INC,",
    'form,,"Acme, Incorporated",',
    "bare,,Acme,",
    "twin,,Twin,",
    "tie,,Twin,x@twin.fr",
    "domain,,,x@mail.bolt.de",
    "normal,,bolt,",
    "sister,,Bolt AG,x@bolt.de",
    "free,,,x@gmail.com",
  ];
  const { list, of, connection } = openFiles({
    "accounts.csv": ACCOUNTS,
    "tickets.csv": ["id,account id,account,email,subject", ...rows.map((row) => `${row},Hi`)].join("\n"),
  });
  expect(owners(await list("tickets"))).toEqual({
    id: "B",
    exact: "A",
    form: "A",
    bare: "",
    twin: "",
    tie: "D",
    domain: "E",
    normal: "E",
    sister: "",
    free: "",
  });
  expect(await of("B")).toEqual({
    ids: ["id"],
    gaps: [expect.stringMatching(/line 5 could belong to "Acme Inc" \(A\) or "Acme LLC"/)],
  });
  expect((await of("E")).gaps).toEqual([]);
  const { records } = await connection.accountRecords(
    accountKeys({ ids: ["C"], names: ["Twin"], domains: ["twin.de"] }),
  );
  expect(records.map(({ id }) => id)).toEqual(["C"]);
  expect((await connection.describe()).entities.find(({ name }) => name === "tickets")).toMatchObject({
    withoutAccount: 2,
    ambiguousAccount: 2,
  });
});

test("two accounts with one name and no ids get none of each other's rows", async () => {
  const { list } = openFiles({
    "accounts.csv": "name,city\nTwin,Oslo\nTwin,Rome",
    "deals.csv": "id,account,stage,amount\n1,Twin,Won,1",
  });
  expect(await list("accounts")).toHaveLength(2);
  expect(owners(await list("deals"))).toEqual({ 1: "" });
});

test("deals alone give accounts", async () => {
  const { list } = openFiles({
    "deals.csv":
      "id,account,stage,amount\n1,Acme,Won,1\n2,Acme Inc,Won,1\n3,Acme LLC,Won,1\n4,bolt,Won,1\n5,Bolt Ltd,Won,1\n6,N/A,Won,1",
  });
  expect((await list("accounts")).map(({ name }) => name)).toEqual(["Acme Inc", "Acme LLC", "Bolt Ltd"]);
  expect(owners(await list("deals"))).toEqual({
    1: "",
    2: "Acme Inc",
    3: "Acme LLC",
    4: "Bolt Ltd",
    5: "Bolt Ltd",
    6: "",
  });
});

test("an account known from another connection gets its rows, and no namesake's", async () => {
  const { connection } = openFiles({
    "tickets.csv": "id,organization,email,subject\n1,Acme Inc,,Hi\n2,,x@acme.com,Hi\n3,Acme LLC,,Hi",
  });
  const { records } = await connection.accountRecords(accountKeys({ names: ["Acme, Inc."], domains: ["acme.com"] }));
  expect(records.filter(({ kind }) => kind === "ticket").map(({ id }) => id)).toEqual(["1", "2"]);
});

test("without a list of accounts, one name at two domains is two companies", async () => {
  const rows = ["1,Twin,a@twin.de", "2,Twin,b@twin-fr.com", "3,Twin,", "4,Bolt,c@advisers.com", "5,Bolt,d@bolt.de"];
  const { list, connection } = openFiles({
    "tickets.csv": ["id,organization,email,subject", ...rows.map((row) => `${row},Hi`)].join("\n"),
  });
  expect(owners(await list("tickets"))).toEqual({ 1: "Twin", 2: "Twin (twin-fr.com)", 3: "", 4: "Bolt", 5: "Bolt" });
  expect((await connection.accountRecords(accountKeys({ names: ["Bolt"], domains: ["bolt.com.au"] }))).records).toEqual(
    [],
  );
});

describe("repeated ids", () => {
  const deals = (...rows) => ["id,account,stage,amount,updated", ...rows].join("\n");

  test("count once, the newer row wins, and a conflict is a gap", async () => {
    const { list, problems, connection } = openFiles({
      "deals-a.csv": deals("1,Acme,Won,5,", "2,Acme,Won,6,2026-02-01", "3,Acme,Won,7,"),
      "deals-b.csv": deals("1,Acme,Won,5,", "2,Acme,Open,6,2026-01-01", "3,Acme,Won,8,"),
    });
    expect((await list("deals")).map(({ status, amount }) => `${status} ${amount.amount}`)).toEqual([
      "won 5",
      "won 6",
      "won 8",
    ]);
    expect(await problems()).toEqual([
      expect.stringMatching(/deals-b.csv, line 4 and deals-a.csv, line 4 .* differ in amount/),
    ]);
    expect((await connection.check()).detail).toContain("counted once (2)");
  });

  test("are both kept when they are different records", async () => {
    const { of } = openFiles({ "deals-a.csv": deals("1,Acme,Won,5,"), "deals-b.csv": deals("1,Bolt,Won,9,") });
    expect((await of("Acme")).ids).toEqual(["1"]);
    expect((await of("Bolt")).ids).toEqual(["1@deals-b.csv"]);
  });

  test("that a spreadsheet has rounded do not merge rows", async () => {
    const { list } = openFiles({ "deals.csv": deals("1.23457E+11,Acme,Won,5,", "1.23457E+11,Acme,Won,9,") });
    expect(await list("deals")).toHaveLength(2);
  });

  test("that were made up merge a copied file, but not rows that differ in some other column", async () => {
    const quarter = (name) => `account,stage,amount,quarter\nAcme,Won,5,${name}`;
    const { list } = openFiles({
      "deals-a.csv": quarter("Q1"),
      "deals-a copy.csv": quarter("Q1"),
      "deals-b.csv": quarter("Q2"),
    });
    expect(await list("deals")).toHaveLength(2);
  });

  test("are made for rows without one, whatever their order", async () => {
    const rows = [",Acme,Won,5,", ",Acme,Won,5,", ",Acme,Lost,6,"];
    const ids = async (lines) => new Set((await openFiles({ "deals.csv": deals(...lines) }).of("Acme")).ids);
    expect((await ids(rows)).size).toBe(3);
    expect(await ids(rows.toReversed())).toEqual(await ids(rows));
  });
});

test("one company in two lists is one account", async () => {
  const { list } = openFiles({
    "accounts.csv": ACCOUNTS,
    "billing/customers.csv": "id,Name,Email\ncus_1,Acme Inc,ap@acme.com",
    "billing/invoices.csv": "id,Customer,Total,Status\nin_1,cus_1,5,open",
  });
  expect(await list("accounts")).toHaveLength(6);
  expect(owners(await list("invoices"))).toEqual({ in_1: "A" });
});

describe("transcripts", () => {
  const TALK = "Ann Lee: Hello.\nBo Ek: Hi.\nAnn Lee: Bye.";
  const VTT = "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Bo Ek>Hi.";

  test("are tied by header, calls table, domain or file name, and never by a guess", async () => {
    const { list } = openFiles(
      {
        "accounts.csv": ACCOUNTS,
        "calls.csv": "id,account id,title,transcript\nrow,C,Intro,t/one.vtt",
        "t/one.vtt": VTT,
        "header.vtt": VTT.replace("\n\n", "\n\nNOTE Account: Acme LLC\n\n"),
        "domains.txt": `Participants: ann@acme.com, Bo <bo@twin.fr>\n\n${TALK}`,
        "two.txt": `Participants: a@twin.de, b@twin.fr\n\n${TALK}`,
        "2026-01-05-bolt-labs-demo.txt": TALK,
        "bolt-call.txt": TALK,
        "bolt-foods-call.txt": TALK,
        "acme-call.txt": TALK,
        "bolt-renewal.txt": `Account: Somebody Else\n${TALK}`,
        "README.txt": `Account: Acme Inc\n${TALK}`,
      },
      { ownDomains: ["acme.com"] },
    );
    expect(owners(await list("calls"))).toEqual({
      row: "C",
      "header.vtt": "B",
      "domains.txt": "D",
      "two.txt": "",
      "2026-01-05-bolt-labs-demo.txt": "F",
      "bolt-call.txt": "E",
      "bolt-foods-call.txt": "",
      "acme-call.txt": "",
      "bolt-renewal.txt": "",
    });
  });

  test("give each turn its speaker, side and time", async () => {
    const text =
      "Title: Renewal\nStage: Late\nAccount: Bolt GmbH\nDate: 14 March 2026\nParticipants:\n- Bo Ek <bo@bolt.de> (CFO)\n\n[01:05] Bo: Too dear,\nfrankly.\nAnn Lee (1:10): Noted.\nsome guest: Hm.";
    const [call] = await openFiles({ "accounts.csv": ACCOUNTS, "x.txt": text }).list("calls");
    expect(call).toMatchObject({
      title: "Renewal",
      startedAt: "2026-03-14",
      participants: [{ name: "Bo Ek", title: "CFO", side: "external" }],
    });
    expect(call.turns).toMatchObject([
      { speaker: "Bo Ek", side: "external", startMs: 65_000, text: "Too dear, frankly." },
      { speaker: "Ann Lee", side: "internal", startMs: 70_000 },
      { speaker: null, text: "some guest: Hm." },
    ]);
  });
});

test("a customer id that differs on every row does not split a customer up", async () => {
  const rows = [1, 2, 3, 4, 5, 6].map((n) => `F${n},C-${n},${n % 2 ? "Acme" : "Bolt"},5,Paid`);
  const { list } = openFiles({ "invoices.csv": ["invoice id,customer id,customer,amount,status", ...rows].join("\n") });
  expect((await list("accounts")).map(({ name }) => name)).toEqual(["Acme", "Bolt"]);
});

test("an address written as JSON gives way to the columns of its parts", async () => {
  const { list } = openFiles({ "accounts.csv": 'name,BillingCity,BillingAddress\nAcme,Oslo,"{""city"":""Oslo""}"' });
  expect(await list("accounts")).toMatchObject([{ location: "Oslo" }]);
});
