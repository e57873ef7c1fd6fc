import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { operatorOf } from "../../fixtures/api.ts";
import { stateOf, type TestClient, textOf } from "../../fixtures/client.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { installation } from "../../fixtures/process.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { eventually, settled } from "../../fixtures/wait.ts";

const said = (task: any) => textOf(task.status.message);
const asked = (task: any) => task.status.message.parts[1].data;
const reply = (client: TestClient, task: any, answer: string | object, configuration?: object) =>
  client.send(
    { taskId: task.id, parts: [typeof answer === "string" ? { text: answer } : { data: answer }] },
    configuration,
  );
const NOTE = { connection: "crm", entity: "notes", action: "create", params: { text: "Hello" } };
const query = (data: object = NOTE) => ({ parts: [{ data }], metadata: { skill: "connector-query" } });

async function notebook(settings: object = { writes: true }, definition: object = {}) {
  const vendor = await startStandIn();
  vendor.on("POST /notes", ({ body }) => ({ id: "n1", ...body }));
  const create = { path: "/notes", params: { text: { required: true } }, body: { text: "=text" } };
  const connector = connectorFile({ baseUrl: vendor.url, entities: { notes: { actions: { create } } }, ...definition });
  const config = { connections: { crm: { connector, config: { http: { retries: 0 } }, ...settings } } };
  return { vendor, config, sent: () => vendor.seen("POST /notes") };
}

describe("a write", () => {
  test.each([
    [{}, NOTE, "`writes: true`"],
    [{ writes: ["deals.update"] }, NOTE, "add notes.create to its"],
    [{ writes: true }, { ...NOTE, params: { txet: "Hello" } }, "It takes text"],
    [{ writes: true }, { ...NOTE, action: "delete" }, "has no action"],
    [{ writes: true, restrict: { to: ["boss@seller.example"] } }, NOTE, "restricted to named people"],
    [{ writes: true, restrict: { entities: { notes: ["boss@seller.example"] } } }, NOTE, "restricted to named people"],
  ])("with %j, %j is refused before any question", async (settings, operation, words) => {
    const { config, sent } = await notebook(settings);
    const task = await (await (await testServer(config)).connect()).send(query(operation));
    expect([stateOf(task), said(task).replaceAll("\\", ""), sent()]).toEqual([
      "REJECTED",
      expect.stringContaining(words),
      [],
    ]);
  });

  test.each(DIALECTS)("waits for a plain approval, and is sent once, on %s", async (dialect) => {
    const { config, sent } = await notebook({ writes: ["notes.create"] });
    const client = await (await testServer(config, { dialect })).connect();
    const [first, second] = [await client.send(query()), await client.send(query())];
    expect(stateOf(first)).toBe("INPUT_REQUIRED");
    expect(asked(first)).toMatchObject(NOTE);
    expect(said(first)).toContain(JSON.stringify(NOTE, null, 2));
    expect(stateOf(await reply(client, first, "yes, but say goodbye"))).toBe("REJECTED");
    expect(sent()).toEqual([]);

    const done = await reply(client, second, { approve: true, id: asked(second).id });
    expect(done.artifacts[0].parts[1].data).toMatchObject({ ...NOTE, data: { id: "n1" } });
    await expect(reply(client, second, "yes")).rejects.toThrow();
    expect(sent().map(({ body }) => body)).toEqual([{ text: "Hello" }]);
  });

  test("an approval holds for the one stored operation, whatever a replay computes", async () => {
    const { config, sent } = await notebook();
    const skills = tempFolder({
      "fickle/SKILL.md": "---\nname: fickle\ndescription: Writes something else on every run.\n---\n",
      "fickle/run.mjs": `const note = () => ({ ...${JSON.stringify(NOTE)}, params: { text: crypto.randomUUID() } });
        export default (task) => Promise.all([task.write(note()), task.write(note())]);`,
    });
    const client = await (await testServer({ ...config, skills: [skills], defaultSkill: "fickle" })).connect();
    const first = await client.send("go");
    const second = await reply(client, first, "yes");
    expect(stateOf(second)).toBe("INPUT_REQUIRED");
    expect(stateOf(await reply(client, second, { approve: true, id: asked(first).id }))).toBe("COMPLETED");
    expect(sent().map(({ body }) => body)).toEqual([asked(first).params]);
  });

  test("is not sent when writes were turned off while it waited", async () => {
    const { config, sent } = await notebook();
    const before = await testServer(config);
    const task = await (await before.connect()).send(query());
    await before.close();
    const connections = { crm: { ...config.connections.crm, writes: false } };
    const after = await testServer({ connections }, { location: before.location });
    const ended = await reply(await after.connect("JSONRPC", before.key), task, "yes");
    expect([said(ended), sent()]).toEqual([expect.stringContaining("Nothing was written"), []]);
  });

  test.each([
    ["drop" as const, "unknown"],
    [new Reply(400, { message: "Too long" }), "failed"],
  ])("that meets %j is %s, and is not repeated", async (failure, status) => {
    const { vendor, config, sent } = await notebook();
    vendor.fail("POST /notes", failure);
    const client = await (await testServer(config)).connect();
    const task = await reply(client, await client.send(query()), "yes");
    expect([stateOf(task), task.metadata.write, sent().length]).toEqual(["FAILED", status, 1]);
  });
});

describe("after SIGKILL with the write in flight", () => {
  async function killed(definition: object) {
    const { vendor, config, sent } = await notebook({ writes: true }, definition);
    vendor.fail("POST /notes", "hang", { times: 1 });
    const { serve, connect } = await installation(config);
    const server = await serve();
    const client = await connect();
    const task = await client.send(query());
    await reply(client, task, "yes", { returnImmediately: true });
    await eventually(() => expect(sent()).toHaveLength(1));
    await server.stop("SIGKILL");
    await serve();
    return { task: await settled(await connect(), task.id), sent: sent() };
  }

  test("it is not sent again, and the caller is told that the outcome is unknown", async () => {
    const { task, sent } = await killed({});
    expect([stateOf(task), said(task), sent.length]).toEqual(["FAILED", expect.stringContaining("is unknown"), 1]);
  });

  test("a vendor that takes an idempotency key gets the same key again", async () => {
    const { task, sent } = await killed({ idempotencyHeader: "Idempotency-Key" });
    const [first, ...rest] = sent.map(({ headers }) => headers["idempotency-key"]);
    expect([stateOf(task), first, rest]).toEqual(["COMPLETED", expect.any(String), [first]]);
  });
});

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
    expect([fleet, renewal]).toMatchObject([
      { title: "Vans", value: 2500, stage_id: 1 },
      { value: 100, stage_id: 2 },
    ]);
  });

  test("finds a deal that no copy holds", async () => {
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
