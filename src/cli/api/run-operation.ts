import { isObject, type Row } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import type { OperationOptions } from "../options.ts";
import { note } from "../output.ts";
import { Destination } from "../results/destination.ts";
import { isTabular, writeRows } from "../results/query-result.ts";
import { formatFor, writeResult } from "../results/write-result.ts";
import { ApiClient } from "./client.ts";
import { confirm } from "./confirm.ts";
import { inputOf, withValue } from "./input.ts";
import type { Given, LocalCommand, OperationSpec } from "./manifest.ts";
import { waitForJob } from "./wait-for-job.ts";

const JSON_LINES = "application/x-ndjson";

interface Invocation {
  words: string[];
  given: Given;
  local: LocalCommand | undefined;
}

const LOCAL: Record<LocalCommand, () => Promise<(input: Row, options: OperationOptions) => Promise<object>>> = {
  "keys create": async () => (await import("../commands/access.ts")).createKeyLocally,
  "workspaces create": async () => (await import("../commands/access.ts")).createWorkspaceLocally,
  "connectors list": async () => (await import("../commands/connectors.ts")).listConnectors,
  "connectors describe": async () => (await import("../commands/connectors.ts")).describe,
};

/** Finds a failure reported inside an HTTP 200 answer, such as a failed sync, so that the exit code can show it. */
function badNewsIn({ id }: OperationSpec, result: Row): unknown {
  if (id === "audit.verify" && !result.intact) return result.problem;
  if ((id === "connections.check" || id === "destinations.check") && result.status === "failed") return result.detail;
  if (id === "connections.sync" && result.state === "failed") return result.error ?? "The sync failed.";
  if (id === "destinations.run" && result.state === "failed") return result.error;
  if (id === "destinations.run" && result.state === "canceled") return "The run was canceled.";
  if (id === "tasks.answer" && result.state === "failed") return "The task failed.";
  return undefined;
}

async function* pagesFrom(first: Row, client: ApiClient, spec: OperationSpec, input: Row): AsyncGenerator<Row> {
  const seen = new Set<string>();
  for (let page = first; ; ) {
    yield page;
    const cursor = isObject(page.meta) ? page.meta.cursor : undefined;
    if (typeof cursor !== "string" || !spec.cursor) return;
    if (seen.has(cursor)) throw new CommandError("unavailable", "The server gave the same cursor twice.");
    seen.add(cursor);
    page = (await client.call(spec, withValue(input, spec.cursor, cursor))) as Row;
  }
}

async function* pagesOfLines(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<Row> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of bytes) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split("\n");
    rest = lines.pop() ?? "";
    yield { data: lines.filter(Boolean).map((line) => JSON.parse(line) as unknown) };
  }
  yield { data: rest ? [JSON.parse(rest)] : [] };
}

async function runOnServer(
  spec: OperationSpec,
  input: Row,
  options: OperationOptions,
  to: Destination,
): Promise<unknown> {
  const client = await ApiClient.open(options);
  if (!options.yes) await confirm(spec, input, client.url);
  const answer = await client.call(spec, input);
  if (isObject(answer) && !(Symbol.asyncIterator in answer)) {
    const format = formatFor(options);
    if (isTabular(spec.id) && format !== "json") return writeRows(answer, format, options.fields, to);
    const result = options.wait ? await waitForJob(spec.id, client, answer, input) : answer;
    const pages = options.allPages ? pagesFrom(result, client, spec, input) : [result];
    await writeResult(spec.id, pages, { ...options, format }, to);
    return badNewsIn(spec, result);
  }
  const bytes = answer as AsyncGenerator<Uint8Array>;
  if (spec.streams === JSON_LINES) {
    return writeResult(spec.id, pagesOfLines(bytes), { ...options, format: formatFor(options, "ndjson") }, to);
  }
  for await (const chunk of bytes) {
    if (to.isTerminal) throw new CommandError("usage", "The answer is a file. Give --output, or redirect it.");
    await to.write(chunk);
  }
  return undefined;
}

async function runLocally(command: LocalCommand, input: Row, options: OperationOptions): Promise<Row> {
  if (process.env.ATTACHE_URL) note("This works on the local installation. For the server at ATTACHE_URL, give --url.");
  return (await (
    await LOCAL[command]()
  )(input, options)) as Row;
}

export async function runOperation(spec: OperationSpec, call: Invocation, options: OperationOptions): Promise<void> {
  const input = options.describe ? {} : await inputOf(spec, call.words, call.given, options);
  // The output is opened first: a key is shown only once, so an unwritable file must stop it from being made.
  const badNews = await Destination.use(options.output, async (to) => {
    if (options.describe) {
      const description = { ...spec, command: `attache ${spec.command.join(" ")}` };
      return writeResult("describe", [description], { ...options, format: formatFor(options, "json") }, to);
    }
    if (!call.local || options.url !== undefined) return runOnServer(spec, input, options, to);
    const result = await runLocally(call.local, input, options);
    return writeResult(spec.id, [result], { ...options, format: formatFor(options) }, to);
  });
  if (typeof badNews === "string") throw new CommandError("failed", badNews);
}
