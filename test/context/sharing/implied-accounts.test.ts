import { describe, expect, test } from "vitest";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { openGong } from "../../fixtures/vendors/gong-test.ts";
import { entryOf, openStore } from "../harness.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];
const RESTRICTED = { restrict: { entities: { deals: [ANN] } } };
const FILES = {
  "accounts.csv": "Account ID,Account Name,Website\nA1,Acme,acme.example\n",
  "deals.csv": "Deal ID,Deal Name,Account Name\nD1,Buyout,Zenith Holdings\nD2,Pilot,Borealis\nD3,Renewal,Acme\n",
  "tickets.csv": "Ticket ID,Subject,Account Name,Status\nT1,Login,Borealis,open\nT2,Export,Acme,open\n",
};

describe.each(DIALECTS)("an account that only hidden rows name, on %s", (dialect) => {
  async function open(settings: object, config: object = {}, given: Record<string, string> = FILES) {
    const files = new FilesConnection("crm", { path: "." }, tempFolder(given));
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

  test("is not named by a readable row that has only its id or an address there", async () => {
    const { as } = await open(
      RESTRICTED,
      {},
      {
        ...FILES,
        "deals.csv":
          "Deal ID,Deal Name,Account ID,Account Name,Website\nD1,Buyout,Z9,Zenith Holdings,\nD2,Pilot,,Borealis,bx.example",
        "tickets.csv":
          "Ticket ID,Subject,Account ID,Requester Email,Status\nT1,Login,Z9,,open\nT2,Export,,pat@bx.example,open\nT3,Slow,A1,,open",
      },
    );
    const answersOf = async (user: string) => [
      await as(user).execute("crm", "tickets", "list"),
      await as(user).execute("crm", "tickets", "get", { id: "T1" }),
      await as(user).get({ connection: "crm", entity: "tickets", id: "T2" }),
      await as(user).search({ kind: "ticket" }),
      await as(user).aggregate({ kind: "ticket", groupBy: ["account.names"] }),
    ];
    expect(JSON.stringify(await answersOf(BOB))).not.toMatch(/Zenith|Borealis|deals\.csv/);
    expect(JSON.stringify(await answersOf(ANN))).toMatch(/Zenith.*Borealis/);
    expect((await as(BOB).search({ kind: "ticket" })).records).toHaveLength(3);
    const found = async (user: string, name: string) => [
      ...(await as(user).search({ kind: "ticket", query: { filter: { contains: { "account.names": name } } } }))
        .records,
      ...((await as(user).execute("crm", "tickets", "list", { filter: { account: name } })).data as object[]),
    ];
    expect(await found(BOB, "Zenith Holdings")).toEqual([]);
    expect(await found(BOB, "Acme")).toHaveLength(2);
    expect(await found(ANN, "Zenith Holdings")).toHaveLength(2);
  });

  test.each([true, false])("is hidden with Gong's calls, with sync %s", async (sync) => {
    const { gong, connection } = await openGong();
    const account = { id: "001Dn00000ZeniAIAR", name: "Zenith Holdings", website: "https://zenith.example" };
    gong.addCall("1", { account, started: new Date(Date.now() - 3_600_000).toISOString() });
    const entry = entryOf(connection, { sync, access: "workspace", restrict: { entities: { calls: [ANN] } } });
    const { as } = await openStore(await testStorage(dialect), [entry]).start();
    const answersOf = async (user: string) => [
      (await as(user).findAccounts({ name: "Zenith Holdings" })).accounts,
      sync ? (await as(user).search({ kind: "account" })).records : [],
    ];
    expect(await answersOf(BOB)).toEqual([[], []]);
    expect(JSON.stringify(await answersOf(ANN))).toContain("Zenith Holdings");
  });

  test("is there for whoever may read those rows", async () => {
    const ann = (await open(RESTRICTED)).as(ANN);
    expect((await ann.findAccounts({ name: "Zenith" })).accounts.map(({ name }) => name)).toContain("Zenith Holdings");
    expect((await ann.search({ kind: "account" })).records).toHaveLength(3);
  });
});
