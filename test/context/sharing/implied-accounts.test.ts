import { describe, expect, test } from "vitest";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { entryOf, openStore } from "../harness.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];
const RESTRICTED = { restrict: { entities: { deals: [ANN] } } };
const FILES = {
  "accounts.csv": "Account ID,Account Name,Website\nA1,Acme,acme.example\n",
  "deals.csv": "Deal ID,Deal Name,Account Name\nD1,Buyout,Zenith Holdings\nD2,Pilot,Borealis\nD3,Renewal,Acme\n",
  "tickets.csv": "Ticket ID,Subject,Account Name,Status\nT1,Login,Borealis,open\nT2,Export,Acme,open\n",
};

describe.each(DIALECTS)("an account that only hidden rows name, on %s", (dialect) => {
  async function open(settings: object, config: object = {}) {
    const files = new FilesConnection("crm", { path: "." }, tempFolder(FILES));
    return openStore(await testStorage(dialect), [entryOf(files, settings)], config).start();
  }

  test.each([
    ["restrict", RESTRICTED, {}],
    ["policy", {}, { policy: [{ deny: ["crm/deals"] }] }],
  ])("is hidden by %s", async (_, settings, config) => {
    const bob = (await open(settings, config)).as(BOB);
    const listed = await bob.execute("crm", "accounts", "list");
    const answers = [
      listed,
      await bob.findAccounts({ name: "Zenith" }),
      await bob.search({ kind: "account" }),
      await bob.execute("crm", "accounts", "search"),
      await bob.aggregate({ kind: "account", groupBy: ["name"] }),
      (await bob.get({ connection: "crm", entity: "accounts", id: "Zenith Holdings" })).record,
    ];
    expect(JSON.stringify(answers)).not.toMatch(/Zenith|deals\.csv|impliedBy/);
    expect(listed).toMatchObject({ data: [{ name: "Acme" }, { raw: { namedIn: "tickets.csv" } }], meta: { total: 2 } });
    expect((await bob.search({ kind: "account" })).records).toHaveLength(2);
    const filter = { eq: { "raw.namedIn": "deals.csv" } };
    expect((await bob.search({ kind: "account", query: { filter } })).records).toEqual([]);
    await expect(bob.execute("crm", "accounts", "get", { id: "Zenith Holdings" })).rejects.toMatchObject({
      code: "not_found",
    });
  });

  test("is there for whoever may read those rows", async () => {
    const ann = (await open(RESTRICTED)).as(ANN);
    expect((await ann.findAccounts({ name: "Zenith" })).accounts.map(({ name }) => name)).toContain("Zenith Holdings");
    expect((await ann.search({ kind: "account" })).records).toHaveLength(3);
  });
});
