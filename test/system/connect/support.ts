import { OAuth2Server } from "oauth2-mock-server";
import { expect, onTestFinished } from "vitest";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../../fixtures/api.ts";
import type { TestClient } from "../../fixtures/client.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { TEST_SKILLS, testServer } from "../../fixtures/server.ts";
import { Gong } from "../../fixtures/vendors/gong.ts";
import { HubSpot, seedHubSpot } from "../../fixtures/vendors/hubspot.ts";
import { eventually } from "../../fixtures/wait.ts";

export const CLIENT = { clientId: "app", clientSecret: "MARKER-client-secret" };
const CONNECTING = ["tasks", "read", "write", "connect"];
export const RESEARCH = "Research Harbour Freight Lines";

export async function startHubSpot() {
  const hub = await startStandIn(new HubSpot());
  const settings = () => ({ connector: "hubspot", baseUrl: hub.url, auth: { accessToken: hub.accessToken } });
  const config = { quota: { perSecond: 1000, buckets: { search: {} } } };
  return { hub, ...seedHubSpot(hub), settings, crm: () => ({ name: "crm", ...settings(), config, sync: false }) };
}

/** oauth2-mock-server as Gong's authorization server, which names the stand-in as the customer's host. */
export async function startGongWithOAuth() {
  const gong = (await startStandIn(new Gong())).addUser("1", "lead");
  const mock = new OAuth2Server();
  await mock.issuer.keys.generate("ES256");
  await mock.start(0, "127.0.0.1");
  onTestFinished(() => mock.stop());
  const tokenRequests: { body: any; authorization: string | undefined }[] = [];
  mock.service.on("beforeResponse", ({ body }: any, request: any) => {
    tokenRequests.push({ body: request.body, authorization: request.headers.authorization });
    gong.tokens.access = body.access_token;
    body.api_base_url_for_customer = gong.url;
  });
  const url = `http://127.0.0.1:${mock.address().port}`;
  return { gong, mock, tokenRequests, app: { ...CLIENT, authorizeUrl: `${url}/authorize`, tokenUrl: `${url}/token` } };
}

export async function connectServer(config: object = {}, options = {}) {
  const settings = { ...LOOPBACK_ONLY, skills: [TEST_SKILLS], tasks: { retryWindowSeconds: 0 }, ...config };
  const server = await testServer(settings, options);
  const operator = await operatorOf(server);
  const agent = await operator("POST /keys", { name: "agent", scopes: CONNECTING });
  const holderOf = (link: { url: string }) => apiAs(server.url, link.url.split("#token=")[1]);
  return { ...server, operator, agent, holderOf, client: await server.connect("JSONRPC", agent.key) };
}

/** The data part of a task that waits for a connection. */
export function linkOf(task: any) {
  expect(task.status.state).toBe("TASK_STATE_AUTH_REQUIRED");
  return task.status.message.parts[1].data;
}

export function reaches(client: TestClient, id: string, state: string) {
  return eventually(async () => {
    const task = await client.get(id);
    expect(task.status.state).toBe(`TASK_STATE_${state}`);
    return task;
  });
}

export function coverageOf(task: any) {
  const { coverage } = task.artifacts[0].parts.find((part: any) => part.data).data;
  return Object.fromEntries(coverage.map(({ connection, status }: any) => [connection, status]));
}

/** What the vendor sends the browser back with. */
export async function approve({ url, proof }: { url: string; proof: string }) {
  const { headers } = await fetch(url, { redirect: "manual" });
  return { ...Object.fromEntries(new URL(headers.get("location")!).searchParams), proof };
}
