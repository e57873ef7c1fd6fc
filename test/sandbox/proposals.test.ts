import { expect, test } from "vitest";
import { asked, reply, said } from "../fixtures/agent/approval.ts";
import { reportOf, stateOf } from "../fixtures/client.ts";
import { connectorFile, startStandIn } from "../fixtures/connector.ts";
import { answer, call, modelServer } from "../fixtures/model.ts";
import { installation } from "../fixtures/process.ts";
import { testServer } from "../fixtures/server.ts";
import { Reply } from "../fixtures/stand-in.ts";
import { eventually, settled } from "../fixtures/wait.ts";

const NOTE = 'const note = (params) => propose({ connection: "crm", entity: "notes", action: "create", params });';
const THREE = `${NOTE} const seed = Math.random(); for (const n of [1, 2, 3]) note({ text: n + " " + seed }); return seed;`;
const program = (code = THREE, language = "javascript") => ({ parts: [{ data: { language, code } }] });

async function notebook(definition: object = {}) {
  const vendor = await startStandIn();
  vendor.on("POST /notes", ({ body }) => ({ id: "n1", ...body }));
  const create = { path: "/notes", params: { text: { required: true } }, body: { text: "=text" } };
  const connector = connectorFile({ baseUrl: vendor.url, entities: { notes: { actions: { create } } }, ...definition });
  const config = { connections: { crm: { connector, config: { http: { retries: 0 } }, writes: true } } };
  return { vendor, config, sent: () => vendor.seen("POST /notes").map(({ body }) => body) };
}

test.each(["sqlite", "postgres"] as const)(
  "proposed writes wait for one approval, and the program runs once, on %s",
  async (dialect) => {
    const { config, sent } = await notebook();
    const client = await (await testServer(config, { dialect })).connect();
    const [first, second] = [await client.send(program()), await client.send(program())];
    expect(stateOf(await reply(client, first, "yes, but only the first"))).toBe("REJECTED");
    expect(sent()).toEqual([]);
    const done = await reply(client, second, { approve: true, id: asked(second).id });
    expect(stateOf(done)).toBe("COMPLETED");
    expect(sent()).toEqual([1, 2, 3].map((n) => ({ text: `${n} ${reportOf(done).result}` })));
    expect(sent()).toEqual(asked(second).writes.map(({ params }: any) => params));
  },
);

test("nothing is sent after a fault or a refusal, and a batch stops at the write that fails", async () => {
  const { vendor, config, sent } = await notebook();
  const client = await (await testServer(config)).connect();
  expect(stateOf(await client.send(program(`${NOTE} note({ text: "a" }); nope();`)))).toBe("FAILED");
  expect(said(await client.send(program(`${NOTE} note({ text: undefined });`)))).toContain("params.text is undefined");
  const refused = await client.send(program(`${NOTE} note({ text: "a" }); note({ txet: "b" });`));
  expect([stateOf(refused), said(refused)]).toEqual(["REJECTED", expect.stringContaining("write 2 of 2 was refused")]);
  expect(sent()).toEqual([]);

  vendor.fail("POST /notes", new Reply(400, { message: "Too long" }));
  const shell = `for n in 1 2; do propose '{"connection":"crm","entity":"notes","action":"create","params":{"text":"a"}}'; done`;
  const failed = await reply(client, await client.send(program(shell, "bash")), "yes");
  expect(stateOf(failed)).toBe("FAILED");
  expect(failed.artifacts[1].parts[1].data.writes.map(({ status }: any) => status)).toEqual(["failed", "not_sent"]);
  expect(sent()).toHaveLength(1);
});

test("a model's program proposes through the same approval", async () => {
  const { config, sent } = await notebook();
  const { client } = await modelServer([call("run_code", { language: "javascript", code: THREE }), answer()], {
    config,
  });
  const waiting = await client.send(
    "Work out which customers would be worth a visit, and why that might be so for each",
  );
  expect(said(await reply(client, waiting, "yes"))).toContain("3 writes were applied");
  expect(sent()).toEqual(asked(waiting).writes.map(({ params }: any) => params));
});

test("after SIGKILL in the middle of a batch, each write is applied once", async () => {
  const { vendor, config, sent } = await notebook({ idempotencyHeader: "Idempotency-Key" });
  vendor.on("POST /notes", () => (sent().length === 2 ? new Promise(() => {}) : { id: "n1" }));
  const { serve, connect } = await installation(config);
  const server = await serve();
  const client = await connect();
  const task = await client.send({ ...program(), metadata: { skill: "run-code" } });
  await reply(client, task, "yes", { returnImmediately: true });
  await eventually(() => expect(sent()).toHaveLength(2));
  await server.stop("SIGKILL");
  await serve();
  expect(stateOf(await settled(await connect(), task.id))).toBe("COMPLETED");
  const [one, two, three] = asked(task).writes.map(({ params }: any) => params);
  expect(sent()).toEqual([one, two, two, three]);
  expect(new Set(vendor.seen("POST /notes").map(({ headers }) => headers["idempotency-key"])).size).toBe(3);
});
