import { expect, test } from "vitest";
import { ask } from "../../fixtures/agent/reports.ts";
import { expectAnswers } from "../../fixtures/agent/tables.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const CRM = {
  "accounts.csv": "Account ID,Account Name,Territory\nA1,O'Neil Forge,North\nA2,=Brill | Sons,South\n",
  "deals.csv": [
    "Opportunity ID,Account ID,Stage,Amount,Currency,Owner",
    "D1,A1,Closed Won,100,USD,Ana Ruiz",
    "D2,A2,Closed Won,100,USD,Bo Chen",
    "D3,A2,Closed Won,,USD,Bo Chen",
    "D4,,Closed Lost,70,USD,Ana Ruiz",
    "D5,A1,Zorp,50,USD,Ana Ruiz",
    "D6,A1,Proposal,40,USD,Ana Ruiz",
    "D7,A2,Proposal,900,USD,Bo Chen",
  ].join("\n"),
};
const crm = () => ({
  connector: "files",
  config: { path: tempFolder(CRM) },
  fields: { account: { Territory: "Territory" } },
});

test("an answer says what it left out, keeps text as text, and knows who asks", async () => {
  const server = await testServer({ connections: { crm: crm() } });
  const client = await server.connect("JSONRPC", await server.newKey({ user: "ana.ruiz@seller.example" }));
  await expectAnswers(client, [
    ["how many deals do I have?", 4],
    ["won revenue at O'Neil Forge", 100],
    ["won revenue by territory", ["North|100", "South|100"]],
    ["how many deals in the South territory", 3],
    ["deals that are not won", ["D4", "D6", "D7"]],
  ]);
  const tied = await ask(client, "Which account has the most won revenue? As CSV");
  expect(tied.report).toMatchObject({ schema: "attache.table/1", coverage: [{ connection: "crm" }] });
  expect(tied.report.notes.join(" ")).toMatch(
    /tie at place 1.*not known to be open, won or lost: 1 deal.*no amount: 1 deal/,
  );
  const [markdown, , csv] = tied.task.artifacts[0].parts.map(({ text }: any) => text);
  expect(markdown).toContain(String.raw`Brill \| Sons`);
  expect(markdown).toContain(tied.report.sql);
  expect(csv).toContain("\r\n'=Brill | Sons,100,");

  const parts = [{ data: { sql: "SELECT count(*) AS n FROM deals" } }];
  const plain = await client.send({ parts }, { acceptedOutputModes: ["text/csv"] });
  expect(plain.artifacts[0].parts).toMatchObject([{ mediaType: "text/csv", text: "n\r\n7\r\n" }]);
  expect(await ask(client, "", { sql: "SELECT amuont FROM deals" })).toMatchObject({
    state: "REJECTED",
    said: expect.stringContaining("amount"),
  });
  expect((await ask(client, "how many deals", { minAmount: 5 })).said).toContain("cannot apply the field “minAmount”");

  const risk = await ask(client, "Which of my deals are at risk?");
  expect(risk.report).toMatchObject({
    title: "Deal risk: deals owned by Ana Ruiz",
    metrics: { deals: [{ id: "D6" }] },
  });
  expect(risk.report.notApplied).toBeUndefined();
  expect((await ask(client, "Which deals not under $100 are at risk?")).report.metrics.deals).toMatchObject([
    { id: "D7" },
  ]);
  const nobody = await ask(await server.connect(), "Which of my deals are at risk?");
  expect(nobody.said).toMatch(/^Not applied: “of my deals”.*acts for no person/);
});

test("that an account has none is not said when a source could not be read", async () => {
  const help = {
    connector: "files",
    config: {
      path: tempFolder({ "tickets.csv": "Ticket ID,Organization,Subject,Status\nT1,O'Neil Forge,Stuck,open\n" }),
    },
  };
  const server = await testServer({
    connections: { crm: crm(), help, more: { connector: "files", config: { path: "./gone" } } },
  });
  await expectAnswers(await server.connect(), [
    ["accounts with no tickets", /cannot say who has no tickets.*more \(failed\)/],
    ["accounts with open tickets", ["O'Neil Forge"]],
  ]);
});

test("two amounts with currencies of their own are not totalled in one row", async () => {
  const path = tempFolder({
    "accounts.csv": "Account Name,ARR,Annual Revenue\nOrbit,USD 10,EUR 500\nQuill,USD 20,JPY 9000\n",
  });
  const crm = { connector: "files", config: { path }, fields: { account: { arr: "ARR" } } };
  await expectAnswers(await (await testServer({ connections: { crm } })).connect(), [
    ["total ARR of accounts", 30],
    ["Total ARR and total annual revenue of accounts", /their own currencies/],
  ]);
});
