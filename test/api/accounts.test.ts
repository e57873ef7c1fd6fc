import { rmSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { dismissalsOf, withoutDismissed } from "../../src/context/findings/dismissals.ts";
import { ACCOUNT_EXPORTS, callWith, PROMISE, RIVAL, RIVALS } from "../fixtures/account-exports.ts";
import { reportOf } from "../fixtures/client.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { eventually } from "../fixtures/wait.ts";
import { accounts, BIRCH, MAPLE as MAPLE_ROW, start } from "../watches/fixture.ts";

const MAPLE = "GET /connections/crm/account?id=A1";
const DISMISS = "POST /connections/crm/dismissals";
const rival = { entity: "calls", id: "C1", quote: RIVAL, type: "competitor", competitor: "Zentrova" };

describe.each(DIALECTS)("on %s", (dialect) => {
  test("a dismissed finding leaves briefs, SQL and alerts until it is restored, and goes with its record", async () => {
    const { server, client, watch, change, sync, folder } = await start(dialect, ACCOUNT_EXPORTS, RIVALS);
    const operator = await operatorOf(server);
    const rows = async (sql: string) => (await operator("POST /query", { sql })).rows.flat();
    const standing = async () => ({
      signals: await rows("select kind from signals where account_id = 'crm:A1' and kind = 'competitor'"),
      findings: await rows("select quote from findings where asserted order by quote"),
      inBrief: JSON.stringify(reportOf(await client.send("Research Maple Freight")).sections).includes("Competitor"),
    });
    const before = { signals: ["competitor"], findings: [PROMISE, RIVAL], inBrief: true };
    expect(await standing()).toEqual(before);
    const maple = await watch({ account: "Maple Freight" });

    const { id } = await operator(DISMISS, rival);
    expect((await operator(DISMISS, rival)).id).toBe(id);
    expect(await standing()).toEqual({ signals: [], findings: [PROMISE], inBrief: false });
    const page = await operator(MAPLE);
    expect(page.findings.map(({ source }: any) => source.quote)).toEqual([PROMISE]);
    expect(page.dismissed).toMatchObject([{ id, speaker: "Mina Oduya", source: { quote: RIVAL, atMs: 65_000 } }]);
    const stored = await server.core.storage.db.selectFrom("finding_dismissals").selectAll().execute();
    expect(JSON.stringify(stored)).not.toMatch(/zentrova|evaluating/i);

    await change("tickets.csv", `${ACCOUNT_EXPORTS["tickets.csv"]}T2,Maple Freight,Maps are blank,Open,Urgent,\n`);
    const alerts = await maple.news();
    expect(alerts).toHaveLength(1);
    expect(alerts[0].markdown).not.toContain("Zentrova");

    await operator(`DELETE /dismissals/${id}`);
    expect(await standing()).toEqual(before);
    expect(await operator.refusal(`DELETE /dismissals/${id}`)).toMatchObject({ code: "not_found" });
    const audit = JSON.stringify(await operator("GET /audit?limit=1000"));
    expect(audit).toMatch(/"findings\.dismiss"/);
    expect(audit).toMatch(/"findings\.restore"/);
    expect(audit).not.toContain("evaluating");

    await operator(DISMISS, rival);
    await change("other.txt", callWith("C2", "Mina Oduya: All is well."));
    expect((await operator("GET /dismissals")).data).toHaveLength(1);
    rmSync(path.join(folder, "check-in.txt"));
    await sync();
    await eventually(async () => expect((await operator("GET /dismissals")).data).toEqual([]));
  });
});

test("an account's page and its dismissals keep to what the caller may read", async () => {
  const policy = [{ for: { keys: ["narrow"] }, deny: ["crm/calls"], hide: ["crm/deals/amount"] }];
  const { server } = await start("sqlite", ACCOUNT_EXPORTS, { ...RIVALS, policy });
  const operator = await operatorOf(server);
  const narrow = apiAs(server.url, await server.newKey({ name: "narrow", role: "operator" }));
  await operator(DISMISS, rival);
  const page = await narrow(MAPLE);
  expect(page).toMatchObject({ findings: [], dismissed: [], brief: { overview: { openValue: [] } } });
  expect(JSON.stringify(page)).not.toMatch(/Zentrova|Check-in|security report/);
  expect((await narrow.raw(DISMISS, { ...rival, quote: PROMISE })).status).toBe(403);

  expect(await operator.refusal("GET /connections/crm/account?id=A9")).toMatchObject({ code: "not_found" });
  expect((await operator.refusal(DISMISS, { ...rival, quote: "Never said." })).message).toMatch(/does not hold/);
  expect((await operator.refusal(DISMISS, { ...rival, entity: "deals", id: "D1" })).message).toMatch(/Only a call/);

  await operator("POST /workspaces", { name: "north" });
  const north = await operatorOf(server, "north");
  const [{ id }] = (await operator("GET /dismissals")).data;
  expect((await north("GET /dismissals")).data).toEqual([]);
  expect(await north.refusal(`DELETE /dismissals/${id}`)).toMatchObject({ code: "not_found" });
});

test("a dismissal takes one competitor from a sentence, holds for another reader's quote, and is erased with a person", async () => {
  const both = "We are also evaluating Zentrova and Quorvex.";
  const leaving = "Tell omar@maple.example that we want to cancel the contract.";
  const { server, sync } = await start(
    "sqlite",
    {
      ...ACCOUNT_EXPORTS,
      "contacts.csv": "id,name,email,account\nP1,Omar Haddad,omar@maple.example,Maple Freight\n",
      "check-in.txt": callWith("C1", `Mina Oduya: ${both}`, `Mina Oduya: ${leaving}`),
    },
    RIVALS,
  );
  const operator = await operatorOf(server);
  const { id } = await operator(DISMISS, { ...rival, quote: both });
  const { data } = await operator("GET /connections/crm/findings?entity=calls&id=C1");
  expect(data.flatMap(({ name }: any) => name ?? [])).toEqual(["Quorvex"]);

  const [dismissals] = await dismissalsOf(server.core.storage, "default", [
    { connection: "crm", entity: "calls", id: "C1" },
  ]);
  const shorter = { ...data.find(({ name }: any) => name), name: "Zentrova Inc.", quote: "evaluating Zentrova" };
  const utterances = [{ text: both }] as Parameters<typeof withoutDismissed>[1];
  expect(withoutDismissed({ reader: "model", findings: [shorter] }, utterances, dismissals).findings).toEqual([]);

  await sync();
  await operator(DISMISS, { entity: "calls", id: "C1", quote: leaving });
  await operator("POST /people/erase", { email: "omar@maple.example" });
  expect((await operator("GET /dismissals")).data).toMatchObject([{ id }]);
});

test("signals that are worked out in short turns say what is left, and take in a change on the way", async () => {
  const tickets = (urgent: number) =>
    ["Ticket ID,Account,Subject,Status,Priority"]
      .concat(
        Array.from({ length: 1200 }, (_, at) => `T${at},Firm ${at % 30},Down,Open,${at < urgent ? "Urgent" : "Low"}`),
      )
      .join("\n");
  const firms = Array.from({ length: 30 }, (_, at) => `Firm ${at},firm${at}.example,Ann Lee`);
  const files = { "accounts.csv": accounts(MAPLE_ROW, BIRCH, ...firms), "tickets.csv": tickets(20) };
  const { server, change } = await start("sqlite", files);
  const operator = await operatorOf(server);
  const turn = async () => {
    const sql = "select count(distinct account_id) from signals where kind = 'urgent-ticket'";
    const { rows, coverage } = await operator("POST /query", { sql, researchMs: 1 });
    return { accounts: rows[0][0], isLeft: JSON.stringify(coverage).includes("has not reached yet") };
  };
  expect((await turn()).isLeft).toBe(true);
  await change("tickets.csv", tickets(30));
  await eventually(async () => expect(await turn()).toEqual({ accounts: 30, isLeft: false }));
});
