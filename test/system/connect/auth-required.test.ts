import { describe, expect, test } from "vitest";
import { script, summarise, textOf } from "../../fixtures/client.ts";
import { wikiServer } from "../../fixtures/connectors/mcp-server.ts";
import { connectServer, coverageOf, linkOf, RESEARCH, reaches, startHubSpot } from "../../fixtures/connectors/oauth.ts";
import { call, answer as modelAnswer, scriptedModel } from "../../fixtures/model.ts";
import { attache } from "../../fixtures/process.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually } from "../../fixtures/wait.ts";

const probe = (...actions: object[]) => ({ ...script(...actions), metadata: { skill: "probe" } });
const answer = ({ id }: { id: string }, text: string) => ({ taskId: id, parts: [{ text }] });
const exports = () => {
  const path = tempFolder({ "accounts.csv": "Account Name,Website\nHarbour Freight Lines,harbour.example\n" });
  return { exports: { connector: "files", config: { path } } };
};

/** A stored connection whose token the vendor has revoked, which nobody has noticed yet. */
async function revoked(config = {}, options = {}) {
  const vendor = await startHubSpot();
  const server = await connectServer({ connections: exports(), ...config }, options);
  await server.operator("POST /connections", { ...vendor.crm(), writes: true });
  vendor.hub.accessToken = "pat-renewed";
  return { ...vendor, ...server };
}

describe.each(DIALECTS)("on %s", (dialect) => {
  test("an empty workspace pauses, and the open stream goes on once the link is used", async () => {
    const { settings } = await startHubSpot();
    const { client, holderOf } = await connectServer({}, { dialect });
    const seen: string[] = [];
    let link: any;
    for await (const event of client.stream(RESEARCH)) {
      seen.push(summarise(event));
      if (event.statusUpdate?.status.state !== "TASK_STATE_AUTH_REQUIRED") continue;
      link = linkOf(event.statusUpdate);
      expect(seen.at(-1)).toContain(`\n${link.url}\n`);
      await holderOf(link)("POST /connect/key", settings());
    }
    expect(link).toMatchObject({ schema: "attache.connect/1", reason: "missing", connection: null });
    expect(seen.at(-1)).toBe("COMPLETED The brief on Harbour Freight Lines is ready.");
    expect((await holderOf(link).raw("POST /connect/key", settings())).status).toBe(401);
  });

  test("a refusal found in the run pauses it, and reconnecting keeps the other settings", async () => {
    const { client, holderOf, operator, settings, crm } = await revoked({}, { dialect });
    const task = await client.send(RESEARCH);
    expect(linkOf(task)).toMatchObject({ reason: "revoked", connection: "crm", connector: "hubspot" });
    const holder = holderOf(linkOf(task));
    const { auth } = settings();
    const wrong = await holder.refusal("POST /connect/key", { connector: "hubspot", auth: { accessToken: "no" } });
    expect(wrong.code).toBe("bad_credentials");
    expect((await holder.refusal("POST /connect/key", { ...settings(), name: "other" })).code).toBe("forbidden");
    expect((await holder.refusal("POST /connect/key", { connector: "stripe", auth })).code).toBe("forbidden");
    const twins = await Promise.all([1, 2].map(() => holder.raw("POST /connect/key", { connector: "hubspot", auth })));
    expect(twins.filter(({ status }) => status === 200)).toHaveLength(1);
    expect(coverageOf(await reaches(client, task.id, "COMPLETED"))).toEqual({ crm: "ok", exports: "ok" });
    expect(await operator("GET /connections/crm")).toMatchObject({
      needsAuth: false,
      writes: true,
      settings: { sync: false, config: crm().config },
    });
  });
});

test("skip gives the partial brief, and a caller who may not connect gets it at once", async () => {
  const { client, connect, holderOf } = await revoked();
  const partial = { crm: "failed", exports: "ok" };
  expect(coverageOf(await (await connect()).send(RESEARCH))).toEqual(partial);
  for (const part of [{ text: "Skip." }, { data: { skip: true } }]) {
    const task = await client.send(RESEARCH);
    expect(coverageOf(await client.send({ taskId: task.id, parts: [part] }))).toEqual(partial);
    expect((await holderOf(linkOf(task)).raw("GET /connect")).status).toBe(401);
  }
});

test("any other answer checks again, gets a fresh link, and is not stored", async () => {
  const { client, holderOf, hub, core } = await revoked();
  const first = await client.send(RESEARCH);
  const second = await client.send(answer(first, "don't skip, the key is MARKER-pasted"));
  expect((await holderOf(linkOf(first)).raw("GET /connect")).status).toBe(401);
  expect((await holderOf(linkOf(second))("GET /connect")).link).toEqual({ connection: "crm", forTask: true });
  expect(JSON.stringify(await core.storage.db.selectFrom("task_events").selectAll().execute())).not.toContain("MARKER");
  hub.accessToken = "pat-fictional";
  expect(coverageOf(await client.send(answer(first, "try now"))).crm).toBe("ok");
});

test("a connection from the configuration, or one closed to the caller, pauses nothing", async () => {
  const { crm, hub } = await startHubSpot();
  const { name: _, ...fixed } = crm();
  const { client, operator } = await connectServer({ connections: { ...exports(), fixed } });
  await operator("POST /connections", crm());
  hub.accessToken = "pat-renewed";
  await operator("POST /connections/crm/check");
  await operator("PUT /policy", { rules: [{ deny: ["crm"] }] });
  expect(coverageOf(await client.send(RESEARCH))).toEqual({ fixed: "failed", crm: "denied", exports: "ok" });
});

test("a sync that one server was refused pauses a task on another, although the replica could serve it", async () => {
  const { crm, hub } = await startHubSpot();
  const first = await connectServer({}, { dialect: "postgres" });
  const synced = async (state: RegExp) => {
    const { id } = await first.operator("POST /connections/crm/sync");
    await eventually(async () => expect((await first.operator(`GET /jobs/${id}`)).state).toMatch(state));
  };
  await first.operator("POST /connections", { ...crm(), sync: true });
  await synced(/succeeded/);
  hub.accessToken = "pat-renewed";
  await synced(/failed/);
  await first.close();
  const { client } = await connectServer({}, { location: first.location });
  const task = await client.send(RESEARCH);
  expect(linkOf(task).connection).toBe("crm");
  expect(coverageOf(await client.send(answer(task, "skip")))).toEqual({ crm: "stale" });
});

test("a task resumes after a restart that came between the connection and its resume", async () => {
  const { crm } = await startHubSpot();
  const first = await connectServer();
  const task = await first.client.send(RESEARCH);
  await first.core.resumer.close();
  await first.operator("POST /connections", crm());
  linkOf(await first.client.get(task.id));
  await first.close();
  const second = await connectServer({}, { location: first.location });
  await reaches(await second.connect("JSONRPC", first.agent.key), task.id, "COMPLETED");
});

test("connector-query asks for a catalog connector that is not connected, in data or in words", async () => {
  const { settings } = await startHubSpot();
  const { client, holderOf } = await connectServer({ connections: exports() });
  const query = (connection: string) => ({ parts: [{ data: { connection, entity: "deals", action: "list" } }] });
  expect((await client.send(query("nonesuch"))).status.state).toBe("TASK_STATE_REJECTED");
  const spoken = await client.send({
    parts: [{ text: "list deals in HubSpot" }],
    metadata: { skill: "connector-query" },
  });
  const task = await client.send(query("hubspot"));
  expect(linkOf(spoken)).toMatchObject({ reason: "missing", connection: "hubspot", connector: "hubspot" });
  await holderOf(linkOf(task))("POST /connect/key", settings());
  for (const { id } of [task, spoken]) {
    expect(textOf((await reaches(client, id, "COMPLETED")).status.message)).toMatch(/deals.list in hubspot gave 6/);
  }
});

test("the server's resume is no answer to a later wait, question or approval", async () => {
  const { client, core, operator, settings, hub, account } = await revoked();
  await operator("POST /connections/crm/check");
  const write = { connection: "crm", entity: "notes", action: "create", params: { accountId: account, text: "Hi" } };
  const task = await client.send({ parts: [{ data: write }] });
  const epochNow = async () =>
    (await core.storage.db.selectFrom("tasks").select("epoch").executeTakeFirstOrThrow()).epoch;
  const early = await epochNow();
  const again = await client.send(answer(task, "yes"));
  await core.tasks.endAuthWait(task.id, early, "late");
  expect(linkOf(await client.get(task.id))).toEqual(linkOf(again));

  await operator("PATCH /connections/crm", { auth: settings().auth });
  const asking = await reaches(client, task.id, "INPUT_REQUIRED");
  await core.tasks.endAuthWait(task.id, await epochNow(), "late");
  expect((await client.get(task.id)).status).toEqual(asking.status);
  expect(hub.seen("POST /crm/v3/objects/notes")).toEqual([]);
  expect((await client.send(answer(task, "yes"))).status.state).toBe("TASK_STATE_COMPLETED");
  expect(hub.seen("POST /crm/v3/objects/notes")).toHaveLength(1);
});

test("task.connect works in steps and at once, and its answers reach no question", async () => {
  const { crm } = await startHubSpot();
  const { client, operator, connect } = await connectServer();
  const inStep = { step: { name: "one", actions: [{ connect: "gong" }] } };
  const task = await client.send(
    probe({ together: [[inStep], [{ connect: "gong" }]] }, { connect: "hubspot" }, { ask: "So?" }),
  );
  expect(linkOf(task).connector).toBe("gong");
  expect(linkOf(await client.send(answer(task, "skip"))).connector).toBe("hubspot");
  await operator("POST /connections", crm());
  await reaches(client, task.id, "INPUT_REQUIRED");
  const said = (await client.send(answer(task, "fine"))).history.map(textOf);
  expect(said.filter((text: string) => /^(using|heard)/.test(text))).toEqual([
    "using null",
    "using null",
    "using crm",
    "heard fine",
  ]);
  expect((await (await connect()).send(probe({ connect: "gong" }))).history.map(textOf)).toContain("using null");
});

test("a link ends with its task, its key or its time, and the task still resumes", async () => {
  const { crm } = await startHubSpot();
  const { client, holderOf, operator, agent, connect, core } = await connectServer();
  const status = async (task: object) => (await holderOf(linkOf(task)).raw("GET /connect")).status;
  const [canceled, rotated] = [await client.send(RESEARCH), await client.send(RESEARCH)];
  await client.cancel(canceled.id);
  expect(await status(canceled)).toBe(401);
  expect(await status(rotated)).toBe(200);
  const renewed = await connect("JSONRPC", (await operator(`POST /keys/${agent.id}/rotate`)).key);
  expect(await status(rotated)).toBe(401);

  const expired = await renewed.send(RESEARCH);
  await core.storage.db.updateTable("tokens").set({ expires_at: 1 }).execute();
  await core.storage.db.updateTable("connect_links").set({ expires_at: 1 }).execute();
  expect(await status(expired)).toBe(401);
  await operator("POST /connections", crm());
  await reaches(renewed, expired.id, "COMPLETED");

  const last = await renewed.send(probe({ connect: "gong" }));
  await operator(`DELETE /keys/${agent.id}`);
  expect(await status(last)).toBe(401);
  core.storage.notifications.publish("connections", "default");
  await eventually(async () =>
    expect(await core.storage.db.selectFrom("connect_links").selectAll().execute()).toEqual([]),
  );
});

test("attache ask shows the link and waits, or takes skip", async () => {
  const { url, agent, client, holderOf, settings } = await revoked();
  const ask = (input: string) => attache(["ask", RESEARCH, "--url", url, "--key", agent.key], { input });
  const [skipped, waited] = [ask("skip\n"), ask("")];
  expect(await skipped).toMatchObject({ code: 0, stdout: expect.stringContaining("Harbour Freight Lines") });
  const link = await eventually(async () =>
    linkOf((await client.list({ status: "TASK_STATE_AUTH_REQUIRED" })).tasks[0]),
  );
  await holderOf(link)("POST /connect/key", settings());
  expect(await waited).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(link.url),
    stdout: expect.stringContaining("Renewal"),
  });
});

test("a connection made on one node resumes a task that paused on another", async () => {
  const { settings } = await startHubSpot();
  const first = await connectServer({}, { dialect: "postgres" });
  const second = await connectServer({}, { location: first.location });
  const task = await first.client.send(RESEARCH);
  await second.holderOf(linkOf(task))("POST /connect/key", settings());
  const { history } = await reaches(first.client, task.id, "COMPLETED");
  expect(history.map(textOf).filter((text: string) => text.startsWith("Going on"))).toHaveLength(1);
});

test("a model's read pauses, and the model is not asked again or shown the link", async () => {
  const { seen, settings: model } = await scriptedModel([
    call("execute", { connection: "crm", entity: "deals", action: "list" }),
    ({ id }) => modelAnswer(["There is a deal named Renewal.", id("Renewal")]),
  ]);
  const { client, holderOf, settings } = await revoked({ model });
  const task = await client.send("Which of our deals would you draft a poem about, and why?");
  await holderOf(linkOf(task))("POST /connect/key", settings());
  await reaches(client, task.id, "COMPLETED");
  expect(seen).toHaveLength(2);
  expect(seen[1].text).toContain("Renewal");
  expect(seen[1].text).not.toContain("#token");
});

test("an MCP server that refuses its token pauses a query", async () => {
  const wiki = await wikiServer();
  const { client, operator, holderOf } = await connectServer();
  const stale = { auth: { accessToken: "stale" }, config: { reads: ["echo"] }, check: false };
  await operator("POST /connections", { name: "wiki", ...wiki.settings, ...stale });
  const task = await client.send({ parts: [{ data: { connection: "wiki", entity: "echo", action: "get" } }] });
  await holderOf(linkOf(task))("POST /connect/key", { connector: "mcp", auth: wiki.settings.auth });
  await reaches(client, task.id, "COMPLETED");
  expect(wiki.calls).toEqual(["echo"]);
});
