import { appendFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readMatches } from "../../../src/agent/schedules/change-filter.ts";
import { depthAfter } from "../../../src/agent/schedules/trigger-writes.ts";
import { lookForChange } from "../../../src/agent/schedules/waits.ts";
import { said } from "../../fixtures/agent/approval.ts";
import { reportOf, script, stateOf, summarise, type TestClient, textOf } from "../../fixtures/client.ts";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../../fixtures/clients/api.ts";
import { mcpClient, overHttp } from "../../fixtures/clients/mcp.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { answer, call as callTool, modelServer } from "../../fixtures/model.ts";
import { SAMPLE } from "../../fixtures/sample.ts";
import { probeServer, TEST_SKILLS, testServer } from "../../fixtures/server.ts";
import { StandIn } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { startNodes } from "../../system/cluster/nodes.ts";

type Server = Awaited<ReturnType<typeof testServer>>;

const NOW = { returnImmediately: true };
const DAY_MS = 86_400_000;
const YEARLY = { cron: "0 0 1 1 *", skill: "probe" };

/** Moves a schedule's next firing into the past. */
async function fallDue({ core }: Server, id: string, at = Date.now()) {
  await core.tasks.standing.post(id, { timers: { schedule: at } });
}

async function sync(server: Server, connection: string) {
  const api = await operatorOf(server);
  const { id } = await server.core.context.sync("default", connection);
  await eventually(async () => expect((await api(`GET /jobs/${id}`)).state).toBe("succeeded"));
}

async function firings(client: TestClient, id: string, count: number) {
  const { tasks } = await eventually(async () => {
    const page = await client.list({ contextId: id, pageSize: 100 });
    expect(page.totalSize).toBe(count);
    return page;
  });
  return Promise.all(tasks.map((task: any) => settled(client, task.id)));
}

const says = (client: TestClient, id: string, words: string | RegExp) =>
  eventually(async () => expect((await client.get(id)).history.map(textOf).join("\n")).toMatch(words));

describe.each(DIALECTS)("on %s", (dialect) => {
  test("a schedule in words fires by push, once for many missed times, and not while the last firing goes on", async () => {
    const receiver = await startStandIn(new StandIn().on("POST /hook", () => ({})));
    const connections = { crm: { connector: "files", config: { path: "./crm" } } };
    const server = await testServer(
      { connections, skills: [TEST_SKILLS], ...LOOPBACK_ONLY },
      { dialect, baseDir: SAMPLE },
    );
    const [client, api] = [await server.connect(), apiAs(server.url, server.key)];
    const push = { taskPushNotificationConfig: { url: `${receiver.url}/hook` } };
    const made = await client.send("every Monday at 8, deal risk for the pipeline", push);
    expect(said(made)).toMatch(/Runs deal-risk .* every Monday at 08:00.*No time zone was given.*Next: Mon/);
    const { taskId, next } = reportOf(made);
    expect(next.map((time: string) => `${new Date(time).getUTCDay()} ${time.slice(11, 16)}`)).toEqual(
      Array(3).fill("1 08:00"),
    );
    expect(await client.get(taskId)).toMatchObject({ contextId: made.contextId, metadata: { nextAt: next[0] } });
    await fallDue(server, taskId, Date.now() - 14 * DAY_MS);
    const [fired] = await firings(client, taskId, 1);
    expect(reportOf(fired).schema).toBe("attache.deal-risk/1");
    await says(client, taskId, "2 later firings fell due while no server was running");
    await eventually(() => {
      const own = receiver.requests.filter(({ body }) => body.statusUpdate?.taskId === fired.id);
      expect(summarise(own.at(-1)?.body)).toMatch(/^COMPLETED/);
    });
    expect(await api(`GET /schedules/${taskId}`)).toMatchObject({
      fired: 1,
      skipped: 2,
      firings: [{ taskId: fired.id }],
    });

    const later = await client.send("in 5 minutes, research Acme Robotics");
    expect(said(later)).toMatch(/Runs account-research .* once, on /);
    const once = reportOf(later);
    expect([once.notes, Math.round((Date.parse(once.at) - Date.now()) / 300_000)]).toEqual([[], 1]);
    await firings(client, once.taskId, 0);
    await fallDue(server, once.taskId);
    expect(reportOf((await firings(client, once.taskId, 1))[0]).account.name).toBe("Acme Robotics Inc.");
    expect(stateOf(await client.get(once.taskId))).toBe("COMPLETED");

    const { id } = await api("POST /schedules", { ...YEARLY, data: { actions: [{ ask: "Well?" }] } });
    await fallDue(server, id);
    await firings(client, id, 1);
    await fallDue(server, id);
    await says(client, id, /Skipped the firing .* still input-required/);
    const stranger = apiAs(server.url, await server.newKey());
    expect((await stranger("GET /schedules")).data).toEqual([]);
    expect((await stranger.raw(`DELETE /schedules/${id}`)).status).toBe(404);
    await api(`DELETE /schedules/${id}`);
    await client.cancel(taskId);
    expect((await api("GET /schedules")).data).toEqual([]);
    const { data: audit } = await (await operatorOf(server))("GET /audit?limit=1000");
    expect(audit.map(({ operation }: any) => operation)).toEqual(
      expect.arrayContaining(["create", "fire", "skip", "delete"].map((verb) => `schedules.${verb}`)),
    );
  });

  test("a change fires for its record, for those who may read it, and within bounds", async () => {
    const baseDir = tempFolder();
    for (const name of ["crm", "calls"]) cpSync(`${SAMPLE}/${name}`, `${baseDir}/${name}`, { recursive: true });
    const deals = `${baseDir}/crm/deals.csv`;
    const rows = (...own: string[]) => `id,name,account,stage,amount\n${own.join("\n")}\n`;
    const deal = (id: string, stage: string) => `${id},Deal ${id},Acme Robotics,${stage},100`;
    writeFileSync(deals, rows(deal("D-1", "Negotiation"), deal("D-2", "Closed Won")));
    const files = (path: string) => ({ connector: "files", config: { path } });
    const policy = [{ for: { keys: ["blinkered"] }, hide: ["crm/deals/stage", "crm/deals/status"] }];
    const config = { connections: { crm: files("./crm"), calls: files("./calls") }, skills: [TEST_SKILLS], policy };
    const server = await testServer(config, { dialect, baseDir });
    const [client, api] = [await server.connect(), apiAs(server.url, server.key)];
    const schedule = async (words: string) => reportOf(await client.send(words)).taskId;
    const won = await schedule("when a deal is won, research it");
    const narrowed = await Promise.all(
      ["over 50 is won at Acme Robotics", "over 500 is won", "at Acme Corporation is won"].map((words) =>
        schedule(`when a deal ${words}, run probe`),
      ),
    );
    const ended = await schedule("when a call ends, summarise it");
    for (const [words, skill] of [
      ["assess its risk", "deal-risk"],
      ["summarise it", "account-research"],
    ])
      expect(reportOf(await client.send(`when a deal is lost, ${words}`)), words).toMatchObject({ skill });
    const blinkered = apiAs(server.url, await server.newKey({ name: "blinkered" }));
    const hidden = await blinkered("POST /schedules", { on: { kind: "deal" }, skill: "probe" });
    const probe = (action: object) => client.send({ ...script(action), metadata: { skill: "probe" } }, NOW);
    const waiting = await probe({ awaitChange: { kind: "deal", field: "stage", timeoutMs: 60_000 } });
    const inVain = await probe({ awaitChange: { kind: "contact", timeoutMs: 50 } });
    expect((await settled(client, inVain.id)).history.map(textOf)).toContain("saw nothing");

    writeFileSync(deals, rows(deal("D-1", "Closed Won"), deal("D-2", "Closed Won")));
    const call = readFileSync(`${SAMPLE}/calls/2026-12-15-acme-robotics-demo.txt`, "utf8");
    writeFileSync(
      `${baseDir}/calls/2026-12-17-acme-robotics-again.txt`,
      call.replaceAll("2026-12-15", "2026-12-17").replace(/CALL-\d+/, "CALL-900"),
    );
    await Promise.all([sync(server, "crm"), sync(server, "calls")]);
    const [brief] = await firings(client, won, 1);
    expect(reportOf(brief).account.name).toBe("Acme Robotics Inc.");
    expect(brief.history[0].metadata.change).toMatchObject({ connection: "crm", recordId: "D-1" });
    const [summary] = await firings(client, ended, 1);
    expect(reportOf(summary).metrics.call).toBe(summary.history[0].metadata.change.recordId);
    expect([reportOf(brief).warnings, reportOf(summary).warnings]).toEqual([undefined, undefined]);
    expect((await settled(client, waiting.id)).history.map(textOf)).toContain("saw D-1");
    const timers = server.core.storage.db.selectFrom("task_timers").selectAll();
    await eventually(async () => expect(await timers.execute()).toEqual([]));
    const counts = await Promise.all(narrowed.map(async (id) => (await api(`DELETE /schedules/${id}`)).fired));
    expect(counts).toEqual([1, 0, 0]);
    expect(await blinkered(`DELETE /schedules/${hidden.id}`)).toMatchObject({ fired: 0, skipped: 0 });

    const burst = await api("POST /schedules", { on: { kind: "deal", type: "created" }, skill: "probe" });
    appendFileSync(deals, Array.from({ length: 65 }, (_, at) => `${deal(`N-${at}`, "Negotiation")}\n`).join(""));
    await sync(server, "crm");
    await says(client, burst.id, "Skipped 5 changes, since a schedule fires at most 60 times an hour");
    expect(await api(`GET /schedules/${burst.id}`)).toMatchObject({ fired: 60, skipped: 5 });
    expect(await api(`GET /schedules/${won}`)).toMatchObject({ fired: 1 });
  });
});

test("what is not understood is refused or asked about, over A2A and MCP", async () => {
  const server = await testServer({ skills: [TEST_SKILLS] });
  const client = await server.connect();
  for (const [words, reason] of [
    ["every other Monday at 8, deal risk", "did not understand"],
    ["every Monday at 8, water the plants", "could not tell which skill"],
    ["every Monday at 8, frobnicate", "could not tell which skill"],
    ["on 5 January 2020 at 9, deal risk", "has passed"],
    ["tomorrow at 9 and 11, deal risk", "one time"],
    ["when an invoice is paid, research the account", "no invoice records"],
  ]) {
    const task = await client.send(words);
    expect([stateOf(task), said(task)], words).toEqual(["REJECTED", expect.stringContaining(reason)]);
  }
  const asked = await client.send("every Friday at 4, run probe");
  expect(said(asked)).toContain("4am or 4pm");
  const made = await client.send({ taskId: asked.id, parts: [{ text: "pm Berlin time" }] });
  expect(reportOf(made)).toMatchObject({ cron: "0 16 * * 5", timeZone: "Europe/Berlin", skill: "probe", notes: [] });
  const send = (...parts: object[]) => client.send({ parts });
  expect(stateOf(await send({ data: { ...YEARLY, timeZone: "Mars/Olympus" } }))).toBe("REJECTED");
  for (const parts of [
    [{ data: { ...YEARLY, timeZone: "Europe/Berlin" } }],
    [{ text: "every Monday at 8, run probe" }, { data: { tz: "Europe/Berlin", locale: "de" } }],
  ]) {
    const zoned = reportOf(await send(...parts));
    expect(zoned).toMatchObject({ timeZone: "Europe/Berlin", notes: [] });
    await client.cancel(zoned.taskId);
  }
  const call = await mcpClient(overHttp(server.url, server.key));
  for (const [fault, reason] of [
    [{ cron: "* * * * * *" }, "five fields"],
    [{ cron: "61 * * * *" }, "not a cron schedule"],
    [{ cron: "0 0 30 2 *" }, "never fire"],
    [{ timeZone: "IST" }, "not a time zone"],
    [{ skill: "schedule" }, "cannot be scheduled"],
    [{ skill: "nothing" }, "no skill"],
    [{ on: { kind: "deal" } }, "one of cron and on"],
    [{ cron: undefined, on: { kind: "deal", field: "status", to: "victorious" } }, "no value of status"],
  ] as const)
    await expect(call("create_schedule", { ...YEARLY, ...fault })).rejects.toThrow(reason);
  const { id } = await call("create_schedule", YEARLY);
  expect((await call("show_schedule", { id })).next).toHaveLength(3);
  expect(await call("get_task", { taskId: id })).toMatchObject({
    next: expect.stringContaining("It stands"),
  });
  await call("delete_schedule", { id });
  expect((await call("list_schedules")).schedules).toMatchObject([{ id: reportOf(made).taskId }]);
});

test("a change behind a passing denial fires once that is over, and a wait for it does not time out", async () => {
  const rows = (stage: string) => `id,name,account,stage,amount\nD-1,Fleet,Acme,${stage},100\n`;
  const path = tempFolder({ "deals.csv": rows("Proposal") });
  const server = await probeServer({ connections: { crm: { connector: "files", config: { path } } } });
  const [client, api, operator] = [await server.connect(), apiAs(server.url, server.key), await operatorOf(server)];
  const { db } = server.core.storage;
  await sync(server, "crm");
  const { id } = await api("POST /schedules", { on: { kind: "deal" }, skill: "probe" });
  const waiting = await client.send(script({ awaitChange: { kind: "deal", timeoutMs: 60_000 } }), NOW);
  const waits = db.selectFrom("task_waits").select("detail");
  await eventually(() => waits.executeTakeFirstOrThrow());
  await operator("PUT /policy", { rules: [{ deny: ["crm"] }] });
  writeFileSync(`${path}/deals.csv`, rows("Negotiation"));
  await sync(server, "crm");
  await eventually(async () => {
    const stored = [await waits.execute(), await db.selectFrom("schedules").select("progress").execute()];
    for (const own of stored) expect(JSON.stringify(own)).toMatch(/unread\W+crm/);
  });
  await firings(client, id, 0);
  await operator("PUT /policy", { rules: [] });
  await firings(client, id, 1);
  expect((await settled(client, waiting.id)).history.map(textOf)).toContain("saw D-1");
});

test("a denied record holds its page, and no denial is waited on without end", async () => {
  const coverage = [{ connection: "crm", status: "denied" }];
  const change = { connection: "crm", entity: "deals", recordId: "1", type: "created", fields: [] };
  const reader = (page: object): any => ({
    changes: async () => ({ changes: [], cursor: "next", more: false, behind: [], coverage: [], ...page }),
    search: async () => ({ records: [], coverage }),
  });
  const [filter, now] = [{ kind: "deal" } as const, Date.now()];
  const read = (crm: number) =>
    readMatches(reader({ changes: [change] }), filter, { since: 0, cursor: "last", unread: { crm } }, true);
  expect(await read(now)).toMatchObject({ cursor: "last", changes: [], refused: [], unread: { crm: now } });
  expect(await read(now - DAY_MS)).toMatchObject({ cursor: "next", changes: [], refused: [change] });
  const look = (late: number, unread: object) =>
    lookForChange(reader({ coverage }), { filter, since: now - late - 60_000, until: now - late, unread });
  expect(await Promise.all([look(0, {}), look(0, { crm: 0 }), look(60_000, {})])).toMatchObject([
    { againAt: expect.any(Number) },
    { againAt: undefined },
    { againAt: undefined },
  ]);
});

test("a firing's write needs approval, and does not fire its own schedule", async () => {
  const notes = [{ id: "n0", text: "first" }];
  const vendor = await startStandIn();
  vendor.on("GET /notes", () => notes);
  vendor.on("POST /notes", ({ body }) => notes[notes.push({ id: `n${notes.length}`, ...body }) - 1]);
  const create = { path: "/notes", params: { text: { required: true } }, body: { text: "=text" } };
  const entity = {
    actions: { create, list: { path: "/notes" } },
    kind: "message",
    map: { type: "note", text: "=text" },
  };
  const crm = {
    connector: connectorFile({ baseUrl: vendor.url, entities: { notes: entity } }),
    writes: true,
    access: "workspace" as const,
  };
  const server = await probeServer({ connections: { crm } });
  const [client, api] = [await server.connect(), apiAs(server.url, server.key)];
  await sync(server, "crm");
  const write = { connection: "crm", entity: "notes", action: "create", params: { text: "again" } };
  const { id } = await api("POST /schedules", { on: { kind: "message" }, data: { actions: [{ write }] } });
  notes.push({ id: "by-hand", text: "second" });
  await sync(server, "crm");
  const [fired] = await firings(client, id, 1);
  expect([stateOf(fired), vendor.seen("POST /notes").length]).toEqual(["INPUT_REQUIRED", 0]);
  await client.send({ taskId: fired.id, parts: [{ text: "yes" }] });
  await says(client, id, "own write changed the record");
  expect(await api(`GET /schedules/${id}`)).toMatchObject({ fired: 1, skipped: 1 });
});

test("with a model, a request for later waits, and its firing is the model's", async () => {
  const { server, client, seen } = await modelServer([
    callTool("search", { kind: "ticket", filter: { eq: { open: true, priority: "urgent" } } }),
    ({ id }) => answer(["Acme Corporation has an urgent ticket, T-602.", id("T-602")]),
  ]);
  const made = await client.send("in 2 hours, work out why our customers hesitate");
  expect([said(made), seen.length]).toEqual([expect.stringContaining("Runs the model"), 0]);
  await fallDue(server, reportOf(made).taskId);
  const [fired] = await firings(client, reportOf(made).taskId, 1);
  expect(stateOf(fired)).toBe("COMPLETED");
  expect(JSON.stringify(reportOf(fired).sections)).toContain("an urgent ticket, T-602");
  expect(seen[0]?.text).not.toContain("in 2 hours");
});

test("a change that closely follows any trigger's write counts as its next link", () => {
  const write = { id: "w", workspace: "default", schedule: "other", connection: "crm", record: "r", depth: 3 };
  const writes = [{ ...write, started_at: 100_000, ended_at: 101_000 }];
  const depthOf = (after: number, seenAt: number, connection = "crm") => {
    const [from, to] = [after, seenAt].map((time) => new Date(time).toISOString());
    return depthAfter(writes, "own", { connection, recordId: "1", after: from, seenAt: to } as any);
  };
  expect(depthOf(90_000, 102_000)).toBe(4);
  expect([depthOf(80_000, 90_000), depthOf(200_000, 300_000), depthOf(90_000, 102_000, "calls")]).toEqual([1, 1, 1]);
});

test("two nodes fire each schedule once", async () => {
  const { nodes, clients } = await startNodes([{}, {}]);
  const api = apiAs(nodes[0].url, nodes[0].key);
  const made = await Promise.all(Array.from({ length: 8 }, () => api("POST /schedules", YEARLY)));
  const at = Date.now() + 300;
  await Promise.all(made.map(({ id }, index) => fallDue(nodes[index % 2], id, at)));
  for (const { id } of made) await firings(clients[1], id, 1);
  expect((await clients[0].list({ status: "TASK_STATE_COMPLETED" })).totalSize).toBe(8);
});
