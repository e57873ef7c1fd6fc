import { describe, expect, test } from "vitest";
import { createKey } from "../../src/access/credentials/api-keys.ts";
import { presentRights } from "../../src/access/credentials/present-rights.ts";
import type { Principal } from "../../src/access/principal.ts";
import type { StandingSpec } from "../../src/tasks/standing/spec.ts";
import { BINDINGS, script, stateOf, summarise, textOf, userMessage } from "../fixtures/client.ts";
import { LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { installation } from "../fixtures/process.ts";
import { probeServer } from "../fixtures/server.ts";
import { Reply, StandIn } from "../fixtures/stand-in.ts";
import { DIALECTS } from "../fixtures/storage.ts";
import { eventually, settled } from "../fixtures/wait.ts";
import { startNodes } from "../system/cluster/nodes.ts";

type Server = Awaited<ReturnType<typeof probeServer>>;

const NOW = { returnImmediately: true };
const alert = (id: string, data: object = {}) => ({ artifacts: [{ artifactId: id, parts: [{ text: id }, { data }] }] });
const idsOf = (task: any): string[] => (task.artifacts ?? []).map(({ artifactId }: any) => artifactId);

async function stand({ core, key: usual }: Server, spec: Partial<StandingSpec> = {}, key = usual) {
  const { principal } = await core.sessions.open(key);
  const whole = { kind: "test", text: "Standing", limit: 5, ...spec };
  return core.tasks.standing.create(principal, "context", userMessage("stand"), whole);
}

function sleeps({ core }: Pick<Server, "core">, id: string) {
  const row = core.storage.db.selectFrom("tasks").select("state").where("id", "=", id);
  return eventually(async () => expect((await row.executeTakeFirst())?.state).toBe("SLEEPING"));
}

describe.each(DIALECTS)("on %s", (dialect) => {
  test("a standing task is working on every binding, outside the limits and across a restart, until cancelled", async () => {
    const tasks = { maxRunSeconds: 5, maxWaitSeconds: 0.001 };
    const config = { tasks, limits: { runningTasks: 1 }, grpc: { port: 0 } };
    const first = await probeServer(config, { dialect });
    const id = await stand(first, { limit: 1 });
    await expect(stand(first, { limit: 1 })).rejects.toThrow("already has 1");
    await first.close();
    const server = await probeServer(config, { location: first.location });
    const { standing } = server.core.tasks;
    const client = await server.connect("JSONRPC", first.key);
    expect(stateOf(await client.send(script()))).toBe("COMPLETED");
    for (const binding of BINDINGS) {
      const own = await server.connect(binding, first.key);
      const stream = own.subscribe(id);
      expect(stateOf((await stream.next()).value.task)).toBe("WORKING");
      await standing.post(id, alert(binding));
      expect(summarise((await stream.next()).value)).toBe(`artifact ${binding}`);
      await stream.return(undefined);
      expect(await own.list({ status: "TASK_STATE_WORKING" })).toMatchObject({ totalSize: 1, tasks: [{ id }] });
      await expect(own.send({ taskId: id, parts: [{ text: "more" }] })).rejects.toThrow("is a standing task");
    }
    const legacy = await fetch(`${server.url}/a2a`, {
      method: "POST",
      headers: { authorization: `Bearer ${first.key}`, "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tasks/get", params: { id } }),
    });
    expect(await legacy.json()).toMatchObject({ result: { status: { state: "working" } } });
    expect(await standing.post(id, { ...alert("lost race"), write: async () => false })).toBe(false);
    const canceled = await client.cancel(id);
    expect([stateOf(canceled), ...idsOf(canceled)]).toEqual(["CANCELED", ...BINDINGS]);
    expect(await standing.post(id, alert("late"))).toBe(false);
    expect(await server.core.storage.db.selectFrom("standing_tasks").selectAll().execute()).toEqual([]);
  });

  test("old alerts are dropped once pushed, and erasure takes single ones", async () => {
    // Two addresses, since a delivery that succeeds just as its config is replaced is sent again.
    const standIn = new StandIn().on("POST /hook", () => new Reply(503, {})).on("POST /mended", () => ({}));
    const receiver = await startStandIn(standIn);
    const server = await probeServer(LOOPBACK_ONLY, { dialect });
    const [client, api, id] = [await server.connect(), await operatorOf(server), await stand(server)];
    const { standing } = server.core.tasks;
    const push = { taskId: id, id: "hook", url: `${receiver.url}/hook` };
    await client.setPush(push);
    const large = { filler: "x".repeat(600_000) };
    for (const name of "abcde") await standing.post(id, alert(name, large));
    await client.setPush({ ...push, url: `${receiver.url}/mended` });
    const owed = server.core.storage.db.selectFrom("push_outbox").select("due_at");
    await eventually(async () => expect(await owed.execute()).toEqual([{ due_at: null }]));
    const pushed = receiver.requests.filter(({ status }) => status === 200).map(({ body }) => summarise(body));
    expect(pushed.filter((line) => line !== "WORKING")).toEqual("abcde".split("").map((name) => `artifact ${name}`));
    await standing.post(id, alert("cites", { connection: "crm", entity: "deals", recordId: "1" }));
    await standing.post(id, { ...alert("names"), text: "About ada.marsh@example.com" });
    await standing.post(id, alert("last"));
    const kept = await client.get(id);
    expect(idsOf(kept)).toEqual(["c", "d", "e", "cites", "names", "last"]);
    expect(kept.metadata.droppedArtifacts).toBe(2);
    const behind = server.core.tasks.follow(id, 3);
    expect((await behind.next())[0]?.body).toMatchObject({ artifact: { artifactId: "c" } });
    behind.close();
    expect(await api("POST /tasks/erase", { connection: "crm" })).toMatchObject({ deleted: 0, alerts: 1 });
    if (dialect === "postgres") return;
    await api("POST /people/erase", { email: "ada.marsh@example.com" });
    const erased = await client.get(id);
    expect([stateOf(erased), ...idsOf(erased)]).toEqual(["WORKING", "c", "d", "e", "last"]);
    expect(JSON.stringify(erased)).not.toContain("ada.marsh");
  });

  test("it ends with its key or its workspace, and says why", async () => {
    const server = await probeServer({}, { dialect });
    const { db } = server.core.storage;
    const api = await operatorOf(server);
    const endOf = async (id: string) => {
      const task = await api(`GET /tasks/${id}`);
      return `${task.state}: ${textOf(task.status.message)}`;
    };
    const revoked = await createKey(db, { name: "revoked" });
    const id = await stand(server, {}, revoked.key);
    await api(`DELETE /keys/${revoked.id}`);
    expect(await endOf(id)).toBe("canceled: The caller's API key was revoked.");
    const expiring = await stand(server, {}, await server.newKey({ expiresIn: 1 }));
    await api("POST /workspaces", { name: "gone" });
    await stand(server, { timers: { never: Date.now() + 1e9 } }, await server.newKey({ workspace: "gone" }));
    await api("DELETE /workspaces/gone");
    await eventually(async () => expect(await endOf(expiring)).toMatch(/^canceled: .* expired at/));
    for (const table of ["standing_tasks", "task_timers"] as const)
      expect(await db.selectFrom(table).selectAll().execute()).toEqual([]);
  });

  test("a sleeping task holds no slot, lets other steps finish, replays alike and can be cancelled", async () => {
    const server = await probeServer({ limits: { runningTasks: 1 } }, { dialect });
    const client = await server.connect();
    const long = await client.send(script({ rest: 3_600_000 }), NOW);
    await sleeps(server, long.id);
    const slow = { step: { name: "slow", actions: [{ sleep: 50 }, { progress: "slow" }] } };
    const task = await client.send(
      script(
        { progress: "before" },
        { together: [[{ rest: 1 }], [slow], [{ rest: 80 }]] },
        { ask: "Go on?" },
        { rest: 0 },
      ),
    );
    const done = await client.send({ taskId: task.id, parts: [{ text: "yes" }] });
    expect(done.history.slice(1).map(textOf)).toEqual(["before", "slow", "Go on?", "yes", "heard yes", "done"]);
    expect(stateOf(await client.send(script({ rest: -1 })))).toBe("FAILED");
    expect(stateOf(await client.get(long.id))).toBe("WORKING");
    expect(stateOf(await client.cancel(long.id))).toBe("CANCELED");
    for (const table of ["task_waits", "task_timers"] as const)
      expect(await server.core.storage.db.selectFrom(table).selectAll().execute()).toEqual([]);
  });
});

test("rights narrow or end with the configuration, and an identity provider's word lasts 30 days", async () => {
  const { db } = (await probeServer()).core.storage;
  const caller = (name: string): Principal => ({ workspace: "default", caller: name, role: "agent", user: null });
  const config: any = { auth: "keys", oidc: { scopes: ["tasks", "read"] } };
  const [person, now] = [caller("oidc:ada/"), Date.now()];
  expect(await presentRights(db, config, person, now)).toMatchObject({ principal: { scopes: ["tasks", "read"] } });
  expect(await presentRights(db, config, person, now - 31 * 86_400_000)).toHaveProperty("ended");
  expect(await presentRights(db, { auth: "keys", oidc: undefined }, person, now)).toHaveProperty("ended");
  expect(await presentRights(db, config, caller("anonymous"), now)).toHaveProperty("ended");
  expect(await presentRights(db, { ...config, auth: "none" }, caller("anonymous"), now)).toHaveProperty("principal");
});

test("two workers answer each timer once, when a third node has set it", async () => {
  const { nodes, clients } = await startNodes([{ role: "api" }, {}, {}]);
  for (const { core } of nodes) {
    const { timers, standing } = core.tasks;
    timers.on("tick", async (timer) => {
      await Promise.all([1, 2].map((copy) => standing.post(timer.task_id, { timer, ...alert(`copy ${copy}`) })));
    });
  }
  const spec = { limit: 10, timers: { tick: Date.now() + 200 } };
  const ids = await Promise.all(Array.from({ length: 10 }, () => stand(nodes[0], spec)));
  expect(stateOf(await clients[0].send(script({ rest: 300 })))).toBe("COMPLETED");
  const timers = nodes[0].core.storage.db.selectFrom("task_timers").selectAll();
  await eventually(async () => expect(await timers.execute()).toEqual([]));
  for (const id of ids) expect(idsOf(await clients[0].get(id))).toEqual(["copy 1"]);
});

test("a sleep outlasts a kill", async () => {
  const site = await installation();
  const first = await site.serve();
  const client = await site.connect();
  const { id } = await client.send(script({ progress: "before" }, { rest: 700 }, { progress: "after" }), NOW);
  await eventually(async () => expect(textOf((await client.get(id)).status.message)).toBe("before"));
  await first.stop("SIGKILL");
  await site.serve();
  expect((await settled(client, id)).history.slice(1).map(textOf)).toEqual(["before", "after", "done"]);
});
