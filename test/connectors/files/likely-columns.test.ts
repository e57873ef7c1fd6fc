import { describe, expect, test } from "vitest";
import { STAGE } from "../../../src/connectors/values/labels.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

function open(name: string, text: string, config = {}) {
  const opened = openFiles({ "accounts.csv": "Account ID,Account Name\n1,Tarnwick Foods", [name]: text }, config);
  const file = async () => ((await opened.connection.describe()) as any).files.find((found) => found.file === name);
  return { ...opened, file };
}

describe("a header that is known only by one of its words", () => {
  test.each(["billed_amount", "montant_facturé_client", "Forderungsbetrag", "ご請求金額合計"])(
    "%s gives an invoice's amount",
    async (header) => {
      const { list } = open("invoices.csv", `account_id,tax_amount,expected_amount,${header}\n1,8,90,120`);
      expect((await list("invoices"))[0].amount.amount).toBe("120");
    },
  );

  test("gives a deal's amount, stage and close date", async () => {
    const text =
      "Cuenta,Valor contrato,Monto ponderado,Fase de venta,cierre_previsto\nTarnwick Foods,50,5,Stand By,2031-02-03";
    expect(await open("oportunidades.csv", text).list("deals")).toMatchObject([
      { amount: { amount: "50" }, stage: "Stand By", status: "open", closeDate: "2031-02-03" },
    ]);
  });

  test("gives a subscription's status, and its amount with the period that the header names", async () => {
    const text = "account_id,plan,interval,mrr_gbp,arr_gbp,price_per_seat,billing_status\n1,Pro,month,10,120,2,active";
    expect(await open("subscriptions.csv", text).list("subscriptions")).toMatchObject([
      { amount: { amount: "120", currency: "GBP" }, interval: "year", status: "active" },
    ]);
  });

  test("does not turn an amount into a date", async () => {
    const { list } = open("subscriptions.csv", "account_id,plan,status,renewal_arr\n1,Pro,active,46500");
    expect((await list("subscriptions"))[0].renewsAt).toBeNull();
  });

  test("is asked about when it has a rival, even in a table that is refused", async () => {
    const { file } = open("invoices.csv", "account_id,billed_amount,agreed_amount\n1,120,90");
    expect(JSON.stringify(await file())).toContain('["billed_amount","agreed_amount",null]');
  });

  test("is left alone when the settings say that there is no such column", async () => {
    const config = { files: { "invoices.csv": { columns: { amount: null } } } };
    const { list } = open("invoices.csv", "account_id,status,billed_amount\n1,open,120", config);
    expect((await list("invoices"))[0].amount).toBeNull();
  });
});

test("outcomes give a deal's status under any header, and the customer's status does not", async () => {
  const text = "account_id,name,amount,customer_status,where\n1,A,5,Active,Won\n1,B,6,Active,Proposal";
  expect((await open("deals.csv", text).list("deals")).map(({ status }) => status)).toEqual(["won", "open"]);
});

test("a date that nothing explains is offered as the close date", async () => {
  const problems = (header) => open("deals.csv", `account_id,stage,amount,${header}\n1,Demo,5,2031-02-03`).problems();
  expect((await problems("target")).join()).toContain('"columns.closeDate"');
  expect(await problems("last_activity")).toEqual([]);
});

test("stages are known as verbs and in other languages", () => {
  const labels = ["PoC", "Discover", "in_attesa", "Estudio de Mercado", "acquisita", "non acquisita", "Devis signé"];
  expect(labels.map((label) => STAGE.read(label))).toEqual(["open", "open", "open", "open", "won", "lost", "signed"]);
});

test("a setting for one label leaves another open", async () => {
  const text = "account_id,name,amount,stage,probability\n1,A,5,Bagged,90\n1,B,6,Simmering,50";
  const deals = await open("deals.csv", text, { labels: { Bagged: "won" } }).list("deals");
  expect(deals.map(({ status }) => status)).toEqual(["won", "open"]);
});

test.each([
  ["projects.csv", "account_id,subject,status,priority\n1,Fit-out,active,high"],
  ["export.csv", "account_id,order_number,subject,status,priority,total_amount\n1,7,Fit-out,active,high,30"],
])("%s holds no tickets", async (name, text) => {
  expect((await open(name, text).file()).entity).not.toBe("tickets");
});

test.each(["employees.csv", "Salespersons.csv", "ShipDate.csv"])("%s is set aside without a warning", async (name) => {
  const { file, problems } = open(name, "FullName,Email,Job Title\nAda Quill,ada@seller.example,Rep");
  expect((await file()).entity).not.toBe("contacts");
  expect(await problems()).toEqual([]);
});

test("vtiger's module prefixes and resaved quotes are dropped", async () => {
  const text = 'Name," ""Account"""," ""Amount""",Stage\nOvens,Accounts::::Tarnwick Foods,5,Demo';
  const { list, file } = open("deals.csv", text);
  expect(await list("deals")).toMatchObject([{ account: { ids: ["1"] }, raw: { Account: "Tarnwick Foods" } }]);
  expect((await file()).columns.amount).toBe("Amount");
});
