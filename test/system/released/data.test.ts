// What a release stored opens whole. A failure here means that an upgrade would lose or misread its users' data.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { connect, reportOf, stateOf, textOf } from "../../fixtures/client.ts";
import { apiAs } from "../../fixtures/clients/api.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { FIXTURES, type Installation, install, releases, THIS_CHECKOUT } from "./checkout.ts";
import { CONVERSATIONS, converse, digestOf } from "./data/conversations.ts";
import { DIALECTS, newDatabase, restorePostgres, restoreSqlite } from "./data/dumps.ts";
import { OPENED_AT, RECORDED_AT, startWorld } from "./data/world.ts";

const NEW_NOTE = "POST /crm/v3/objects/notes";
const cases = releases().flatMap((release) => DIALECTS.map((dialect) => [release, dialect] as const));

describe.each(cases)("data that %s wrote on %s", (release, dialect) => {
  const fixture = (ending: string) => readFileSync(path.join(FIXTURES, release, `${dialect}.${ending}`), "utf8");
  const saved = parse(fixture("yaml"));
  const conversations = Object.fromEntries(Object.entries(CONVERSATIONS).filter(([name]) => name in saved.tasks));

  /** Today's server on a fresh copy of the data. */
  async function open(before?: (installation: Installation, database?: string) => Promise<void>) {
    const installation = install(THIS_CHECKOUT, onTestFinished);
    let database: string | undefined;
    if (dialect === "postgres") {
      database = await newDatabase(process.env.ATTACHE_TEST_POSTGRES!, onTestFinished);
      await restorePostgres(database, fixture("sql"), Date.now() - saved.savedAt - (OPENED_AT - RECORDED_AT));
      installation.env.ATTACHE_SECRET_KEY = saved.secretKey;
    } else {
      const folder = path.join(installation.folder, ".attache");
      mkdirSync(folder);
      writeFileSync(path.join(folder, "secret.key"), `${saved.secretKey}\n`, { mode: 0o600 });
      restoreSqlite(path.join(folder, "attache.db"), fixture("sql"));
    }
    await before?.(installation, database);
    const world = await startWorld(installation, onTestFinished, OPENED_AT, database);
    const as = (holder: string) => apiAs(world.url, saved.keys[holder]);
    const ann = await connect(world.url, saved.keys.ann);
    const answer = (name: string, text: string) => ann.send({ taskId: saved.tasks[name].id, parts: [{ text }] });
    return { ...world, as, api: as("operator"), ann, answer };
  }

  test("tasks, keys and settings are as they were left, and the audit chain goes on", async () => {
    const { ann, api, as } = await open();
    for (const [name, { id, state, digest }] of Object.entries<any>(saved.tasks)) {
      const task = await ann.get(id);
      expect({ state: stateOf(task), digest: digestOf(task) }, name).toEqual({ state, digest });
    }
    expect((await ann.list()).totalSize).toBe(Object.keys({ ...saved.tasks, ...saved.cutOff }).length);
    expect((await as("bob").raw(`GET /tasks/${saved.tasks.brief.id}`)).status).toBe(404);
    const retried = await converse(ann, { brief: conversations.brief });
    expect(retried.brief.id, "a retry of a stored message").toBe(saved.tasks.brief.id);

    for (const holder of Object.keys(saved.keys)) {
      const { status } = await as(holder).raw("GET /session");
      expect(status, holder).toBe(["revoked", "expired"].includes(holder) ? 401 : 200);
    }
    for (const [route, list] of Object.entries<object>(saved.lists)) {
      expect(await api(`GET ${route}`), route).toMatchObject(list);
    }
    expect((await api("GET /oauth-apps")).data).toContainEqual(expect.objectContaining({ clientId: "app" }));

    const before = await api(`GET /audit/verify?includes=${saved.audit.head}`);
    expect(before.intact).toBe(true);
    expect(before.entries).toBeGreaterThanOrEqual(saved.audit.entries);
    await api("POST /keys", { name: "new" });
    const after = await api(`GET /audit/verify?includes=${saved.audit.head}`);
    expect(after.intact).toBe(true);
    expect(after.entries).toBeGreaterThan(before.entries);
  });

  test("an upgrade that is killed half-way is done whole by the next start", async () => {
    const { ann, api, as } = await open(async ({ node, folder }, database = "") => {
      const script = path.join(import.meta.dirname, "data/killed-migration.ts");
      await expect(node(script, path.join(folder, ".attache"), database)).rejects.toMatchObject({ signal: "SIGKILL" });
    });
    for (const [name, { id, digest }] of Object.entries<any>(saved.tasks))
      expect(digestOf(await ann.get(id)), name).toBe(digest);
    expect((await api(`GET /audit/verify?includes=${saved.audit.head}`)).intact).toBe(true);
    const hits = await ann.send({ parts: [{ text: "forklift" }], metadata: { skill: "passages" } });
    expect(textOf(hits.status.message)).toBe("We are worried about the price of the forklifts.");
    expect((await as("ann")("GET /changes")).data).toEqual([]);
  });

  test("the replica is served with its permissions and no new sync, and stored credentials still work", async () => {
    const { ann, api, as, hub, gong } = await open();
    const search = (entity: string, query = {}) => ({ entity, action: "search", params: { query } });
    const titles = async (holder: string) =>
      (await as(holder)("POST /connections/calls/execute", search("calls"))).data.map(({ title }: any) => title);
    expect(await titles("ann")).toEqual(["Pricing review"]);
    expect(await titles("bob")).toEqual(["Merger briefing"]);
    expect((await as("ann").raw("GET /connections/calls/record?entity=calls&id=71")).status).toBe(200);
    const large = search("deals", { filter: { gte: { amount: 1000 } } });
    expect((await as("ann")("POST /connections/crm/execute", large)).data).toMatchObject([{ name: "Fleet renewal" }]);
    expect(await as("bob").refusal("POST /connections/crm/execute", large)).toMatchObject({ code: "forbidden" });
    expect((await as("northwind")("GET /connections")).data).toEqual([]);

    const hits = await ann.send({ parts: [{ text: "forklift" }], metadata: { skill: "passages" } });
    expect(textOf(hits.status.message)).toBe("We are worried about the price of the forklifts.");
    const brief = await ann.send({ parts: [{ data: { account: "harbourfreight.example" } }] });
    expect(reportOf(brief).metrics.openDeals).toBe(2);
    expect(reportOf(brief).coverage).toMatchObject([{ status: "ok" }, { status: "ok" }]);
    expect(JSON.stringify(brief)).toContain("Pricing review");
    expect(JSON.stringify(brief)).not.toMatch(/merger/i);
    expect([...hub.requests, ...gong.requests].map(({ path }) => path)).toEqual([]);

    expect((await as("ann").raw("GET /connections/calls/record?entity=calls&id=72")).status).toBe(404);
    for (const name of ["crm", "calls"]) {
      expect(await api(`POST /connections/${name}/check`, {}), name).toMatchObject({ status: "ok" });
    }
    // The next sync must take the stored records for its own, and not add them again.
    hub.now = OPENED_AT;
    hub.add(
      "deals",
      { dealname: "Night shift", amount: "2000", pipeline: "default", dealstage: "contractsent" },
      "1001",
    );
    const job = await api("POST /connections/crm/sync", {});
    await eventually(async () => expect((await api(`GET /jobs/${job.id}`)).state).toBe("succeeded"));
    const synced = (await api("POST /connections/crm/execute", large)).data.map(({ name }: any) => name);
    expect(synced.sort()).toEqual(["Fleet renewal", "Night shift"]);
  });

  test("tasks that were killed go on without repeating a step, and a waiting write is sent once", async () => {
    const { ann, answer, hub, site } = await open();
    const errand = await settled(ann, saved.cutOff.errand);
    expect(stateOf(errand)).toBe("COMPLETED");
    expect(textOf(errand.artifacts[0])).toBe("first ran at recording. second ran at opening. ");
    expect(site.seen("GET /:step").map(({ path }) => path)).toEqual(["/second"]);

    const sending = await settled(ann, saved.cutOff.sending);
    expect(sending.metadata.write).toBe("unknown");
    expect(hub.seen("POST /crm/v3/objects/tasks")).toEqual([]);

    expect(hub.seen(NEW_NOTE)).toEqual([]);
    const question = (await ann.get(saved.tasks.waitingWrite.id)).status.message.parts.find((part: any) => part.data);
    const approval = { data: { approve: true, id: question.data.id } };
    const written = await ann.send({ taskId: saved.tasks.waitingWrite.id, parts: [approval] });
    expect(written.metadata.write).toBe("done");
    expect(hub.seen(NEW_NOTE).map(({ text }) => text)).toEqual([expect.stringContaining("they want two years")]);

    expect(stateOf(await answer("waitingDeal", "Depot rollout"))).toBe("INPUT_REQUIRED");
    expect((await answer("waitingDeal", "yes")).metadata.write).toBe("done");
    expect(hub.seen("PATCH /crm/v3/objects/deals/:id")).toMatchObject([
      { params: { id: "1004" }, body: { properties: { amount: "5000" } } },
    ]);
  });

  test("waiting tasks take their answers, and contexts remember", async () => {
    const { ann, answer, site, url } = await open();
    for (const [name, { waits }] of Object.entries(conversations)) {
      if (!waits) continue;
      const task = await answer(name, waits.answer);
      expect(stateOf(task), name).toBe("COMPLETED");
      expect(reportOf(task).account.name, name).toBe(waits.answer);
      for (const words of waits.shows) expect(textOf(task.artifacts[0]), name).toContain(words);
    }
    await eventually(() => expect(site.seen("POST /push").at(-1)?.text).toContain("TASK_STATE_COMPLETED"));
    expect(site.seen("POST /push")[0].headers["x-a2a-notification-token"]).toBe("push-token");

    const northwind = await connect(url, saved.keys.northwind);
    expect(stateOf(await northwind.get(saved.unconnected))).toBe("AUTH_REQUIRED");
    expect(stateOf(await northwind.send({ taskId: saved.unconnected, parts: [{ text: "skip" }] }))).toBe("REJECTED");

    const prompts = () => site.seen("POST /chat/completions").map(({ text }) => text);
    const earlier = prompts().length;
    expect(stateOf(await answer("waitingModel", "The north"))).toBe("COMPLETED");
    expect(prompts().slice(earlier), "only the model's last turn").toEqual([expect.stringContaining("The north")]);

    const followUp = (name: string, text: string, skill?: string) =>
      ann.send({ contextId: saved.tasks[name].contextId, parts: [{ text }], metadata: { skill } });
    const tickets = await followUp("brief", "What about their tickets?", "account-research");
    expect(stateOf(tickets), "the remembered account").toBe("COMPLETED");
    expect(textOf(tickets.artifacts[0])).toContain("Labels misprint");
    const call = await followUp("summary", "Summarise that call", "call-summary");
    expect(textOf(call.artifacts[0])).toContain("Pricing review");
    // With only the account remembered, it would have searched for the account and given its latest call.
    const { steps } = await apiAs(url, saved.keys.operator)(`GET /tasks/${call.id}`);
    expect(JSON.stringify(steps), "the remembered call").not.toContain("find-account");
    await followUp("exchange", "Now compare the rainfall in both");
    expect(prompts().at(-1), "the remembered exchange").toContain("Compare the weather");
  });

  // Step names do not depend on the database.
  if (dialect !== "sqlite") return;

  // A replay runs a step again when it finds no result under its name, often with no visible sign.
  test("the same requests still store every step under its released name", async () => {
    const { ann, api } = await open();
    for (const [name, { id }] of Object.entries(await converse(ann, conversations, "again-"))) {
      const today = (await api(`GET /tasks/${id}`)).steps.map((step: any) => step.name);
      const lost = saved.tasks[name].steps.split(" ").filter((step: string) => !today.includes(step));
      expect.soft(lost, `steps that ${name} no longer stores`).toEqual([]);
    }
  });
});
