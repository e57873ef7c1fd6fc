import { describe, expect, test } from "vitest";
import { ENTITY_SPECS } from "../../../src/connectors/files/entities.ts";
import { languages, vendors } from "../../../src/connectors/files/layouts/catalogue.ts";
import { openFiles } from "../../fixtures/connectors/files.ts";

const ACCOUNTS = { "accounts.csv": "Account ID,Account Name,Website\n1,Tarnwick Foods,tarnwick.example" };
const account = { ids: ["1"] };

function open(files, config = {}) {
  const opened = openFiles({ ...ACCOUNTS, ...files }, config);
  const file = async (name) => ((await opened.connection.describe()) as any).files.find((found) => found.file === name);
  return { ...opened, file };
}

test("every layout and language names only fields that its entity has", () => {
  const tables = vendors().flatMap(({ tables }) => tables.flatMap((table) => ("entity" in table ? [table] : [])));
  const given = [
    ...tables.map(({ entity, columns }) => [entity, columns] as const),
    ...[...vendors(), ...languages()].flatMap(({ headers }) => Object.entries(headers)),
  ];
  const strays = given.flatMap(([entity, fields]) =>
    Object.keys(fields).filter((field) => ENTITY_SPECS[entity] && !(field in ENTITY_SPECS[entity].fields)),
  );
  expect(strays).toEqual([]);
});

describe("amounts in cents", () => {
  const header = "id,customer_name,status,currency,total,amount_paid";
  const amounts = async (text, config = {}) => {
    const { list, problems } = open({ "invoice.csv": text }, config);
    return [(await list("invoices"))[0].amount.amount, (await problems()).join().includes('"minorUnits"')];
  };
  const warehouse = (total) => `${header},amount_due,livemode\n7,Tarnwick Foods,open,usd,${total},0,${total},true`;

  test("are converted on a sure signature, unless they have fractions or a setting says no", async () => {
    expect(await amounts(warehouse("49900"))).toEqual(["499", false]);
    expect(await amounts(warehouse("499.50"))).toEqual(["499.5", false]);
    expect(await amounts(warehouse("49900"), { minorUnits: false })).toEqual(["49900", false]);
  });

  test("are asked about when they are only possible", async () => {
    const text = `${header}\n7,Tarnwick Foods,open,usd,49900,0`;
    expect(await amounts(text)).toEqual(["49900", true]);
    expect(await amounts(text, { minorUnits: true })).toEqual(["499", false]);
    expect(await amounts(text.replace("usd", "USD"))).toEqual(["49900", false]);
  });
});

test("bills, leads, appointments and payments are no invoices, contacts or tickets", async () => {
  const xero = "ContactName,InvoiceNumber,InvoiceDate,DueDate,Total,InvoiceAmountDue,Currency,Type,Status";
  const row = (number, type) => `Tarnwick Foods,${number},2026-09-01,2026-10-01,8.00,8.00,GBP,${type},Awaiting Payment`;
  const { list, problems, file } = open({
    "Bills.csv": `${xero}\n${row("B1", "Bill")}`,
    "mixed.csv": `${xero}\n${row("B2", "Bill")}\n${row("S1", "Sales invoice")}`,
    "invoices.csv": "Invoice Number,Vendor,Amount,Due Date\nV1,Tarnwick Foods,5,2026-01-01",
    "payments.csv": "payment_id,invoice_id,amount\nP1,S1,5",
    "Lead.csv": "Id,FirstName,LastName,Company,Email,Status\n00Q1,Test,Signup,Tarnwick Foods,t@x.example,Unqualified",
    "Appointments.csv":
      "Subject,Account,Priority,Start Time,End Time,Status\nLunch,Tarnwick Foods,High,2026-11-24 13:00,2026-11-24 14:00,Open",
  });
  expect(await list("invoices")).toMatchObject([{ number: "S1", account, status: "open" }]);
  expect([...(await list("contacts")), ...(await list("tickets"))]).toEqual([]);
  expect(await list("notes")).toMatchObject([{ type: "meeting", done: false, at: "2026-11-24T13:00:00Z" }]);
  expect(await file("mixed.csv")).toMatchObject({ layout: "Xero: invoices", skippedRows: 1 });
  expect(await problems()).toEqual([]);
});

test("bills that could be either side's are asked about", async () => {
  const { list, problems } = open({
    "bills.csv": "Invoice Number,Company,Amount,Due Date\n1,Tarnwick Foods,5,2026-01-01",
  });
  expect(await list("invoices")).toEqual([]);
  expect(await problems()).toEqual([expect.stringContaining('may hold bills from suppliers. Set "entity"')]);
});

test("a deal's amount and date are the estimate or the outcome, as its state asks", async () => {
  const { list, problems, file } = open({
    "x.csv": `Topic,Potential Customer,Status,Est. revenue,Est. close date,Actual Revenue,Actual Close Date,Revenue
A,Tarnwick Foods,Won,32000,3/20/2026,30000,3/14/2026,User Provided
B,Tarnwick Foods,Open,500,3/21/2026,0,,User Provided
C,Tarnwick Foods,Lost,700,3/22/2026,0,3/15/2026,User Provided
D,Tarnwick Foods,Won,900,3/23/2026,,,User Provided`,
  });
  expect((await list("deals")).map(({ amount, closeDate }) => [amount.amount, closeDate])).toEqual([
    ["30000", "2026-03-14"],
    ["500", "2026-03-21"],
    ["700", "2026-03-15"],
    ["900", "2026-03-23"],
  ]);
  expect(await problems()).toEqual([expect.stringContaining("line 5: the deal is won but has no actual amount")]);
  expect(await file("x.csv")).toMatchObject({ layout: "Dynamics 365: opportunities" });
});

test("a column whose values do not fit gives way", async () => {
  const { list, problems } = openFiles({
    "deals.csv": "Company,Stage,Size,Amount,Revenue\nOskerby Glass,Won,Large,,40",
    "companies.csv": "name,url\nOskerby Glass,https://ourfirm.helpdesk.example/api/v2/organizations/41.json",
  });
  expect(await list("deals")).toMatchObject([{ amount: { amount: "40" } }]);
  expect(await list("accounts")).toMatchObject([{ domains: [] }]);
  expect(await problems()).toEqual([]);
});

test("a grouped report gives each invoice its customer, and leaves out payments", async () => {
  const { list, problems } = open({
    "Open Invoices.csv": `Our Firm LLC\nOpen Invoices\n\n,Date,Transaction type,Num,Due date,Open balance
Oskerby Glass,,,,,\n,08/15/2026,Payment,,,-$5.00\nTotal for Oskerby Glass,,,,,-$5.00
Tarnwick Foods,,,,,\n,08/14/2026,Invoice,2204,09/13/2026,$950.00\nTotal for Tarnwick Foods,,,,,$950.00\nTOTAL,,,,,$945.00`,
  });
  expect(await list("invoices")).toMatchObject([
    { account, number: "2204", status: "open", amountDue: { amount: "950" }, dueDate: "2026-09-13" },
  ]);
  expect(await problems()).toEqual([]);
});

test("a layout's labels apply, and the user's own go before them", async () => {
  const files = { "x.json": '[{"id":5,"subject":"Down","status":4,"priority":4,"company_id":1,"fr_escalated":false}]' };
  expect(await open(files).list("tickets")).toMatchObject([{ account, open: false, priority: "urgent" }]);
  const own = open(files, { labels: { priority: { "4": "low" } } });
  expect(await own.list("tickets")).toMatchObject([{ open: false, priority: "low" }]);
});

test("Jira's service requests are tickets, and its other work is issues", async () => {
  const header = "Summary,Issue key,Issue id,Project type,Status,Resolution,Custom field (Organizations)";
  const { list, problems } = open({
    "a.csv": `${header}\nDown,HELP-1,10,service_desk,Waiting for support,,Tarnwick Foods`,
    "b.csv": `${header}\nFix,ENG-1,11,software,QA,,Tarnwick Foods\nOld,ENG-2,12,software,Done,Won't Do,Tarnwick Foods`,
  });
  expect(await list("tickets")).toMatchObject([{ id: "HELP-1", account, open: true }]);
  expect(await list("issues")).toMatchObject([{ key: "ENG-1", account, state: "open" }, { state: "dropped" }]);
  expect(await problems()).toEqual([]);
});

test.each([
  ["Rechnungen", "Rechnungsnummer,Kunde,Betrag,Faelligkeitsdatum", "Verkaufschancen", "Firma,Phase,Wert"],
  ["factures_clients", "N° de facture,Nom du client,Montant TTC,Date d'échéance", "affaires", "Société,Étape,Montant"],
  ["facturas", "numero_factura,cliente,importe,fecha_vencimiento", "negocios", "Empresa,Etapa del negocio,Monto"],
  ["faturas", "Número da fatura,Cliente,Valor,Data de vencimento", "oportunidades", "Empresa,Estágio,Valor"],
  ["fatture", "Numero fattura,Ragione sociale,Totale,Scadenza", "trattative", "Azienda,Fase,Importo"],
  ["facturen", "Factuurnummer,Klant,Bedrag,Vervaldatum", "verkoopkansen", "Bedrijf,Fase,Waarde"],
  ["請求書一覧", "請求書番号,取引先名,請求金額,支払期限", "2026年商談リスト", "会社名,フェーズ,金額"],
])("%s are read by their own headers", async (invoices, invoiceHeaders, deals, dealHeaders) => {
  const { list } = open({
    [`${invoices}.csv`]: `${invoiceHeaders}\nF-1,Tarnwick Foods,7300,2026-08-15`,
    [`${deals}.csv`]: `${dealHeaders}\nTarnwick Foods,Won,40`,
  });
  const amount = { amount: "7300" };
  expect(await list("invoices")).toMatchObject([{ account, number: "F-1", amount, dueDate: "2026-08-15" }]);
  expect(await list("deals")).toMatchObject([{ account, status: "won", amount: { amount: "40" } }]);
});

test.each([
  ["deals", "Client,Industry,Value,Status\nOskerby Glass,Glass,5,Won\nVelmora,Ships,6,Lost"],
  ["invoices", "Client,Country,Amount,Due,Status\nOskerby Glass,NO,5,2026-01-01,Paid\nVelmora,NO,6,2026-01-01,Overdue"],
  ["tickets", "Company,Industry,Priority,Status\nOskerby Glass,Glass,High,Open\nVelmora,Ships,Low,Resolved"],
])("one table of %s is known by its values, and brings its companies", async (entity, text) => {
  const { list } = openFiles({ "data.csv": text });
  expect(await list(entity)).toHaveLength(2);
  expect((await list("accounts")).map(({ name }) => name)).toEqual(["Oskerby Glass", "Velmora"]);
});

test("a history is read only when it lists whole records", async () => {
  const { list } = open({
    "invoice history.csv": "Invoice ID,Customer,Amount,Status\n1,Tarnwick Foods,5,Paid\n2,Tarnwick Foods,5,Open",
    "deal history.csv": "Deal ID,Company,Stage,Amount\n1,Tarnwick Foods,Proposal,5\n1,Tarnwick Foods,Won,5",
  });
  expect(await list("invoices")).toHaveLength(2);
  expect(await list("deals")).toEqual([]);
});

test("credit notes among invoices are left out", async () => {
  const { list } = open({
    "ledger.csv":
      "document_no,type,customer_name,amount\nI-1,Invoice,Tarnwick Foods,5\nC-1,Credit note,Tarnwick Foods,-2",
  });
  expect(await list("invoices")).toMatchObject([{ number: "I-1" }]);
});

test("the company goes before the person, and the outcome before a status that has none", async () => {
  const { list } = openFiles({
    "customers.csv": "id,name,company\n1,Bo Ek,Oskerby Glass",
    "deals.csv": "customer_id,status,outcome,amount\n1,Archived,Won,5",
  });
  expect(await list("accounts")).toMatchObject([{ name: "Oskerby Glass" }]);
  expect(await list("deals")).toMatchObject([{ status: "won" }]);
});

test("a warehouse copy's prefixed columns are read, and its association table ties the deals", async () => {
  const { list, problems } = openFiles({
    "company.csv": "id,property_name,property_domain\n11,Oskerby Glass,oskerby.example",
    "deal.csv":
      "deal_id,portal_id,deal_pipeline_id,deal_pipeline_stage_id,property_dealname,property_amount\n31,9,default,closedwon,Kiln,5",
    "deal_company.csv": "company_id,deal_id,type_id,category\n11,31,5,HUBSPOT_DEFINED",
  });
  expect(await list("deals")).toMatchObject([{ name: "Kiln", status: "won", account: { ids: ["11"] } }]);
  expect(await problems()).toEqual([]);
});
