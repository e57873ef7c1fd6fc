import { expect, test } from "vitest";
import { accountKeys } from "../../../fixtures/connector.ts";
import { openFiles } from "../../../fixtures/connectors/files.ts";

const CLEAN = {
  "accounts.csv": "id,name,website\n1,Tarnwick Foods,tarnwick.example\n2,Velmora Shipping,velmora.example\n3,Crate,",
  "deals.csv": "id,account,stage,amount\nd,Tarnwick Foods,Won,5",
};

/** The ids of the accounts that have a gap which holds `text`. */
async function warned(files: object, text: string, config = {}): Promise<string> {
  const { of } = openFiles({ ...CLEAN, ...files }, config);
  const ids: string[] = [];
  for (const id of ["1", "2", "3"]) if ((await of(id)).gaps.some((gap) => gap.includes(text))) ids.push(id);
  return ids.join();
}

test.each([
  ["Tarnwick Foods/minutes.rtf", "x", "1"],
  ["TarnwickFoods_2026.mp3", "x", "1"],
  ["jottings.txt", "Spoke to someone at velmora.example about a crate.", "2"],
  ["jottings.txt", "Lunch with Crate went well.", "3"],
  ["jottings.txt", "Velmora wants an answer by the summer.", "2"],
  ["tarnwick 12-9.rtf", "x", "1"],
  ["log.json", '[{ "foo": "q", "bar": "r" }, { "bar": "Velmora Shipping" }]', "2"],
  ["x.csv", "foo,client_id,bar\nq,2,r", "2"],
  ["x.csv", "foo,client_id,bar\nq,900,2026-01-05", "1,2,3"],
  ["calls/0193.rtf", "x", "1,2,3"],
  ["dump.parquet", "x", "1,2,3"],
])("the unread %s is a gap for the accounts that it may bear on", async (name, text, ids) => {
  expect(await warned({ [name]: text }, name)).toBe(ids);
  expect(await openFiles({ ...CLEAN, [name]: text }).problems()).toEqual([expect.stringContaining(name)]);
  expect(await warned({ [name]: text }, name, { files: { [name]: { entity: "ignore" } } })).toBe("");
});

test("a transcript that is tied to no account is a gap for the one whose first word is in its name", async () => {
  const talk = "Ann Lee: Hello there.\nBo Ek: Hello.\nAnn Lee: How is it going?\nBo Ek: Well, thanks.";
  expect(await warned({ "velmora-2026-01-05.txt": talk }, "velmora-2026-01-05.txt names this account")).toBe("2");
});

test("a count or an owner's id that matches small account ids by chance is not suggested as the link", async () => {
  const rows = [1, 2, 3, 40, 50].map((n) => `t${n},Hello,open,${n},${n}`);
  const tickets = ["id,subject,status,Age in Days,Case Owner Id", ...rows].join("\n");
  expect(await openFiles({ ...CLEAN, "tickets.csv": tickets }).problems()).toEqual([
    'tickets.csv: no column ties its tickets to an account. Set "columns.accountName" or "columns.accountId".',
  ]);
});

test("the pasted results of several queries are not read as one table", async () => {
  const results = (columns: string) => Array.from({ length: 12 }, (_, n) => `${n}\t${columns}`);
  const text = ["contact id\tlast name\temail", ...results("Ek\tbo@tarnwick.example"), ...results("7")].join("\n");
  expect(await warned({ "output.txt": text }, "output.txt was not read: its lines differ")).toBe("1");
});

test("unrelated files raise no warning", async () => {
  const files = {
    "README.md": "Exports of calls and deals, such as those of Tarnwick Foods.",
    "Tarnwick Foods/logo.png": "x",
    "products.csv": "product,series,sales_price\nGTX,G,1",
    "sales_teams.csv": "sales_agent,manager,regional_office\nAnn Lee,Bo Ek,West",
    "data_dictionary.csv": "Table,Field,Meaning\naccounts,name,Such as Tarnwick Foods",
    "leads.csv": "name,company,email\nBo Ek,Tarnwick Foods,bo@tarnwick.example",
  };
  expect(await warned(files, "")).toBe("");
  expect(await openFiles({ ...CLEAN, ...files }).problems()).toEqual([]);
});

test("an unread file reaches an account of another connection", async () => {
  const { connection } = openFiles({ ...CLEAN, "Oskerby Glass/minutes.rtf": "x" });
  const { gaps } = await connection.accountRecords(accountKeys({ names: ["Oskerby Glass Ltd"] }));
  expect(gaps).toEqual([expect.stringContaining("minutes.rtf was not read")]);
});

test("a file in which no row finds an account is a gap for all, unless its rows may be another connection's", async () => {
  const tickets = { "tickets.csv": "id,subject,email\n1,Hi,bo@oskerby.example" };
  expect(await warned(tickets, "tickets.csv")).toBe("1,2,3");
  expect(await openFiles(tickets).problems()).toEqual([]);
});

test("deals that all name one unlisted company are a gap for all", async () => {
  const rows = [1, 2, 3, 4, 5].map((id) => `${id},Our Firm,Won,5`);
  expect(await warned({ "deals.csv": ["id,company,stage,amount", ...rows].join("\n") }, "deals.csv")).toBe("1,2,3");
});

test.each([
  ["Velmora Shipping (UK),Hi", "2"],
  ["Velmora Shiping,Hi", "2"],
  [",Velmora Shipping cannot log in", "2"],
  ["Oskerby Glass,Hi", ""],
])("the untied row %s is a gap for the account that it may be", async (row, ids) => {
  expect(await warned({ "tickets.csv": `id,organization,subject\n1,Crate,Hi\n2,${row}` }, "tickets.csv")).toBe(ids);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])("the ledger's counts are those of the input (seed %i)", async (seed) => {
  let state = seed * 7919;
  const below = (limit: number): number => (state = (state * 48_271) % 2_147_483_647) % limit;
  const files: Record<string, string> = { "accounts.csv": CLEAN["accounts.csv"], "logo.png": "x" };
  const expected: Record<string, object> = {};
  for (let number = below(3); number >= 0; number--) {
    const counts = { rows: 1, linked: 1, unlinked: 0, repeated: 0, skipped: 0, notRead: 0 };
    const first = `T${number},Crate,Hi,open,false`;
    const lines = ["id,account,subject,status,deleted", first];
    for (let left = below(40); left > 0; left--) {
      const id = `T${number}-${left}`;
      const rows = [
        ["linked", `${id},Tarnwick Foods,Hi,open,false`],
        ["unlinked", `${id},Oskerby Glass,Hi,open,false`],
        ["repeated", first],
        ["skipped", `${id},Crate,Hi,open,true`],
        ["skipped", "Total,,,,12"],
        ["notRead", "stray,,,,"],
      ] as const;
      const [outcome, line] = rows[below(rows.length)]!;
      counts[outcome]++;
      counts.rows++;
      lines.push(line);
    }
    files[`tickets-${number}.csv`] = lines.join("\n");
    expected[`tickets-${number}.csv`] = counts;
  }
  const entries = (await openFiles(files).connection.describe()).files as { file: string; ledger: object }[];
  expect(entries.map(({ file }) => file).sort()).toEqual(Object.keys(files).sort());
  expect(Object.fromEntries(entries.map(({ file, ledger }) => [file, ledger]))).toMatchObject(expected);
});
