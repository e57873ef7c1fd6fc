import { describe, expect, test } from "vitest";
import { asked, reply, said } from "../../fixtures/agent/approval.ts";
import { stateOf } from "../../fixtures/client.ts";
import { connectorFile, startStandIn } from "../../fixtures/connector.ts";
import { installation } from "../../fixtures/process.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually, settled } from "../../fixtures/wait.ts";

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
    expect(stateOf(task)).toBe("REJECTED");
    expect(said(task).replaceAll("\\", "")).toMatch(words);
    expect(sent()).toEqual([]);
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
    expect(done.artifacts[0].parts[0].text).toMatch(/was applied\. The record's id is n1\.\n$/);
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
    expect(said(ended)).toMatch("Nothing was written");
    expect(sent()).toEqual([]);
  });

  test.each([
    ["drop" as const, "unknown"],
    [new Reply(400, { message: "Too long" }), "failed"],
  ])("that meets %j is %s, and is not repeated", async (failure, status) => {
    const { vendor, config, sent } = await notebook();
    vendor.fail("POST /notes", failure);
    const client = await (await testServer(config)).connect();
    const task = await reply(client, await client.send(query()), "yes");
    expect(stateOf(task)).toBe("FAILED");
    expect(task.metadata.write).toEqual(status);
    expect(sent()).toHaveLength(1);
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
    expect(stateOf(task)).toBe("FAILED");
    expect(said(task)).toMatch("is unknown");
    expect(sent).toHaveLength(1);
  });

  test("a vendor that takes an idempotency key gets the same key again", async () => {
    const { task, sent } = await killed({ idempotencyHeader: "Idempotency-Key" });
    const [first, ...rest] = sent.map(({ headers }) => headers["idempotency-key"]);
    expect(stateOf(task)).toBe("COMPLETED");
    expect(first).toEqual(expect.any(String));
    expect(rest).toEqual([first]);
  });
});
