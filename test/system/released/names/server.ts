// The names that a running server offers.
import { readFileSync } from "node:fs";
import path from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { connect, textOf } from "../../../fixtures/client.ts";
import { apiAs } from "../../../fixtures/clients/api.ts";
import type { Installation } from "../checkout.ts";
import { distinct, type Names, schemaNames } from "./names.ts";

/** The routes that the OpenAPI document leaves out. Each counts as offered unless it answers 404. */
const OTHER_ROUTES = [
  "GET /.well-known/agent-card.json",
  "GET /.well-known/agent.json",
  "GET /.well-known/jwks.json",
  "GET /.well-known/oauth-authorization-server",
  "POST /oauth/token",
  "POST /a2a",
  "POST /a2a/rest/message:send",
  "POST /a2a/rest/message:stream",
  "GET /a2a/rest/tasks",
  "POST /mcp",
  "GET /api/v1/openapi.json",
  "GET /console/",
  "GET /connect/",
  "GET /healthz",
  "GET /readyz",
  "GET /metrics",
];
const PROBE_SKILL = "members";

async function routeNames(url: string, headers: Record<string, string>): Promise<Names> {
  const names: Names = {};
  for (const route of OTHER_ROUTES) {
    const [method, address] = route.split(" ");
    const response = await fetch(url + address, { method, headers });
    await response.arrayBuffer();
    if (response.status !== 404) names[`route ${route}`] = [];
  }
  const { paths, components } = await apiAs(url, undefined)("GET /openapi.json");
  for (const [address, methods] of Object.entries<object>(paths)) {
    for (const [method, { parameters = [], requestBody }] of Object.entries<any>(methods)) {
      const inUrl = parameters.flatMap(({ name, schema, required }: any) =>
        schemaNames({ properties: { [name]: schema }, required: required ? [name] : [], components }),
      );
      const inBody = schemaNames({ ...requestBody?.content["application/json"].schema, components });
      names[`route ${method.toUpperCase()} /api/v1${address}`] = distinct([...inUrl, ...inBody]);
    }
  }
  return names;
}

async function toolNames(url: string, headers: Record<string, string>): Promise<Names> {
  const client = new Client({ name: "test", version: "1.0.0" });
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit: { headers } }));
  const { tools } = await client.listTools().finally(() => client.close());
  return Object.fromEntries(tools.map(({ name, inputSchema }) => [`tool ${name}`, schemaNames(inputSchema)]));
}

async function connectorNames(api: ReturnType<typeof apiAs>): Promise<Names> {
  const names: Names = {};
  for (const { name } of (await api("GET /catalog")).data) {
    const { auth = [], config, entities } = await api(`GET /catalog/${name}`);
    names[`connector ${name} config`] = schemaNames(config);
    for (const { name: method, fields } of auth) {
      names[`connector ${name} auth ${method}`] = fields.map((one: any) => one.name + (one.required ? "!" : ""));
    }
    for (const { name: entity, kind, actions } of entities) {
      names[`connector ${name} ${entity}`] = [
        ...(kind ? [`kind=${kind}`] : []),
        ...Object.entries<any>(actions).flatMap(([action, { params }]) => [
          action,
          // Deeper parameters are the vendor's own, or the search language.
          ...schemaNames(params).flatMap((param) => (/[.=]/.test(param) ? [] : `${action}.${param}`)),
        ]),
      ];
    }
  }
  return names;
}

/** `taskPaths` are members to look for on a real skill's `task`, since a declaration does not prove them there. */
export async function serverNames(checkout: string, { attache, serve }: Installation, taskPaths: string[]) {
  const { key } = JSON.parse(await attache("keys", "create", "test", "--role", "operator"));
  // The declared type of the settings leaves out a catalog entry's keys, so they are tried here.
  const catalog = [{ name: "stripe", state: "published", workspaces: ["default"] }];
  const { url } = await serve({ catalog, skills: [path.join(import.meta.dirname, "skills")] });
  const headers = { authorization: `Bearer ${key}` };
  const client = await connect(url, key);
  const probed = await client.send({ parts: [{ data: { paths: taskPaths } }], metadata: { skill: PROBE_SKILL } });
  const card: any = await (await fetch(`${url}/.well-known/agent-card.json`)).json();
  const metrics = await (await fetch(`${url}/metrics`, { headers })).text();
  const fileSchema = JSON.parse(readFileSync(path.join(checkout, "connectors/connector.schema.json"), "utf8"));
  return {
    skills: card.skills.map(({ id }: any) => id).filter((id: string) => id !== PROBE_SKILL),
    "task at run time": textOf(probed.status.message).split(" "),
    metrics: [...metrics.matchAll(/^# TYPE (\S+) (\S+)/gm)].map(([, name, type]) => `${name}=${type}`),
    ...(await routeNames(url, headers)),
    ...(await toolNames(url, headers)),
    ...(await connectorNames(apiAs(url, key))),
    "connector file keys": schemaNames(fileSchema),
  } as Names;
}

/** The members of `task`, `task.records` and the like, among the declared names of `SkillTask`. */
export const taskPathsIn = (declared: string[]) => declared.filter((name) => /^\w+(\.\w+)?$/.test(name));
