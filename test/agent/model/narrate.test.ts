import { MockLanguageModelV4 } from "ai/test";
import { expect, onTestFinished, test, vi } from "vitest";
import { startServer } from "../../../src/server.ts";
import { parseConfig } from "../../../src/support/config/load-config.ts";
import { createLogger } from "../../../src/support/log.ts";
import { connect, reportOf, stateOf, summarise, textOf } from "../../fixtures/client.ts";
import { APIS, call, modelServer, type Seen, section } from "../../fixtures/model.ts";
import { asOfSample, SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { testLocation } from "../../fixtures/storage.ts";

const RESEARCH = asOfSample("Research Acme Corporation");
const ids = (task: any) => reportOf(task).sections.map(({ id }: any) => id);
const evidenceFor = ({ text }: Seen, words: string) =>
  new RegExp(`${words}.*?"evidence":\\["(e\\d+)`).exec(text)?.[1] ?? "";

test.each(APIS)("on the %s API the code's brief streams first, then gains checked sections", async (api) => {
  const written = (seen: Seen) => {
    const invoice = evidenceFor(seen, "INV-703 is unpaid");
    return call("answer", {
      sections: [
        section("Summary", ["Acme has not paid $12,450, due on December 2.", invoice], ["Acme owes $99,999.", invoice]),
        section("Recommendations", ["Chase INV-703 before the renewal.", invoice]),
      ],
    });
  };
  const { client } = await modelServer([written], { api });
  const events = [];
  for await (const event of client.stream(RESEARCH)) events.push(event);
  const chunks = events.map(summarise).filter((event) => event.startsWith("artifact # Acme"));
  expect(chunks.map((chunk) => chunk.includes("## Recommendations\n\n- Chase INV-703"))).toEqual([false, true]);
  const task = await client.get(events[0].task.id);
  expect(task.artifacts.map(({ parts }: any) => parts.length)).toEqual([2]);
  expect(ids(task)[0]).toBe("model-summary");
  expect(ids(task).at(-1)).toBe("model-recommendations");
  expect(task.metadata.claims).toEqual({ passed: 2, repaired: 0, dropped: 1 });
  expect(JSON.stringify(events)).not.toContain("99,999");
});

test.each([
  ["is down", { error: { message: "Oops" }, status: 503 }, "HTTP 503"],
  ["refuses the key", { error: { message: "No" }, status: 401 }, "refused the key"],
  ["returns nonsense", { content: "Colourless green ideas." }, "nothing that passed"],
  ["never answers", () => new Promise(() => {}), "did not answer in time"],
])("when the model %s the brief still comes, with a note", async (_, turn, note) => {
  const model =
    typeof turn === "function"
      ? { summarySeconds: 0.1 }
      : "status" in turn && turn.status === 503
        ? { summarySeconds: 5 }
        : {};
  const task = await (await modelServer([turn], { model })).client.send(RESEARCH);
  expect(stateOf(task)).toBe("COMPLETED");
  expect(ids(task)[0]).toBe("summary");
  expect(reportOf(task).notes[0]).toContain(note);
  expect(textOf(task.artifacts[0])).toContain(note);
});

test("a request that needed the model goes to code's best guess when the model fails", async () => {
  const { client } = await modelServer([{ error: { message: "No" }, status: 401 }]);
  const task = await client.send(asOfSample("Is there anything I should know about Kitsune Couriers?"));
  expect(reportOf(task).account.name).toBe("Kitsune Couriers KK");
  expect(textOf(task.status.message)).toContain("went to the skill account-research instead");
});

test("any AI SDK model can be given, and a cancel aborts its request", async () => {
  const signals: AbortSignal[] = [];
  const model = new MockLanguageModelV4({
    doStream: ({ abortSignal }) => new Promise(() => void signals.push(abortSignal as AbortSignal)),
  });
  const config = parseConfig(
    { ...sampleConfig, port: 0, auth: "none", findings: { model: "never" } },
    SAMPLE,
    undefined,
    {},
  );
  const { dataDir } = await testLocation("sqlite");
  const server = await startServer({ config, model, dataDir, log: createLogger("silent") });
  onTestFinished(() => server.close());
  const client = await connect(server.url, "none");
  const { id } = await client.send(RESEARCH, { returnImmediately: true });
  await vi.waitUntil(() => signals.length === 1, 30_000);
  expect(signals[0]?.aborted).toBe(false);
  await client.cancel(id);
  await vi.waitUntil(() => signals[0]?.aborted, 30_000);
});

test("the key comes from the configuration or the environment, and an empty one is unset", () => {
  const keyOf = (input: object, OPENAI_API_KEY: string) =>
    parseConfig(input, ".", undefined, { OPENAI_API_KEY }).model?.apiKey;
  expect(keyOf({}, "from-env")).toBe("from-env");
  expect(keyOf({ model: { apiKey: "" } }, "from-env")).toBe("from-env");
  expect(keyOf({ model: { apiKey: "own" } }, "from-env")).toBe("own");
  expect(parseConfig({}, ".", undefined, { OPENAI_API_KEY: "" }).model).toBeUndefined();
});
