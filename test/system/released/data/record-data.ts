// Uses a release as its users would, kills it, and saves what it left behind.
import { readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { connect, stateOf } from "../../../fixtures/client.ts";
import { apiAs } from "../../../fixtures/clients/api.ts";
import { GONG_AUTH } from "../../../fixtures/vendors/gong.ts";
import { type Defer, install } from "../checkout.ts";
import { CONVERSATIONS, converse, digestOf } from "./conversations.ts";
import { dumpPostgres, dumpSqlite, newDatabase } from "./dumps.ts";
import { RECORDED_AT, STORED_URLS, startWorld } from "./world.ts";

const POSTGRES_SECRET_KEY = Buffer.alloc(32, "test only ").toString("base64");
const LISTS = ["/workspaces", "/keys", "/policy", "/links"];

async function until(what: string, check: () => unknown) {
  for (let tries = 0; !(await check()); tries++) {
    if (tries === 600) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(50);
  }
}

/** Records on SQLite unless it is given a PostgreSQL server. */
export async function recordData(checkout: string, defer: Defer, postgres?: string) {
  const installation = install(checkout, defer);
  const database = postgres && (await newDatabase(postgres, defer));
  if (database) installation.env.ATTACHE_SECRET_KEY = POSTGRES_SECRET_KEY;
  const { url, hub, site, kill } = await startWorld(installation, defer, RECORDED_AT, database);
  const operator = JSON.parse(await installation.attache("keys", "create", "operator", "--role", "operator")).key;
  const api = apiAs(url, operator);

  await api("POST /workspaces", { name: "northwind" });
  const newKey = (name: string, more: object = {}) => api("POST /keys", { name, ...more });
  const [revoked, rotated] = [await newKey("revoked"), await newKey("rotated")];
  await api(`DELETE /keys/${revoked.id}`);
  const keys = {
    operator,
    ann: (await newKey("ann", { user: "ann@seller.example", expiresIn: 86_400 })).key,
    bob: (await newKey("bob", { user: "bob@seller.example" })).key,
    northwind: (await api("POST /keys?workspace=northwind", { name: "admin", role: "operator" })).key,
    token: (await api("POST /tokens", { tier: "workspace" })).token,
    beforeRotation: rotated.key,
    afterRotation: (await api(`POST /keys/${rotated.id}/rotate`, { graceSeconds: 3600 })).key,
    revoked: revoked.key,
    expired: (await newKey("expired", { expiresIn: 120 })).key,
  };

  const quota = { perSecond: 1000 };
  const connections = {
    crm: {
      connector: "hubspot",
      baseUrl: STORED_URLS.hub,
      auth: { accessToken: hub.accessToken },
      config: { quota: { ...quota, buckets: { search: quota } } },
      writes: true,
    },
    calls: { connector: "gong", baseUrl: STORED_URLS.gong, auth: GONG_AUTH, config: { quota } },
  };
  for (const [name, settings] of Object.entries(connections)) {
    await api("POST /connections", { name, ...settings });
    const { id } = await api(`POST /connections/${name}/sync`);
    await until(`the sync of ${name}`, async () => (await api(`GET /jobs/${id}`)).state === "succeeded");
  }
  await api("PUT /policy", { rules: [{ for: { keys: ["bob"] }, deny: ["crm/deals"] }] });
  await api("PUT /oauth-apps/hubspot", { clientId: "app", clientSecret: "test-only" });
  const record = { connection: "calls", entity: "calls", id: "72" };
  await api("POST /links", { record, account: { connection: "crm", id: "1001" }, linked: true });

  const ann = await connect(url, keys.ann);
  const tasks = await converse(ann, CONVERSATIONS);
  await ann.setPush({ taskId: tasks.waitingBrief.id, url: `${STORED_URLS.site}/push`, token: "push-token" });
  tasks.canceled = await ann.cancel((await ann.send("Research Harbour")).id);
  const unconnected = await (await connect(url, keys.northwind)).send("Research Harbour");
  const isIdle = async () => (await api("GET /jobs")).data.every(({ state }: any) => state === "succeeded");
  await until("the sync that follows a write", isIdle);

  // Two tasks are cut off by the kill: one between its steps, and one with a write on its way.
  site.fail("GET /second", "hang");
  hub.fail("POST /crm/v3/objects/tasks", "hang");
  const atOnce = { returnImmediately: true };
  const errand = await ann.send(
    { parts: [{ data: { url: STORED_URLS.site } }], metadata: { skill: "errand" } },
    atOnce,
  );
  const sending = await ann.send("Create a task for Harbour Foods: send the quote");
  await ann.send({ taskId: sending.id, parts: [{ text: "yes" }] }, atOnce);
  await until("both to hang", () => site.seen("GET /second")[0] && hub.seen("POST /crm/v3/objects/tasks")[0]);

  const saved: Record<string, object> = {};
  for (const [name, { id, contextId }] of Object.entries(tasks)) {
    const task = await ann.get(id);
    const steps = (await api(`GET /tasks/${id}`)).steps.map((step: any) => step.name);
    saved[name] = { id, contextId, state: stateOf(task), digest: digestOf(task), steps: steps.join(" ") };
  }
  const lists: Record<string, unknown> = {};
  for (const route of LISTS) lists[route] = await api(`GET ${route}`);
  const audit = await api("GET /audit/verify");
  await kill();

  const dataFile = (name: string) => path.join(installation.folder, ".attache", name);
  const facts = {
    savedAt: Date.now(),
    secretKey: database ? POSTGRES_SECRET_KEY : readFileSync(dataFile("secret.key"), "utf8").trim(),
    keys,
    tasks: saved,
    cutOff: { errand: errand.id, sending: sending.id },
    unconnected: unconnected.id,
    lists,
    audit,
  };
  return { facts, dump: database ? dumpPostgres(database) : dumpSqlite(dataFile("attache.db")) };
}
