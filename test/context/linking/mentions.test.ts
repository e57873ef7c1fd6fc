import fc from "fast-check";
import { expect, test } from "vitest";
import { keysOf } from "../../../src/context/linking/keys.ts";
import { Mentions } from "../../../src/context/mentions/mentions.ts";
import { indexTerms, mentionTerms } from "../../../src/context/replica/index-terms.ts";
import { mappedRecordSchema } from "../../../src/records/schemas.ts";
import { overlaps } from "../../../src/support/collections.ts";

const record = (fields: object): any => ({
  ...mappedRecordSchema.parse({ id: "1", ...fields }),
  connection: "c",
  entity: "e",
  raw: {},
});
const ACCOUNTS = [
  { name: "Acme Corporation", domains: ["acme.example"], id: "001Dn00000AcmeAIAR" },
  { name: "Acme Robotics", domains: ["acmerobotics.example"] },
  { name: "Cheers", domains: ["cheers.example"] },
  { name: "Globex", id: "42", url: "https://crm.example/organization/42" },
  { name: "Open Door Ltd" },
  { name: "Müller & Söhne GmbH" },
  { name: "Initech Inc" },
  { name: "Initech GmbH" },
  { name: "Hooli S.A." },
  { name: "GitHub", domains: ["github.com"] },
  ...["Target", "Monday", "Next plc", "Slack", "Vertex", "Morgan Inc", "3M", "Blue Sky", "First Bank"].map((name) => ({
    name,
  })),
  ...["Northwind Traders", "Contoso Labs", "Contoso Bank"].map((name) => ({ name })),
].map((fields) => record({ kind: "account", ...fields }));

function about(fields: object, accounts = ACCOUNTS) {
  const written = record({ kind: "chat", ...fields });
  const { owners } = new Mentions(accounts.map((one) => ({ members: [one], reasons: new Map() }))).of(written);
  // What is tied on a live read must be found in the replica.
  for (const { members } of owners) expect(overlaps(indexTerms(written), mentionTerms(keysOf(members[0])))).toBe(true);
  return owners.map(({ members }) => members[0].name).join(", ");
}

test.each([
  ["Acme Corporation wants a discount", "Acme Corporation"],
  ["spoke to acme corp. today", "Acme Corporation"],
  ["*Acme Corporation's* renewal", "Acme Corporation"],
  ["Acme Robotics wants a demo", "Acme Robotics"],
  ["acme robotics corp signed", "Acme Robotics"],
  ["Acme wants a discount", ""],
  ["Acme. Robotics is next", ""],
  ["Acmeville Corporation", ""],
  ["mail from pat@eu.acme.example.", "Acme Corporation"],
  ["see https://www.acmerobotics.example/about", "Acme Robotics"],
  ["notacme.example and acme.example.evil.test", ""],
  ["https://x.lightning.force.com/lightning/r/Account/001Dn00000AcmeA/view", "Acme Corporation"],
  ["https://crm.example/organization/42", "Globex"],
  ["https://other.example/organization/42 https://crm.example/organization/421", ""],
  ["Cheers, everyone! Thanks and cheers. Cheers team", ""],
  ["Cheers", ""],
  ["Good call with Cheers today", "Cheers"],
  ["Cheers renewal is due", "Cheers"],
  ["globex is late", "Globex"],
  ["Q3 Globex Account Plan", "Globex"],
  ["Globex Mining is late, like Nordic Globex", ""],
  ["we have an open door policy", ""],
  ["Open Door cancelled", "Open Door Ltd"],
  ["Muller and Sohne asked", "Müller & Söhne GmbH"],
  ["Initech asked", ""],
  ["Initech, Inc. asked", "Initech Inc"],
  ["Hooli S.A. asked", "Hooli S.A."],
  ["Hooli GmbH asked", ""],
  ["review https://github.com/us/repo/pull/1", ""],
])("%j is about %j", (text, expected) => {
  expect(about({ text })).toBe(expected);
});

test.each([
  ["Target has just signed", "Target"],
  ["Heard from Target today", "Target"],
  ["Target's CFO called", "Target"],
  ["Customer: Target", "Target"],
  ["vertex wants SSO", "Vertex"],
  ["Vertex export is slow", "Vertex"],
  ["3M asked for SSO", "3M"],
  ["Blue Sky is late", "Blue Sky"],
  ["Globex SAML login loops", "Globex"],
  ["Globex Technical Requirements", "Globex"],
  ["Globex's Leeds office", "Globex"],
  ["Northwind renewal is due", "Northwind Traders"],
])("%j is about %j, though the name is a word or cut short", (text, expected) => {
  expect(about({ text })).toBe(expected);
});

test.each([
  "Revenue came in at Target",
  "Target account list for Q3",
  "Next renewal is in March",
  "Proposal for Monday",
  "Message from Slack is cut off",
  "GitHub is down again",
  "vertex shader crashes on VERTEX buffers",
  "@Morgan can you look? Thanks Morgan!",
  "we closed 3M, or $3M renewal value",
  "Blue Sky Thinking",
  "First Bank of Ohio called",
  "Acme Corp Holdings is late",
  "an ex-Globex engineer wants Globex-like pricing",
  "Globexia and Subglobex",
  "Northwind Logistics renewal",
  "Northwind asked for a day off",
  "Contoso renewal is due",
])("%j is about no account", (text) => {
  expect(about({ text })).toBe("");
});

test("a look-alike need not be an account, and a short name counts when there is none", () => {
  expect(about({ text: "Acme Robotics wants a demo" }, [ACCOUNTS[0]])).toBe("");
  expect(about({ text: "Acme wants a demo" }, [ACCOUNTS[0]])).toBe("Acme Corporation");
});

test.each([
  [{ channel: "cust-acme" }, "Acme Corporation"],
  [{ channel: "ext-acme-robotics-support" }, "Acme Robotics"],
  [{ channel: "acmerobotics" }, "Acme Robotics"],
  [{ channel: "cust-acme", channelTopic: "acmerobotics.example" }, "Acme Robotics"],
  [{ channel: "cust-acme", text: "Acme Robotics is someone else" }, "Acme Robotics"],
  [{ channel: "cust-acme-mining" }, ""],
  [{ channel: "cheers" }, ""],
  [{ channel: "acct-cheers" }, "Cheers"],
  [{ channel: "cust-initech" }, ""],
  [{ channel: "general", channelTopic: "We won acme.example!" }, ""],
  [{ channel: "general", replies: [{ text: "Globex too" }] }, "Globex"],
  [{ channel: "cust-northwind" }, "Northwind Traders"],
  [{ channel: "northwind" }, ""],
  [{ channel: "cust-contoso" }, ""],
  [{ kind: "issue", labels: ["bug", "customer-globex"] }, "Globex"],
  [{ kind: "issue", labels: ["github", "target", "customer-reported"] }, ""],
  [{ kind: "issue", comments: [{ text: "Globex sees this too" }] }, "Globex"],
  [{ kind: "document", title: "Globex_MSA.pdf" }, "Globex"],
])("%j is about %j", (fields, expected) => {
  expect(about({ text: "They want a discount", ...fields })).toBe(expected);
});

test("a long text that repeats a contested name is read to its end", () => {
  expect(about({ text: `${"Acme, ".repeat(16_000)}and Globex` })).toBe("Globex");
});

test("any text can be read, and ties nothing that the replica's index would miss", () => {
  const words = ACCOUNTS.flatMap(({ name, domains }) => [name, name.toLowerCase(), ...name.split(" "), ...domains]);
  const piece = fc.oneof(
    fc.constantFrom(...words),
    fc.constantFrom(" ", "-", ". ", " with ", "'s", "@", "https://"),
    fc.string({ unit: "binary", maxLength: 3 }),
  );
  const text = fc.array(piece, { maxLength: 10 }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(text, text, (said, channel) => void about({ text: said, channel })),
    { seed: 1, numRuns: 500 },
  );
});
