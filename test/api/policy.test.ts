import { describe, expect, test } from "vitest";
import { reportOf, stateOf, textOf } from "../fixtures/client.ts";
import { apiAs, operatorOf } from "../fixtures/clients/api.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { customersServer } from "../fixtures/connectors/customers.ts";
import { answer, call, modelServer } from "../fixtures/model.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const ACME = asOfSample("Research Acme Corporation");
const EMAIL = "dana.reyes@acme.example";

async function sampleUnder(policy: object[]) {
  const server = await testServer({ ...sampleConfig, policy }, { baseDir: SAMPLE });
  const agent = apiAs(server.url, server.key);
  const execute = async (name: string, entity: string, action: string, params = {}) =>
    (await agent.raw(`POST /connections/${name}/execute`, { entity, action, params })).body;
  const reader = server.core.context.readerFor({ workspace: "default", caller: "test", role: "agent", user: null });
  return { server, agent, execute, reader, client: await server.connect() };
}

describe("policy", () => {
  test("saves names that match nothing, and warns of each", async () => {
    const path = tempFolder({ "accounts.csv": "id,name,Secret Score\nA1,Fern Ltd,7\n" });
    const operator = await operatorOf(
      await testServer({ connections: { mine: { connector: "files", config: { path } } } }),
    );
    const hide = [
      "mine/accounts/arr",
      "*/*/amount.currency",
      "mine/accounts/raw.secret_score",
      "mine/deals/Close Date",
    ];
    const sound = { hide, deny: ["mine/tickets", "*/*/delete"], allow: ["mine", "*/deals/read"] };
    expect(await operator("PUT /policy", { rules: [sound] })).toEqual({ rules: [sound] });

    const typos = { hide: ["mine/acounts/arr", "mine/deals/amuont", "*/*/nothing"], deny: ["mien", "*/tikets/list"] };
    const saved = await operator("PUT /policy", { rules: [sound, typos] });
    expect(saved.warnings).toEqual([
      'Rule 2: "mine/acounts/arr" matches nothing known: there is no entity "acounts". Did you mean accounts?',
      expect.stringContaining('no field "amuont". Did you mean amount?'),
      expect.stringContaining('no field "nothing".'),
      expect.stringContaining('no connection "mien".'),
      expect.stringContaining('no entity "tikets".'),
    ]);
    expect(await operator("GET /policy")).toEqual({ rules: [sound, typos], warnings: saved.warnings });
    expect(await operator("PUT /policy", saved)).toEqual(saved);
  });

  test("knows a vendor's own fields", async () => {
    const { operator } = await (await customersServer()).customer("north");
    const warningsOf = async (...hide: string[]) => (await operator("PUT /policy", { rules: [{ hide }] })).warnings;
    expect(await warningsOf("crm/deals/dealname", "crm/deals/properties.dealstage")).toBeUndefined();
    expect(await warningsOf("crm/deals/zzz")).toEqual([expect.stringContaining('"crm/deals/zzz"')]);
  });

  test("binds only the callers that a rule names", async () => {
    const { server } = await sampleUnder([
      { for: { roles: ["agent"] }, except: { users: ["cfo@seller.example"] }, deny: ["billing"] },
      { for: { keys: ["narrow"] }, allow: ["crm", "billing"] },
    ]);
    const seenBy = async (key: object) =>
      (await apiAs(server.url, await server.newKey(key))("GET /connections")).data.map(({ name }: any) => name).join();
    expect(await seenBy({})).toBe("calls,crm,support");
    expect(await seenBy({ user: "cfo@seller.example" })).toBe("billing,calls,crm,support");
    expect(await seenBy({ name: "narrow" })).toBe("crm");
  });

  test("keeps connections and entities from skills and from the API, and coverage says so", async () => {
    const { client, execute, agent } = await sampleUnder([{ deny: ["billing", "crm/deals"] }]);
    const brief = reportOf(await client.send(ACME));
    expect(
      brief.evidence.filter(({ connection, entity }: any) => connection === "billing" || entity === "deals"),
    ).toEqual([]);
    expect(brief.coverage).toContainEqual({
      connection: "billing",
      status: "denied",
      detail: expect.stringContaining("Policy"),
    });
    expect(brief.coverage).toContainEqual({
      connection: "crm",
      status: "partial",
      detail: expect.stringContaining("deals"),
    });
    for (const action of ["list", "search"])
      expect((await execute("crm", "deals", action)).error.code).toBe("forbidden");
    expect((await execute("billing", "invoices", "list")).error.code).toBe("forbidden");
    expect((await agent("GET /connections/crm/describe")).entities.map(({ name }: any) => name)).not.toContain("deals");
  });

  test("describes no write that it denies", async () => {
    const { url: baseUrl } = await startStandIn();
    const crm = { connector: "hubspot", baseUrl, auth: { accessToken: "token" }, writes: true, sync: false };
    const server = await testServer({
      connections: { crm },
      outbound: { allow: ["127.0.0.1"], public: false },
      policy: [{ deny: ["crm/deals/write"] }],
    });
    const { entities } = await apiAs(server.url, server.key)("GET /connections/crm/describe");
    const named = (wanted: string) => entities.find(({ name }: any) => name === wanted);
    expect(Object.keys(named("deals").actions).sort()).toEqual(["get", "list", "search"]);
    expect(named("deals").deniedActions).toEqual(["update"]);
    expect(named("notes").actions).toHaveProperty("create");
  });

  test("tells one action from another", async () => {
    const { execute } = await sampleUnder([{ allow: ["crm/contacts/get"] }]);
    expect(JSON.stringify(await execute("crm", "contacts", "get", { id: "CON-201" }))).toContain(EMAIL);
    for (const action of ["list", "search"])
      expect((await execute("crm", "contacts", action)).error.code).toBe("forbidden");
  });

  test.each(["email", "Email", "raw.Email"])("hides the field %s from results, filters and sorts", async (field) => {
    const { client, execute, reader } = await sampleUnder([{ hide: [`crm/contacts/${field}`] }, { allow: ["crm"] }]);
    const results = [
      await client.send(ACME),
      await execute("crm", "contacts", "list"),
      await execute("crm", "contacts", "get", { id: "CON-201" }),
      await execute("crm", "contacts", "search", { fields: ["name", "email", "raw"] }),
      await reader.aggregate({ kind: "contact", groupBy: ["name", "email", "raw.Email"] }),
    ].map((result) => JSON.stringify(result));
    expect(results.map((text) => [text.includes("Dana"), text.includes(EMAIL)])).toEqual(
      results.map(() => [true, false]),
    );
    const probes = [
      { filter: { like: { email: "dana%" } } },
      { filter: { not: { eq: { "raw.Email": EMAIL } } } },
      { sort: [{ email: "asc" }] },
    ];
    for (const query of probes) {
      expect(await execute("crm", "contacts", "search", { query })).toMatchObject({
        data: [],
        meta: { coverage: { status: "denied" } },
      });
    }
  });

  test("hides a hidden text from text search, and a whole entity when the field is one that it cannot lack", async () => {
    const open = await sampleUnder([]);
    const { reader, execute } = await sampleUnder([{ hide: ["calls/calls/turns", "crm/deals/status"] }]);
    const search = { text: "renewal", kind: "call" } as const;
    expect((await open.reader.searchText(search)).hits.length).toBeGreaterThan(0);
    expect((await reader.searchText(search)).hits).toEqual([]);
    expect((await execute("crm", "deals", "list")).error.code).toBe("forbidden");
  });

  test("limits skills when a task is accepted, and again when it goes on", async () => {
    const { server, client } = await sampleUnder([]);
    const waiting = await client.send("Research Acme");
    await (await operatorOf(server))("PUT /policy", { rules: [{ skills: ["deal-risk"] }] });
    await expect(client.send(ACME)).rejects.toThrow("Policy does not allow this caller the skill account-research");
    expect(stateOf(await client.send({ taskId: waiting.id, parts: [{ text: "the first one" }] }))).toBe("REJECTED");
    expect(textOf(await client.send("what can you do?"))).not.toContain("account-research");
  });

  test("binds the model as it does the caller", async () => {
    const policy = [{ skills: ["free_form"], deny: ["billing"], hide: ["*/contacts/email"] }];
    const turns = [
      call("execute", { connection: "billing", entity: "invoices", action: "list" }),
      call("execute", { connection: "crm", entity: "contacts", action: "list" }),
      call("load_skill", { name: "deal-risk" }),
      answer(),
    ];
    const { client, seen } = await modelServer(turns, { config: { policy } });
    await client.send("Compare how many people we know at each customer with what they owe us");
    expect(seen[3].outputs).toEqual([
      expect.stringContaining("Policy does not allow"),
      expect.stringContaining("Dana"),
      expect.stringContaining("No such skill"),
    ]);
    expect(seen[3].text).not.toContain(EMAIL);
  });

  test("decides which writes are allowed, and which of them need approval", async () => {
    const { server, customer } = await customersServer();
    const { operator, agent, hub, account } = await customer("north", { writes: true });
    const write = (api = agent) =>
      api.raw("POST /connections/crm/execute", {
        entity: "notes",
        action: "create",
        params: { text: "Hello", accountId: String(account) },
      });
    const written = () => hub.objects.notes.length - 2;
    const { error } = (await write()).body;
    expect(error.code).toBe("approval_required");
    expect(written()).toBe(0);
    expect((await operator.refusal(`POST /tasks/${error.details.taskId}/answer`, { text: "yes" })).code).toBe(
      "task_not_found",
    );
    expect((await agent(`POST /tasks/${error.details.taskId}/answer`, { text: "yes" })).state).toBe("completed");
    expect(written()).toBe(1);

    const pending = (await write()).body.error.details.taskId;
    await operator("PUT /policy", { rules: [{ deny: ["crm/*/write"] }] });
    expect((await write()).status).toBe(403);
    expect((await agent(`POST /tasks/${pending}/answer`, { text: "yes" })).state).toBe("failed");
    expect(written()).toBe(1);

    await operator("PUT /policy", { rules: [{ skipApproval: ["crm/notes/create"] }] });
    expect((await write()).status).toBe(200);
    expect(written()).toBe(2);
    expect((await write(apiAs(server.url, await server.newKey({ workspace: "north", scopes: ["read"] })))).status).toBe(
      403,
    );

    const { data } = await operator(`GET /audit?task=${error.details.taskId}`);
    expect(
      data.reverse().map(({ operation, decision, outcome }: any) => `${operation} ${decision} ${outcome}`),
    ).toEqual(["writes.approve approved ok", "connections.execute allowed started", "connections.execute allowed ok"]);
  });
});
