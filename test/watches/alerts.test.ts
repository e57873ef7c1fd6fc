import { renameSync, rmSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { textOf } from "../fixtures/client.ts";
import { testServer } from "../fixtures/server.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";
import {
  accounts,
  BIRCH,
  CALM,
  claims,
  day,
  deals,
  fleet,
  folderWith,
  invoices,
  kitchens,
  MAPLE,
  start,
  tickets,
  watching,
} from "./fixture.ts";

const URGENT = "T2,Maple Freight,Trucks are offline,Open,Urgent";

describe.each(DIALECTS)("on %s", (dialect) => {
  test("each change to a watched account alerts once, and nothing else does", async () => {
    const { watch, change, client, db } = await start(dialect, {
      "invoices.csv": invoices(`I1,Maple Freight,Open,40,USD,${day(-9)}`),
    });
    const maple = await watch({ account: "Maple Freight" });
    expect(maple.data).toMatchObject({
      schema: "attache.watch/1",
      baseline: "taken",
      account: { name: "Maple Freight" },
    });
    expect(maple.data.warnings).toBeUndefined();
    expect(await client.get(maple.id)).toMatchObject({
      contextId: maple.task.contextId,
      status: { state: "TASK_STATE_WORKING" },
    });

    await change("deals.csv", deals(fleet({ date: "2099-02-10" }), kitchens()));
    const [pushed, ...others] = await maple.news();
    expect(others).toEqual([]);
    expect(pushed).toMatchObject({
      schema: "attache.alert/1",
      number: 1,
      metrics: { raised: ["close-date-pushed"] },
      coverage: [{ connection: "crm", status: "ok" }],
    });
    expect(claims(pushed)).toEqual([expect.stringMatching(/moved from 10 Jan 2099 to 10 Feb 2099, on [^.]+\.$/)]);
    expect(claims(pushed, "why-it-matters").join()).toContain("An invoice is overdue");
    expect(claims(pushed, "what-to-do")).toEqual(["Ask what is holding up “Fleet”."]);

    const versionOf = async () => (await db.selectFrom("watches").select("version").executeTakeFirstOrThrow()).version;
    const version = await versionOf();
    await change("deals.csv", deals(fleet({ date: "2099-02-10" }), kitchens(80)));
    expect(await maple.news()).toEqual([]);
    expect(await versionOf()).toBe(version);

    for (const [rows, raised, cleared] of [
      [[CALM, URGENT], ["urgent-ticket"], []],
      [[CALM, URGENT.replace("Open", "Solved")], [], ["urgent-ticket"]],
      [[CALM, URGENT], ["urgent-ticket"], []],
      [[CALM, URGENT, "T3,Maple Freight,Data is gone,Open,Urgent"], ["urgent-ticket"], []],
      [[CALM, URGENT], [], ["urgent-ticket"]],
      [[CALM, URGENT.replace("Maple Freight", "Birch Foods")], [], ["urgent-ticket"]],
    ]) {
      await change("tickets.csv", tickets(...(rows as string[])));
      const alerts = await maple.news();
      expect(alerts, String(rows)).toMatchObject([{ metrics: { raised, cleared } }]);
      expect(claims(alerts[0])).toHaveLength(1);
    }

    const stored = JSON.stringify([
      await db.selectFrom("watches").selectAll().execute(),
      await db.selectFrom("watch_subjects").selectAll().execute(),
    ]);
    expect(stored).not.toMatch(/Fleet|Trucks|Ann Lee|maple\.example/);
    expect(await db.selectFrom("audit").select("seq").where("operation", "=", "watches.alert").execute()).toHaveLength(
      7,
    );
    await client.cancel(maple.id);
    expect(await db.selectFrom("watch_keys").selectAll().execute()).toEqual([]);
  });

  test("an owner's watch takes in accounts that they gain, lets go of others, and sums up a bulk change", async () => {
    const many = Array.from({ length: 23 }, (_, at) => `Firm ${String.fromCharCode(65 + at)}${at}x`);
    const firms = many.map((name, at) => `${name},firm${at}.example,Ann Lee`);
    const theirs = (amount: number) =>
      many.map((name, at) => `F${at},${name},Seats,Proposal,${amount},USD,2099-03-01,Ann Lee`);
    const { watch, change, server } = await start(dialect, {
      "accounts.csv": accounts(MAPLE, BIRCH, ...firms),
      "deals.csv": deals(fleet(), kitchens(), ...theirs(10)),
      "tickets.csv": tickets(CALM, "T5,Birch Foods,Ovens are cold,Open,Urgent"),
    });
    const mine = await watch(
      "Watch my accounts",
      await server.connect("JSONRPC", await server.newKey({ user: "ann.lee@ours.example" })),
    );
    expect(mine.data).toMatchObject({ owner: "Ann Lee", accounts: 24, baseline: "pending" });
    await change("deals.csv", deals(fleet(), kitchens(), ...theirs(20)));
    expect(await mine.news()).toMatchObject([{ type: "summary", metrics: { accounts: 23 } }]);

    await change(
      "accounts.csv",
      accounts(MAPLE.replace("Ann Lee", "Bo Chen"), BIRCH.replace("Bo Chen", "Ann Lee"), ...firms),
    );
    expect((await mine.news()).map(({ metrics }) => metrics.raised)).toEqual([["owner-changed"], ["owner-changed"]]);
    await change("deals.csv", deals(fleet({ amount: 950 }), kitchens(90), ...theirs(20)));
    expect(await mine.news()).toMatchObject([{ account: { name: "Birch Foods" } }]);
  });
});

test("a new call's finding alerts, and a rule narrows what does", async () => {
  const { watch, change, write } = await start();
  const [all, amount, risk, support, other] = await Promise.all(
    [
      "watch Maple Freight",
      "Watch Maple Freight, only if the amount changes",
      "Tell me when Maple Freight is at risk",
      "alert me about tickets at Maple Freight",
      "Watch Maple Freight but ignore stage changes, and tell me if they hire a plumber",
    ].map((text) => watch(text)),
  );
  const watches = [all, amount, risk, support, other];
  expect(watches.map((one) => one?.data.notApplied)).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
    ["hire a plumber"],
  ]);
  const told = async () => Promise.all(watches.map(async (one) => (await one?.news())?.length));
  await change("deals.csv", deals(fleet({ amount: 990 }), kitchens()));
  expect(await told()).toEqual([1, 1, 0, 0, 1]);
  await change("deals.csv", deals(fleet({ amount: 990, stage: "Contract Sent" }), kitchens()));
  expect(await told()).toEqual([1, 0, 0, 0, 0]);
  await change("tickets.csv", tickets(CALM, "T4,Maple Freight,A question,Open,Low"));
  expect(await told()).toEqual([0, 0, 0, 1, 0]);
  write(
    "contacts.csv",
    "Name,Email,Account\nCy Dunn,cy@maple.example,Maple Freight\nDi Egan,di@maple.example,Maple Freight\n",
  );
  await change(
    `${day(-1)} Maple Freight.txt`,
    "Ann Lee: Hello, how are things?\nCy Dunn: Fine.\nAnn Lee: Good to hear.\n",
  );
  expect(await told()).toEqual([0, 0, 0, 0, 0]);
  await change(
    `${day(0)} Maple Freight.txt`,
    "Ann Lee: How is it going?\nCy Dunn: Honestly, we are not going to renew, and we will cancel the contract.\nAnn Lee: I am sorry.\n",
  );
  expect(await risk?.news()).toMatchObject([
    { metrics: { raised: ["remark"] }, markdown: expect.stringContaining("not going to renew") },
  ]);
  expect(await told()).toEqual([1, 0, 0, 0, 1]);
});

test("time alone raises a signal once, across a restart, and a new connection or replica raises none", async () => {
  const site = await start("sqlite", { "invoices.csv": invoices(`I1,Maple Freight,Open,40,USD,${day(0)}`) });
  const { id } = await site.watch("watch Maple Freight");
  await site.quiet();
  await site.server.close();
  const desk = folderWith({ "tickets.csv": tickets(URGENT), "deals.csv": deals(kitchens()) });
  const crm = { ...site.connection, labels: { stage: { Parked: "open" } } };
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true, advanceTimeDelta: 5 });
  onTestFinished(() => void vi.useRealTimers());
  for (const _ of ["falls due", "is a day later"]) {
    vi.setSystemTime(Date.now() + 86_400_000);
    const server = await testServer({ connections: { crm, desk: desk.connection } } as never, {
      location: site.server.location,
    });
    const { sync, quiet } = await watching(server);
    await Promise.all([sync(), sync("desk")]);
    await quiet();
    const { artifacts } = await (await server.connect("JSONRPC", site.server.key)).get(id);
    expect(artifacts.map(({ parts }: any) => parts[1].data.metrics)).toEqual([
      { raised: ["overdue-invoice"], cleared: [], changes: [] },
    ]);
    await server.close();
  }
});

test("a lost table or a failed source clears nothing, and a source that stays down is reported once", async () => {
  const { watch, change, sync, folder, client, quiet } = await start("sqlite", {
    "tickets.csv": tickets(CALM, URGENT),
  });
  const maple = await watch("watch Maple Freight");
  rmSync(path.join(folder, "tickets.csv"));
  await sync();
  await change("tickets.csv", tickets(CALM, URGENT));
  expect(await maple.news()).toEqual([]);

  renameSync(folder, `${folder}.away`);
  for (let tries = 0; tries < 5; tries++) await sync();
  await eventually(async () => expect((await client.get(maple.id)).artifacts).toHaveLength(1));
  expect(await maple.news()).toMatchObject([{ type: "source-down", sections: [] }]);
  renameSync(`${folder}.away`, folder);
  await sync();
  await eventually(async () =>
    expect(textOf((await client.get(maple.id)).status.message)).toBe("crm can be synced again."),
  );
  await quiet();
  await change("tickets.csv", tickets(CALM, URGENT.replace("Open", "Solved")));
  expect(await maple.news()).toMatchObject([{ metrics: { cleared: ["urgent-ticket"] } }]);
});

test("an alert holds only what policy allows at that moment, and rights that come and go are no news", async () => {
  const { watch, change, server, client } = await start("sqlite", { "tickets.csv": tickets(CALM, URGENT) });
  const [maple, rows] = [
    await watch("watch Maple Freight"),
    await watch({ sql: "select id, subject from tickets union all select id, stage from deals" }),
  ];
  const operator = {
    authorization: `Bearer ${await server.newKey({ role: "operator" })}`,
    "content-type": "application/json",
  };
  const setPolicy = async (...rules: object[]) => {
    const response = await fetch(`${server.url}/api/v1/policy`, {
      method: "PUT",
      headers: operator,
      body: JSON.stringify({ rules }),
    });
    expect(response.status, await response.text()).toBe(200);
  };
  await setPolicy({ deny: ["crm/tickets"], hide: ["crm/deals/amount"] });
  await change("deals.csv", deals(fleet({ amount: 777, stage: "Contract Sent" }), kitchens()));
  const alerts = await maple.news();
  expect(alerts).toMatchObject([{ metrics: { raised: [], cleared: [] } }]);
  expect(JSON.stringify(alerts)).not.toMatch(/USD 777|"777"|Trucks/);
  expect(await rows.news()).toMatchObject([{ metrics: { changed: 1, left: 0 } }]);
  await setPolicy();
  await change("deals.csv", deals(fleet({ amount: 777 }), kitchens()));
  expect((await maple.news()).flatMap(({ metrics }) => metrics.raised)).not.toContain("urgent-ticket");
  expect(await rows.news()).toMatchObject([{ metrics: { changed: 1, entered: 0 } }]);

  await setPolicy({ skills: ["account-research"] });
  await change("deals.csv", deals(fleet(), kitchens()));
  await eventually(async () => expect((await client.get(maple.id)).status.state).toBe("TASK_STATE_CANCELED"));
});

test("a reopened deal's earlier setbacks are no news", async () => {
  const { watch, change } = await start();
  const maple = await watch("watch Maple Freight");
  for (const stage of ["Negotiation", "Closed Lost"]) {
    await change("deals.csv", deals(fleet({ stage, date: "2099-02-10" }), kitchens()));
    expect(await maple.news()).toHaveLength(1);
  }
  await change("deals.csv", deals(fleet({ date: "2099-02-10" }), kitchens()));
  const [alert] = await maple.news();
  expect(alert.metrics.raised).toEqual(["stage-back"]);
  expect(claims(alert)).toEqual([expect.stringMatching(/^Deal reopened.*to “Negotiation”\.$/)]);
});

test("a check that keeps failing is said on the task, and its alert comes once it works", async () => {
  const { watch, change, server, client, db, quiet } = await start();
  const maple = await watch("watch Maple Freight");
  await quiet();
  await db
    .updateTable("watches")
    .set({ state: JSON.stringify({ alerts: 0, failures: 2, down: [] }) })
    .execute();
  const broken = vi.spyOn(server.core.context, "readerFor").mockImplementation(() => {
    throw new Error("secret detail");
  });
  await change("deals.csv", deals(fleet({ amount: 950 }), kitchens()));
  await eventually(async () =>
    expect(textOf((await client.get(maple.id)).status.message)).toMatch(/could not be checked 3 times(?!.*secret)/),
  );
  broken.mockRestore();
  await change("deals.csv", deals(fleet({ amount: 960 }), kitchens()));
  expect(await maple.news()).toMatchObject([{ metrics: { changes: [{ recordId: "D1" }, { recordId: "D1" }] } }]);
});

test("a query's rows alert as they enter, change and leave", async () => {
  const { watch, change, client } = await start();
  const sql = "select id, name, amount from deals where amount > 100";
  const [unnamed, rows, spoken, total] = [
    await watch({ sql: "select name, amount, currency, close_date from deals where amount > 100" }),
    await watch({ sql }),
    await watch("Tell me when a deal goes over $100"),
    await watch({ sql: "select sum(amount) as total from deals" }),
  ];
  expect(spoken.data).toMatchObject({ watching: "query", rows: 1, alertsOn: "a row that enters" });
  await change("deals.csv", deals(fleet({ amount: 950 }), kitchens(200)));
  const [alert] = await rows.news();
  expect(alert.metrics).toMatchObject({ entered: 1, changed: 1, left: 0 });
  expect(claims(alert)).toContain("Changed: “Fleet”: amount changed from USD 900 to USD 950.");
  expect(claims((await unnamed.news())[0])).toEqual([
    "Entered: name Kitchens, amount USD 200, close date 1 Mar 2099.",
    "Changed: name Fleet, currency USD, close date 10 Jan 2099: amount changed from USD 900 to USD 950.",
  ]);
  expect(alert.evidence).toContainEqual(expect.objectContaining({ recordId: "D9", connection: "crm" }));
  expect(alert.evidence).toContainEqual(
    expect.objectContaining({
      recordId: null,
      count: 2,
      open: expect.objectContaining({ body: expect.objectContaining({ sql }) }),
    }),
  );
  expect(await spoken.news()).toMatchObject([{ metrics: { entered: 1, changed: 0 } }]);
  expect((await total.news()).map((one) => claims(one))).toEqual([["Changed: the result: total is now 1,150."]]);
  await change("deals.csv", deals(kitchens(20)));
  expect((await rows.news()).flatMap((one) => claims(one)).sort()).toEqual([
    "Left: D1. It was deleted.",
    "Left: “Kitchens”. In its record, amount changed from USD 200 to USD 20.",
  ]);
  const bad = await client.send({ parts: [{ data: { sql: "select nope from deals" } }], metadata: { skill: "watch" } });
  expect(bad.status.state).toBe("TASK_STATE_REJECTED");
});
