import { expect, test } from "vitest";
import { ask } from "../../../fixtures/agent/reports.ts";
import { testServer } from "../../../fixtures/server.ts";
import { tempFolder } from "../../../fixtures/temp-folder.ts";

const CRM = {
  "crm/accounts.csv":
    "id,name,website\n1,Tarnwick Foods,tarnwick.example\n2,Velmora Shipping,velmora.example\n3,Tarnwick Foods Retail,shop.example",
  "crm/calls.csv":
    "Call ID,Account Name,Title,Date\nc1,Tarnwick Foods,Intro,2026-05-04\nc2,Velmora Shipping,Intro,2026-05-04",
};

async function researcher(files: object) {
  const connections = Object.fromEntries(
    ["crm", "support"].map((path) => [path, { connector: "files", config: { path } }]),
  );
  const client = await (await testServer({ connections }, { baseDir: tempFolder({ ...CRM, ...files }) })).connect();
  return async (name: string) => {
    const { report } = await ask(client, `Research ${name}`);
    const text = JSON.stringify(report);
    return {
      text,
      isQuiet: text.includes("Gone quiet"),
      support: report.coverage.find(({ connection }) => connection === "support"),
    };
  };
}

test("an unread file in another connection keeps its account from being called quiet", async () => {
  const research = await researcher({
    "support/tickets.csv": "id,organization,subject\n1,Oskerby Glass,Hi",
    "support/Velmora Shipping/minutes.rtf": "x",
  });
  expect(await research("Velmora Shipping")).toMatchObject({
    isQuiet: false,
    support: { status: "partial", detail: expect.stringContaining("minutes.rtf") },
  });
  expect(await research("Tarnwick Foods")).toMatchObject({ isQuiet: true, support: { status: "empty" } });
});

test("a near name is a gap, unless it is an account of its own elsewhere", async () => {
  const research = await researcher({
    "support/tickets.csv": "id,organization,subject\n1,Velmora Shipping (UK),Hi\n2,Tarnwick Foods Retail,Hi",
  });
  expect((await research("Velmora Shipping")).support.detail).toContain('"Velmora Shipping (UK)"');
  expect((await research("Tarnwick Foods")).support.status).toBe("empty");
});

test("a helpdesk's own address does not split a company in two", async () => {
  const organizations = [
    { url: "https://ourfirm.zendesk.com/api/v2/organizations/42.json", id: 42, name: "Velmora Shipping" },
  ];
  const research = await researcher({
    "support/organizations.json": JSON.stringify({ organizations }),
    "support/tickets.csv": "id,organization_id,subject,status,priority\n1,42,Manifests will not load,open,urgent",
  });
  expect((await research("Velmora Shipping")).text).toContain("Manifests will not load");
});

test("a brief counts every invoice, whatever its status", async () => {
  const rows = ["1,Void,10", "2,Draft,20", "3,,30", "4,,40", "5,Paid,50"].map((row) => `Tarnwick Foods,${row},EUR`);
  const research = await researcher({
    "support/invoices.csv": ["customer,invoice number,status,amount,currency", ...rows].join("\n"),
  });
  const { text } = await research("Tarnwick Foods");
  for (const claim of [
    "1 void invoice, EUR 10.",
    "1 draft invoice, EUR 20.",
    "2 invoices of unknown status, EUR 70.",
    "1 paid invoice, EUR 50.",
  ])
    expect(text).toContain(claim);
});

test("a brief counts the ended subscriptions that it does not list", async () => {
  const research = await researcher({
    "support/subscriptions.csv":
      "id,customer,plan,status\ns1,Tarnwick Foods,Basic,Cancelled\ns2,Tarnwick Foods,Pro,Active",
  });
  expect((await research("Tarnwick Foods")).text).toContain("2 subscriptions on record, 1 ended.");
});

test("contacts who share a mailbox are not taken for one person", async () => {
  const rows = ["Ann Lee", "Bo Ek"].map((name) => `${name},Tarnwick Foods,office@tarnwick.example`);
  const research = await researcher({
    "crm/contacts.csv": ["name,company,email", ...rows].join("\n"),
    "support/tickets.csv": "id,organization,subject,status\n1,Tarnwick Foods,Hi,open",
  });
  const { text } = await research("Tarnwick Foods");
  expect(text).toContain("Ann Lee");
  expect(text).toContain("Bo Ek");
  expect(text).not.toMatch(/single contact/i);
});
