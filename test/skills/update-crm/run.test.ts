import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { asked, reply, said } from "../../fixtures/agent/approval.ts";
import { stateOf } from "../../fixtures/client.ts";
import { operatorOf } from "../../fixtures/clients/api.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";

describe("update-crm", () => {
  async function crm(sync = true) {
    const vendor = await startStandIn(new PipedriveStandIn());
    for (const [id, name] of ["Qualified", "Negotiation"].entries())
      vendor.add("stages", { id: id + 1, pipeline_id: 1, name });
    const acme = vendor.add("organizations", { name: "Acme" });
    vendor.add("organizations", { name: "Globex" });
    const deal = (title: string) =>
      vendor.add("deals", { title, org_id: acme.id, pipeline_id: 1, stage_id: 1, value: 100 });
    const [fleet, renewal] = [deal("Fleet"), deal("2027 renewal")];
    const exports = tempFolder();
    writeFileSync(`${exports}/accounts.csv`, "Account ID,Account Name\nA1,Initech\n");
    const quota = { perSecond: 5000, buckets: { search: { perSecond: 5000 } } };
    const connections = {
      crm: { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH, config: { quota }, writes: true, sync },
      old: { connector: "files", config: { path: exports } },
    };
    const server = await testServer({ connections });
    return { vendor, acme, fleet, renewal, server, client: await server.connect() };
  }

  test("logs a note on the account it names, and a task on the one it remembers", async () => {
    const { vendor, acme, client } = await crm();
    const note = await client.send("Log a note on Acme: Globex undercut us");
    expect(stateOf(await reply(client, note, "yes"))).toBe("COMPLETED");
    expect(vendor.rows.notes).toMatchObject([
      { org_id: acme.id, content: expect.stringContaining("Globex undercut us") },
    ]);

    const question = await client.send({ contextId: note.contextId, parts: [{ text: "add a task for them" }] });
    expect(said(question)).toContain("What is the task");
    await reply(client, await reply(client, question, "Send the quote by 2031-01-08"), "approve");
    expect(vendor.rows.activities).toMatchObject([
      { org_id: acme.id, subject: "Send the quote", due_date: "2031-01-08" },
    ]);
  });

  test("changes the deal that is described, chosen or given by id", async () => {
    const { fleet, renewal, client } = await crm();
    await reply(client, await client.send("Move the Acme renewal to Negotiation"), "yes");
    const which = await client.send("Set the amount of the Acme deal to $2.5k");
    expect(asked(which).options).toHaveLength(2);
    const approval = await reply(client, which, "Fleet");
    expect(said(approval)).toContain("USD 100");
    await reply(client, approval, "yes");
    await reply(client, await client.send({ parts: [{ data: { deal: fleet.id, changes: { name: "Vans" } } }] }), "yes");
    expect(fleet).toMatchObject({ title: "Vans", value: 2500, stage_id: 1 });
    expect(renewal).toMatchObject({ value: 100, stage_id: 2 });
  });

  test("finds a deal that no replica holds", async () => {
    const { fleet, client } = await crm(false);
    await reply(client, await client.send(`mark deal ${fleet.id} as won`), "yes");
    expect(fleet.status).toBe("won");
  });

  test("names policy when that is what denies the write", async () => {
    const { server, client } = await crm();
    await (await operatorOf(server))("PUT /policy", { rules: [{ deny: ["*/notes/create"] }] });
    expect(said(await client.send("log a note on Acme: hello"))).toContain("Policy does not allow");
  });

  test("refuses another currency, an unknown deal or account, and an account that only files hold", async () => {
    const { vendor, fleet, client } = await crm();
    const refusals = {
      [`set the amount of deal ${fleet.id} to €500`]: "is in USD",
      "move deal 999 to Negotiation": "no deal “999”",
      "log a note on Zorblax: about Acme": "No account matches",
      "log a note on Initech: hello": "Files cannot be written",
    };
    for (const [text, words] of Object.entries(refusals)) expect(said(await client.send(text))).toContain(words);
    expect(vendor.requests.filter(({ method }) => method !== "GET")).toEqual([]);
  });
});
