// Runs every operation of the Airbyte connector files under a folder against a loopback server, and compares each
// request and result with what bench/airbyte/ reads from the file. Usage: node bench/airbyte-files.ts FOLDER
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import path from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { findDefinition } from "../src/connections/catalog/built-in.ts";
import type { Action } from "../src/connectors/connection.ts";
import { HttpConnection } from "../src/connectors/http/http-connection.ts";
import { Outbound } from "../src/support/http/outbound.ts";
import { Reply, type SeenRequest, StandIn } from "../test/fixtures/stand-in.ts";
import { type ExpectedAuth, expectedAuth, ISSUED_TOKEN } from "./airbyte/expected-auth.ts";
import { expectedRequest, paramsFor, type Request, sorted, type Values } from "./airbyte/expected-request.ts";
import { plantResult } from "./airbyte/expected-result.ts";
import { type Source, SourceFile } from "./airbyte/source-file.ts";

const USUAL_HEADERS = ["host", "connection", "content-length", "user-agent", "accept", "accept-encoding"];
const files = globSync(path.join(process.argv[2] ?? "", "**/connector.yaml")).sort();
if (!process.argv[2] || files.length === 0) throw new Error("Give a folder that holds connector.yaml files.");

let reply = new Reply(200, {});
const vendor = await new StandIn().start();
vendor.on("*", () => reply);
vendor.on("POST /oracle/token", () => ({ access_token: ISSUED_TOKEN }));
vendor.on("GET /oracle/file", () => new Reply(200, "the file"));
const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
const counts = {
  files: 0,
  entities: 0,
  schemes: 0,
  operations: 0,
  calls: 0,
  matched: 0,
  refused: 0,
  wrong: 0,
  results: 0,
};

const lists: Record<string, number> = {};

function observed({ method, url, headers, text: body }: SeenRequest, expected: Request): Request {
  const own = Object.entries(headers).filter(([name]) => name in expected.headers || !USUAL_HEADERS.includes(name));
  const form = headers["content-type"]?.endsWith("urlencoded");
  return {
    method,
    path: url.pathname,
    query: sorted(url.searchParams),
    headers: Object.fromEntries(own) as Request["headers"],
    body: form ? sorted(new URLSearchParams(body)) : body ? JSON.parse(body) : undefined,
  };
}

interface Setup {
  connection: HttpConnection;
  auth: ExpectedAuth;
  config: Values;
}

/** Throws at the first difference. Says whether the result was compared too. */
async function compare(
  file: SourceFile,
  source: Source,
  { connection, auth, config }: Setup,
  all: boolean,
): Promise<boolean> {
  const params = paramsFor(file, source, all);
  // With only what a caller must give, the config fills what the file ties to it.
  if (!all) for (const { param } of file.document.info["x-airbyte-scoping"] ?? []) delete params[param];
  const expected = expectedRequest(file, source, params, config);
  Object.assign(expected.headers, auth.headers);
  const result = plantResult(file, source, params, `${vendor.url}/oracle/file`);
  reply = new Reply(200, result?.body ?? {}, result?.headers);
  vendor.requests.length = 0;
  counts.calls++;
  const { data, meta } = await connection.execute(source.entity, source.action as Action, params);
  const sent = vendor.requests.filter((request) => !request.path.startsWith("/oracle/"));
  assert.deepEqual(
    sent.map((request) => observed(request, expected)),
    [expected],
  );
  const [token] = vendor.seen("POST /oracle/token");
  if (token) {
    const { authorization, "content-type": type } = token.headers;
    assert.deepEqual({ authorization, type, body: token.body }, auth.tokenRequest);
  }
  if (!result) return false;
  assert.deepEqual(
    source.action === "download" ? await text((data as { stream: Readable }).stream) : data,
    result.data,
  );
  assert.deepEqual(Object.fromEntries(Object.keys(result.meta).map((name) => [name, meta[name]])), result.meta);
  return true;
}

function setupsOf(name: string, file: SourceFile): Setup[] {
  const { info, servers, components } = file.document;
  const definition = findDefinition(name);
  const config: Values = {};
  for (const [key, variable] of Object.entries<any>(servers[0].variables ?? {}))
    config[key] = variable.enum?.[0] ?? "acme";
  for (const { param, config_key } of info["x-airbyte-scoping"] ?? []) config[config_key ?? param] = `set-${param}`;
  return Object.values<any>(components.securitySchemes).map((scheme) => {
    const auth = expectedAuth(scheme);
    const given = { ...auth.given, ...(auth.tokenRequest && { tokenUrl: `${vendor.url}/oracle/token` }) };
    const settings = { connector: name, baseUrl: vendor.url, auth: given, config, access: "source" } as const;
    return { connection: new HttpConnection(definition.name, definition, settings, { outbound }), auth, config };
  });
}

async function measure(name: string): Promise<void> {
  const file = new SourceFile(name);
  const setups = setupsOf(name, file);
  const description = await (setups[0] as Setup).connection.describe();
  for (const { actions } of Object.values(findDefinition(name).entities)) {
    for (const { paging, gap } of [actions.list, actions.search].flatMap((action) => action ?? [])) {
      const kind = paging?.type ?? (gap?.includes("next page") ? "onlyAGap" : "onePage");
      lists[kind] = (lists[kind] ?? 0) + 1;
    }
  }
  counts.files++;
  counts.entities += description.entities.length;
  counts.schemes += setups.length;
  for (const source of file.operations) {
    const label = `${description.connector} ${source.entity}.${source.action}`;
    const refusal = (description.refused as Values[]).find(
      ({ request }) => request === `${source.method} ${source.path}`,
    );
    counts.operations++;
    if (refusal) {
      counts.refused++;
      console.log(`refused: ${label}: ${refusal.reason}`);
      continue;
    }
    try {
      let compared = false;
      for (const setup of setups) for (const all of [false, true]) compared = await compare(file, source, setup, all);
      counts.matched++;
      counts.results += Number(compared);
    } catch (error) {
      counts.wrong++;
      console.log(`wrong: ${label}: ${(error as Error).message.slice(0, 1200)}`);
    }
  }
  await Promise.all(setups.map(({ connection }) => connection.close()));
}

try {
  for (const file of files) await measure(file);
} finally {
  await Promise.all([vendor.close(), outbound.close()]);
}
console.log({ ...counts, lists });
process.exitCode = counts.wrong > 0 ? 1 : 0;
