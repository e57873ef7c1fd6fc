// How long a sandbox takes to start, and what one question about 50 accounts costs a model by tools and by code.
// The model is scripted: the figures are the tokens of its real requests and set replies, and not a model's choices.
import { randomBytes, randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { LLMock } from "@copilotkit/aimock";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { createKey } from "../src/access/credentials/api-keys.ts";
import { JUDGE_INSTRUCTIONS } from "../src/claims/judge.ts";
import { startServer } from "../src/server.ts";
import { chunks } from "../src/support/collections.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { writeExports } from "./support/generated-exports.ts";
import { completeTask, medianMs, report, rpc, timed } from "./support/load.ts";

const ACCOUNTS = 50;
const CALLS_A_STEP = 16;
const QUESTION = "Work out which customer would be most worth a visit, going by what each of them has open with us";
const OPEN = { eq: { status: "open" } };
const PROGRAM = `const { records: accounts } = await records.search({ kind: "account", limit: 100 });
const all = [];
for (const { accounts: [account] } of accounts) {
  const { total } = await records.aggregate({ kind: "deal", account, filter: ${JSON.stringify(OPEN)} });
  all.push({ name: account.name, open: Number(total.sums[0].amount) });
}
return all.sort((a, b) => b.open - a.open)[0];`;
const SQL =
  "select account_name, currency, sum(amount) from deals where status = 'open' group by all order by 3 desc limit 1";

type Call = [name: string, input: object];
type Result = { evidence: string; value: any };
/** Gives a step's calls, or the results to answer from. */
type Way = (step: number, results: Result[]) => Call[] | { name: string; amount: string; id: string };

function largest(results: Result[], nameOf: (at: number) => string): ReturnType<Way> {
  const totals = results.filter(({ value }) => value.sums);
  const ranked = totals.map(({ evidence, value }, at) => ({
    name: nameOf(at),
    amount: value.sums[0].amount,
    id: evidence,
  }));
  return ranked.sort((left, right) => right.amount - left.amount)[0]!;
}

const WAYS: Record<string, Way> = {
  [`tools, one call an account, ${CALLS_A_STEP} a step`]: (step, results) => {
    if (step === 0) return [["search", { kind: "account", limit: 100 }]];
    const names = results.flatMap(({ value }) => value.name ?? []);
    const next = chunks(names, CALLS_A_STEP)[step - 1];
    return (
      next?.map((account) => ["aggregate", { kind: "deal", account, filter: OPEN }]) ??
      largest(results, (at) => names[at])
    );
  },
  "code, one read an account": (step, results) =>
    step === 0
      ? [["run_code", { language: "javascript", code: PROGRAM }]]
      : largest(results, () => results.find(({ value }) => value.name)?.value.name),
  "the query tool, where SQL can say it": (step, [row]) =>
    step === 0
      ? [["query", { sql: SQL }]]
      : { name: row!.value.account_name, amount: row!.value["sum(amount)"], id: row!.evidence },
};

function replyTo(messages: any[], way: Way): object {
  if (messages[0].content === JUDGE_INSTRUCTIONS) {
    const claims = JSON.parse(messages.at(-1).content).cases.flatMap((one: any) => one.claims);
    return { content: JSON.stringify({ verdicts: claims.map(({ claim }: any) => ({ claim, supported: true })) }) };
  }
  const results = messages.flatMap(({ role, content }) => (role === "tool" && JSON.parse(content).results) || []);
  const next = way(messages.filter(({ role }) => role === "assistant").length, results);
  const calls: Call[] = Array.isArray(next)
    ? next
    : [
        [
          "answer",
          { claims: [{ text: `${next.name} has USD ${Number(next.amount)} in open deals.`, evidence: [next.id] }] },
        ],
      ];
  return { toolCalls: calls.map(([name, input]) => ({ name, arguments: JSON.stringify(input) })) };
}

let current: { way: Way; requests: number; tokens: number };
const mock = new LLMock({ port: 0, host: "127.0.0.1" });
mock.on({ predicate: () => true }, ({ messages, tools }: any): any => {
  const reply = replyTo(messages, current.way);
  current.requests++;
  current.tokens += countTokens(JSON.stringify([messages, tools, reply]));
  return reply;
});
await mock.start();

const folder = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
mkdirSync(path.join(folder, "crm"));
writeExports(path.join(folder, "crm"), 10 * ACCOUNTS, ACCOUNTS);
process.env.ATTACHE_SECRET_KEY = randomBytes(32).toString("base64");
const settings = {
  port: 0,
  connections: { crm: { connector: "files", config: { path: "./crm" } } },
  model: { name: "scripted", api: "chat", baseUrl: `${mock.url}/v1`, apiKey: "none" },
};
const config = parseConfig(settings, folder, undefined, {});
const server = await startServer({ config, dataDir: path.join(folder, "data"), log: createLogger("error") });
const target = { url: server.url, key: (await createKey(server.core.storage.db, { name: "bench" })).key };

try {
  for (const [language, code] of Object.entries({ javascript: "return 1", bash: "echo 1" })) {
    const run = (): Promise<unknown> => completeTask(target, { language, code });
    const [first] = await timed(run());
    const warm = await medianMs(21, run);
    report(
      `${language}: a whole task takes ${warm.toFixed(1)} ms warm, and ${first.toFixed(0)} ms at first`,
      "under 50 ms warm",
      warm < 50,
    );
  }
  console.log(
    `One question about ${ACCOUNTS} accounts. The model is scripted, and the judge's request is counted (o200k_base).`,
  );
  for (const [name, way] of Object.entries(WAYS)) {
    current = { way, requests: 0, tokens: 0 };
    const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text: QUESTION }] };
    const { task } = await rpc(target, "SendMessage", { message });
    const claim = task.artifacts?.[0].parts[1].data.sections[0]?.claims[0].text;
    if (!claim) throw new Error(JSON.stringify(task.status));
    console.log(`${name}: ${current.requests} requests, ${current.tokens} tokens. ${claim}`);
  }
} finally {
  await server.close();
  await mock.stop();
  rmSync(folder, { recursive: true });
}
