import { expect, test } from "vitest";
import { reportOf, stateOf, textOf } from "../../fixtures/client.ts";
import { operatorOf } from "../../fixtures/clients/api.ts";
import { answer, call, modelServer } from "../../fixtures/model.ts";
import { sampleConfig } from "../../fixtures/sample.ts";
import { testServer } from "../../fixtures/server.ts";
import { eventually } from "../../fixtures/wait.ts";
import { sdkAgent, TOKEN } from "./sdk-agent.ts";

const said = (task: any) => textOf(task.status.message).replaceAll("\\", "");

async function start(streaming = true) {
  const agent = await sdkAgent({ streaming });
  const quick = { ...agent.settings, config: { timeoutSeconds: 0.5 } };
  const server = await testServer({ connections: { legal: agent.settings, quick } });
  return { agent, server, client: await server.connect() };
}

test("a question comes with the draft, data and files that it is about", async () => {
  const { agent, client } = await start();
  agent.script.draft = ({ chunk, send, say }) => {
    chunk(`Capped at 1${TOKEN.slice(0, 5)}`, false);
    chunk(`${TOKEN.slice(5)}M`, true);
    send({ data: { cap: 1 } });
    send({ raw: "Tk8=", filename: "draft.txt" });
    say("input-required", "Do you accept?");
  };
  const asked = await client.send("Ask legal: draft");
  expect(said(asked)).toMatch(/Capped at 1\[secret\]M[^]*"cap": 1[^]*Do you accept\?[^]*1 file/);
  expect(asked.status.message.parts[1].data.sent).toEqual({ text: "Capped at 1[secret]M", data: [{ cap: 1 }] });
  const done = await client.send({ taskId: asked.id, parts: [{ text: "yes" }] });
  expect(done.artifacts.filter(({ artifactId }: any) => artifactId.startsWith("question"))).toMatchObject([
    { parts: [{ raw: "Tk8=", filename: "draft.txt" }] },
  ]);
});

test.each([true, false])(
  "a task that is named after a timeout or a cancel is cancelled, streaming: %s",
  async (streaming) => {
    const { agent, client } = await start(streaming);
    const timedOut = await client.send("Ask quick: late");
    expect(said(timedOut)).toContain("quick sent no reply within 0.5 seconds, the connection's config.timeoutSeconds.");
    const { id } = await client.send("Ask legal: late", { returnImmediately: true });
    await eventually(() => expect(agent.seen.messages).toHaveLength(2));
    await client.cancel(id);
    agent.release();
    await eventually(() =>
      expect(new Set(agent.seen.cancels)).toEqual(new Set(agent.seen.messages.map(({ taskId }) => taskId))),
    );
  },
);

test("an answer is refused as soon as its chunks pass the limit, and a long one is given once", async () => {
  const { agent, client } = await start();
  agent.script.endless = ({ chunk }) => {
    for (let at = 0; at < 3; at++) chunk("y".repeat(3e6), at > 0);
    return new Promise(() => {});
  };
  agent.script.long = ({ chunk, say }) => {
    chunk("z".repeat(5e5), false);
    say("completed");
  };
  expect(said(await client.send("Ask legal: endless"))).toContain("over the limit");
  expect(agent.seen.cancels).toHaveLength(1);
  const long = await client.send("Ask legal: long");
  expect(reportOf(long).said.text).toHaveLength(5e5);
  expect(said(long)).toContain("Only the start is shown");
  expect(said(long).length).toBeLessThan(101_000);
});

test("a state that A2A does not have ends the wait", async () => {
  const { agent, client } = await start();
  agent.script.odd = ({ say }) => say("pondering");
  expect(said(await client.send("Ask legal: odd"))).toContain("a state that A2A does not have");
});

test("an erased person is in nothing that is shown or stored of an agent's words", async () => {
  const { agent, server, client } = await start();
  await (await operatorOf(server))("POST /people/erase", { email: "ann@maple.example", names: ["Ann Quill"] });
  agent.script.who = ({ chunk, send, say }) => {
    say("working", "Asking Ann Quill");
    chunk("Signed by Ann Qu", false);
    chunk("ill (ann@maple.example).", true);
    send({ data: { signer: "Ann Quill" } });
    say("input-required", "Write to Ann Quill?");
  };
  agent.script.yes = ({ say }) => say("failed", "Ann Quill is away");
  const asked = await client.send("Ask legal: who");
  expect(said(asked)).toMatch(/Signed by \[erased\] \(\[erased\]\)[^]*Write to \[erased\]\?/);
  const done = await client.send({ taskId: asked.id, parts: [{ text: "yes" }] });
  expect([stateOf(done), said(done)]).toEqual(["FAILED", expect.stringContaining("[erased] is away")]);
  const steps = await server.core.storage.db.selectFrom("task_steps").selectAll().execute();
  expect(JSON.stringify([done, steps])).not.toMatch(/Ann Qu|ann@/);
});

test("the skills on an agent's card are not evidence, for the model or a program", async () => {
  const agent = await sdkAgent();
  const { client, seen } = await modelServer(
    [call("execute", { connection: "legal", entity: "skills", action: "list", params: {} }), answer()],
    { config: { connections: { ...sampleConfig.connections, legal: agent.settings } } },
  );
  await client.send("Work out which customers would be worth a visit, and why that might be so for each of them");
  expect(JSON.parse(seen[1]!.outputs[0]!)).toEqual({
    info: { said: [expect.objectContaining({ id: "review" })], note: expect.any(String) },
  });
  const code = 'return (await records.execute("legal", "skills", "list")).data[0].id';
  const ran = await client.send({ parts: [{ data: { language: "javascript", code } }] });
  expect(said(ran)).toMatch(/It read no records[^]*review/);
});
