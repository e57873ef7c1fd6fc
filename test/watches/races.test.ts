import { expect, test, vi } from "vitest";
import { eventually } from "../fixtures/wait.ts";
import { accounts, BIRCH, claims, day, deals, fleet, folderWith, kitchens, MAPLE, start } from "./fixture.ts";

type Site = Awaited<ReturnType<typeof start>>;

async function operate({ server }: Site, method: string, route: string, body: object) {
  const headers = {
    authorization: `Bearer ${await server.newKey({ role: "operator" })}`,
    "content-type": "application/json",
  };
  const response = await fetch(`${server.url}/api/v1${route}`, { method, headers, body: JSON.stringify(body) });
  expect(response.status, await response.text()).toBe(200);
}

const deny = (site: Site, ...names: string[]) =>
  operate(site, "PUT", "/policy", { rules: names.length > 0 ? [{ deny: names }] : [] });
const EMPTY = { "accounts.csv": accounts(), "deals.csv": deals(), "tickets.csv": "Ticket ID,Account,Subject\n" };
const REASSIGNED = accounts(MAPLE.replace("Ann Lee", "Bo Chen"), BIRCH);

test("an owner's watch lets go of an account though a connection is denied for good", async () => {
  const site = await start("sqlite", {}, { connections: { other: folderWith(EMPTY).connection } });
  await deny(site, "other");
  const ann = await site.watch({ owner: "Ann Lee" });
  await site.change("accounts.csv", REASSIGNED);
  expect(await ann.news()).toMatchObject([{ metrics: { raised: ["owner-changed"] } }]);
  await site.change("deals.csv", deals(fleet({ amount: 950 }), kitchens()));
  expect(await ann.news()).toEqual([]);
});

test("the change that takes an account away alerts, though it is synced during the list's check", async () => {
  const site = await start();
  const ann = await site.watch({ owner: "Ann Lee" });
  await site.quiet();
  const { context } = site.server.core;
  const readerFor = context.readerFor.bind(context);
  vi.spyOn(context, "readerFor").mockImplementationOnce((...given) => {
    const reader = readerFor(...given);
    const aggregate = reader.aggregate.bind(reader);
    vi.spyOn(reader, "aggregate").mockImplementationOnce(async (...asked) => {
      await site.change("accounts.csv", REASSIGNED);
      return aggregate(...asked);
    });
    return reader;
  });
  await site.change("deals.csv", deals(fleet(), kitchens().replace("Bo Chen", "Ann Lee")));
  await eventually(async () => expect((await site.client.get(ann.id)).artifacts).toHaveLength(1));
  expect(await ann.news()).toMatchObject([{ metrics: { raised: ["owner-changed"] } }]);
  expect(await site.db.selectFrom("watch_subjects").select("subject").execute()).toHaveLength(1);
});

test("what changes behind a passing denial is told after it, and other connections' rows meanwhile", async () => {
  const ovens = (amount: number) => deals(`E1,Cedar Labs,Ovens,Proposal,${amount},USD,2099-03-01,Bo Chen`);
  const asked = "Ticket ID,Requester Email,Subject,Status,Priority\nT1,cy@maple.example,A question,Open,Low\n";
  const other = folderWith({ ...EMPTY, "deals.csv": ovens(500), "tickets.csv": asked });
  const site = await start("sqlite", {}, { connections: { other: other.connection } });
  const rows = await site.watch({ sql: "select id, name, amount from deals where amount > 100" });
  const maple = await site.watch("watch Maple Freight");
  await site.quiet();
  await deny(site, "crm");
  await site.change("deals.csv", deals(fleet({ amount: 950 }), kitchens(200)));
  other.write("deals.csv", ovens(600));
  other.write("tickets.csv", `${asked}T2,cy@maple.example,Trucks are offline,Open,Urgent\n`);
  await site.sync("other");
  expect((await rows.news()).flatMap((one) => claims(one))).toEqual([
    "Changed: “Ovens”: amount changed from USD 500 to USD 600.",
  ]);
  expect(await maple.news()).toEqual([]);
  await deny(site);
  await eventually(async () => {
    expect((await site.client.get(rows.id)).artifacts).toHaveLength(2);
    expect((await site.client.get(maple.id)).artifacts).toHaveLength(1);
  });
  expect(await rows.news()).toMatchObject([{ metrics: { entered: 1, changed: 1, left: 0 } }]);
  expect(claims((await maple.news())[0]).join()).toMatch(/Trucks are offline.*USD 950/);
});

test("a check that read before an erasure is made again, and quotes nothing that was erased", async () => {
  const contacts =
    "Name,Email,Account\nCy Dunn,cy@maple.example,Maple Freight\nDi Egan,di@maple.example,Maple Freight\n";
  const site = await start("sqlite", { "contacts.csv": contacts });
  const maple = await site.watch("watch Maple Freight");
  await site.quiet();
  const { standing } = site.server.core.tasks;
  const post = standing.post.bind(standing);
  let read = "";
  vi.spyOn(standing, "post").mockImplementation(async (id, given) => {
    if (!read && given.artifacts?.length) {
      read = JSON.stringify(given.artifacts);
      await operate(site, "POST", "/people/erase", { email: "cy@maple.example" });
    }
    return post(id, given);
  });
  site.write("deals.csv", deals(fleet({ amount: 950 }), kitchens()));
  await site.change(
    `${day(0)} Maple Freight.txt`,
    "Ann Lee: How is it going?\nCy Dunn: Honestly, we are not going to renew, and we will cancel the contract.\nAnn Lee: I am sorry.\n",
  );
  const told = JSON.stringify(await maple.news());
  expect(read).toContain("Cy Dunn");
  expect(told).toContain("USD 950");
  expect(told).not.toContain("Cy Dunn");
});
