import { expect, test } from "vitest";
import { redactRecord } from "../../../src/connections/erasure/redact-record.ts";
import { withoutErased } from "../../../src/connections/erasure/without-erased.ts";
import { mappedRecordSchema } from "../../../src/records/schemas.ts";
import { peopleOf } from "../../../src/research/dossier/people.ts";
import { MemoryConnection } from "../../context/memory-connection.ts";
import { erased } from "../../fixtures/erased-people.ts";

const [email, name] = ["zoe@harbor.example", "Zoe Park"];
const people = erased(email, name);

function redact(fields: object, raw = {}) {
  const provenance = { connection: "crm", entity: "things", fetchedAt: "2026-01-01T00:00:00Z", raw };
  return redactRecord(people, { ...mappedRecordSchema.parse({ id: "1", ...fields }), ...provenance });
}

test.each([
  {
    kind: "call",
    participants: [{ name: "Zo P", email }],
    turns: [
      { speaker: "Zo", text: "secret" },
      { speaker: "Bo", text: "kept" },
    ],
  },
  {
    kind: "ticket",
    requester: email,
    description: "secret",
    comments: [{ author: "Bo", internal: false, text: "kept" }],
  },
  { kind: "issue", title: "kept", comments: [{ author: name, text: "secret" }] },
  { kind: "chat", author: "Bo", text: "kept", replies: [{ author: name, text: "secret" }] },
  { kind: "message", type: "email", author: `Z <${email}>`, subject: "secret", text: "secret", url: "kept" },
])("their words leave a $kind and its raw row, and other people's stay", (fields) => {
  const { record, found } = redact(fields, { sentences: [{ by: 7, says: "secret" }] });
  expect(found).toBe("words");
  expect(JSON.stringify(record)).not.toMatch(/secret|zo/i);
  expect(JSON.stringify(record)).toContain("kept");
  expect(record && redactRecord(people, record).record).toBe(record);
});

test("a mention takes their columns with it, and their lines of a pasted transcript", () => {
  const raw = { Region: "West", contact_name: name, contact_phone: "555", by: { email, phone: "555" } };
  const { record } = redact({ kind: "document", text: `[00:12] ${name}: secret\nBo: kept` }, raw);
  expect(record).toMatchObject({ text: "[00:12] [erased]: [erased]\nBo: kept" });
  expect(record?.raw).toEqual({
    Region: "West",
    contact_name: "[erased]",
    contact_phone: "[erased]",
    by: { name: "[erased]" },
  });
});

test("a contact is dropped unless another address shows it to be a namesake", () => {
  expect(redact({ kind: "contact", name }).record).toBeNull();
  expect(redact({ kind: "contact", name, email: "zp@other.example" }, { second: email }).record).toBeNull();
  expect(redact({ kind: "contact", name, email: "zp@other.example" })).toMatchObject({
    found: "namesake",
    record: { name },
  });
});

test("a record that only they and their manager could read stays closed, and open to the manager", async () => {
  const inner = new MemoryConnection("crm", [{ kind: "deal", id: "1", status: "open", readers: [`user:${email}`] }]);
  inner.withPeople({ [email]: [`user:${email}`], "boss@harbor.example": [`user:${email}`] });
  const connection = withoutErased(inner, async () => people);
  const [record] = (await connection.accountRecords({ ids: [], crmIds: [], domains: [], names: [] })).records;
  expect(record?.readers).toEqual([expect.stringMatching(/^user:erased-\w+$/)]);
  expect(await connection.grants?.()).toEqual(new Map([["boss@harbor.example", record?.readers]]));
});

test("a raw list loses their contact, and keeps an account that has their address", async () => {
  const inner = new MemoryConnection("crm", [
    { kind: "contact", id: "1", raw: { email, phone: "555" } },
    { kind: "account", id: "2", name: "Harbor", raw: { name: "Harbor", email } },
  ]);
  const connection = withoutErased(inner, async () => people);
  expect((await connection.execute("contacts", "list")).data).toEqual([]);
  expect((await connection.execute("accounts", "list")).data).toEqual([{ name: "Harbor", email: "[erased]" }]);
});

test.each([
  `On 5 Jan 2026, ${name} <${email}> wrote:\n> secret\n> secret\nkept too`,
  `On 5 Jan 2026, ${name} <${email}>\nwrote:\n\n> secret`,
  `${name} wrote: > secret`,
  `Am 05.01.2026 um 10:00 schrieb ${name} <${email}>:\nsecret`,
  `-----Original Message-----\nFrom: ${name}\nSent: Monday\nSubject: secret\n\nsecret`,
])("mail of theirs that a reply quotes goes: %j", (quote) => {
  const fields = { kind: "message", type: "email", author: "Bo", text: `kept\n\n${quote}` };
  const { record } = redact(fields, { to: [email], quoted: "Zo said\n> secret", Body: quote });
  expect(JSON.stringify(record)).not.toContain("secret");
  expect(
    JSON.stringify(record)
      .match(/"text":"kept.*?"/)?.[0]
      .includes("kept too"),
  ).toBe(quote.includes("kept too"));
});

test("an erased participant is not among an account's people", () => {
  const participants = [name, "Bo Chen"].map((one) => ({ name: one, side: "external" }));
  const { record } = redact({ kind: "call", participants, turns: [{ speaker: name, side: "external", text: "Hi" }] });
  const dossier = { contacts: [], calls: [record] } as unknown as Parameters<typeof peopleOf>[0];
  expect(peopleOf(dossier).map((one) => one.name)).toEqual(["Bo Chen"]);
});
