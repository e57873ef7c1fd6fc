import { describe, expect, onTestFinished, test } from "vitest";
import { findDefinition } from "../../../src/connections/catalog/built-in.ts";
import { redeemCode } from "../../../src/connections/connect/authorization.ts";
import { endpointOf } from "../../../src/connections/connect/oauth-endpoints.ts";
import { oauthConnectors } from "../../../src/connections/connect/offers.ts";
import { Outbound } from "../../../src/support/http/outbound.ts";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../../fixtures/clients/api.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { approve, CLIENT, connectServer, startGongWithOAuth, startHubSpot } from "../../fixtures/connectors/oauth.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { DIALECTS } from "../../fixtures/storage.ts";

const basic = (secret: string) => `Basic ${btoa(`app:${secret}`)}`;
const SITE = "https://app.customer.example";

async function withApp(options = {}) {
  const vendor = await startGongWithOAuth();
  const server = await connectServer({ connect: { oauthApps: { gong: vendor.app } } }, options);
  const begin = (api = server.operator, more = {}) => api("POST /connect/oauth/begin", { connector: "gong", ...more });
  const authorise = async (api = server.operator, more = {}) =>
    api("POST /connect/oauth/finish", await approve(await begin(api, more)));
  return { ...server, ...vendor, begin, authorise };
}

describe.each(DIALECTS)("on %s", (dialect) => {
  test("a state works once, for the browser and the credential that began it", async () => {
    const { operator, begin, agent, url, gong, tokenRequests, core, logs } = await withApp({ dialect });
    const flow = await begin();
    expect(Object.fromEntries(new URL(flow.url).searchParams)).toMatchObject({
      redirect_uri: `${url}/connect/callback`,
      code_challenge_method: "S256",
      scope: expect.stringContaining("api:users:read"),
    });
    const callback = await approve(flow);
    const finish = (api = operator, change = {}) => api.raw("POST /connect/oauth/finish", { ...callback, ...change });
    expect((await finish(operator, { proof: (await begin()).proof })).status).toBe(404);
    expect((await finish(apiAs(url, agent.key))).status).toBe(404);
    expect(tokenRequests).toEqual([]);
    const twins = await Promise.all([finish(), finish()]);
    expect(new Set(twins.map(({ status }) => status))).toEqual(new Set([200, 404]));
    expect(tokenRequests).toMatchObject([
      { authorization: basic(CLIENT.clientSecret), body: { code_verifier: expect.any(String) } },
    ]);
    const shown = await operator("GET /connections/gong");
    expect(shown).toMatchObject({ perPersonPermissions: true, settings: { baseUrl: gong.url } });

    const late = await approve(await begin());
    await core.storage.db.updateTable("oauth_flows").set({ expires_at: 1 }).execute();
    expect((await finish(operator, late)).status).toBe(404);
    const seen = JSON.stringify([flow, shown, logs, await operator("GET /audit"), await operator("GET /oauth-apps")]);
    for (const secret of [CLIENT.clientSecret, gong.tokens.access]) expect(seen).not.toContain(secret);
  });
});

test("a code from another flow fails PKCE, and saves nothing", async () => {
  const { operator, begin } = await withApp();
  const [stolen, own] = [await approve(await begin()), await approve(await begin())];
  const refusal = await operator.refusal("POST /connect/oauth/finish", { ...own, code: (stolen as any).code });
  expect(refusal.message).toMatch(/Gong gave no access token/);
  expect((await operator("GET /connections")).data).toEqual([]);
});

test("a workspace's app comes first, takes a new secret, and keeps its tokens from a new token URL", async () => {
  const server = await withApp();
  const { app, gong, tokenRequests, authorise } = server;
  await server.operator("POST /workspaces", { name: "other" });
  const other = await operatorOf(server, "other");
  const refreshed = async () => {
    gong.tokens.access = "expired";
    return (await other("POST /connections/gong/check")).status;
  };
  const set = await other("PUT /oauth-apps/gong", { ...app, clientSecret: "own-1" });
  expect(set).toMatchObject({ owner: "workspace", clientId: "app" });
  expect(JSON.stringify(set)).not.toContain("own-1");
  await authorise(other);
  expect(tokenRequests[0].authorization).toBe(basic("own-1"));
  await other("PUT /oauth-apps/gong", { ...app, clientSecret: "own-2" });
  expect(await refreshed()).toBe("ok");
  expect(tokenRequests.at(-1)).toMatchObject({ authorization: basic("own-2"), body: { grant_type: "refresh_token" } });

  const elsewhere = await startStandIn();
  await other("PUT /oauth-apps/gong", { ...app, tokenUrl: `${elsewhere.url}/token` });
  expect(await refreshed()).toBe("failed");
  expect(elsewhere.requests).toEqual([]);
  expect((await other("DELETE /oauth-apps/gong")).owner).toBe("deployment");
  expect((await other.refusal("PUT /oauth-apps/stripe", CLIENT)).message).toMatch(/not for "stripe"/);
  expect((await other.refusal("PUT /oauth-apps/gong", { ...CLIENT, authorizeUrl: "javascript:1" })).code).toBe(
    "invalid_input",
  );
  await other("POST /connect/links");
  expect((await server.operator("DELETE /workspaces/other")).state).toBe("deleted");
});

test("no setting of a workspace sends the deployment's secret to its own host", async () => {
  const [own, vendor] = [await startStandIn(), await startStandIn()];
  own.on("*", () => new Reply(401, {}));
  vendor.on("*", () => ({ access_token: "issued" }));
  const tokenUrl = `${vendor.url}/token`;
  const app = { ...CLIENT, tokenUrl };
  const { operator } = await connectServer({ connect: { oauthApps: { hubspot: app, zendesk: app } } });
  const auth = { scheme: "oauth", app: "deployment", clientId: "app", refreshToken: "r" };
  const changes = [
    {},
    { tokenUrl },
    { tokenUrl: "/token" },
    { tokenUrl: `${own.url}/token` },
    { tokenUrl, scheme: "clientCredentials" },
  ];
  for (const connector of ["hubspot", "zendesk"]) {
    for (const change of changes) {
      const request = { name: "x", connector, baseUrl: own.url, auth: { ...auth, ...change } };
      expect((await operator.raw("POST /connections", request)).status).toBe(422);
    }
  }
  expect(vendor.requests[0].text).toContain(CLIENT.clientSecret);
  expect(own.requests.length).toBeGreaterThan(0);
  expect(JSON.stringify(own.requests)).not.toContain(CLIENT.clientSecret);
});

test("an app's endpoints are the vendor's own, whatever the config says", () => {
  const tokenUrl = (connector: string, subdomain: string) =>
    endpointOf("tokenUrl", CLIENT, findDefinition(connector), { subdomain });
  expect(tokenUrl("zendesk", "acme")).toBe("https://acme.zendesk.com/oauth/tokens");
  expect(tokenUrl("salesforce", "acme")).toBe("https://login.salesforce.com/services/oauth2/token");
  for (const connector of oauthConnectors()) expect(tokenUrl(connector, "acme")).toMatch(/^https:\/\/[\w.]+\//);
  for (const bad of ["", "own.example/", "own.example#", "own.example", "a@own", "own\\"]) {
    expect(() => tokenUrl("zendesk", bad)).toThrow(/config.subdomain/);
  }
});

test("only the operator's token URL may be private", async () => {
  const { app, tokenRequests } = await startGongWithOAuth();
  const { operator } = await connectServer({ outbound: {}, connect: { oauthApps: { gong: app } } });
  expect((await operator.refusal("PUT /oauth-apps/gong", app)).code).toBe("address_refused");
  const callback = await approve(await operator("POST /connect/oauth/begin", { connector: "gong" }));
  // The host that came with the token is held to the workspace's rules.
  expect((await operator.refusal("POST /connect/oauth/finish", callback)).code).toBe("address_refused");
  expect(tokenRequests).toHaveLength(1);
});

test("a token that comes with no refresh token is kept as a plain one", async () => {
  const { mock, authorise, operator } = await withApp();
  mock.service.on("beforeResponse", ({ body }: any) => delete body.refresh_token);
  expect((await authorise()).check.status).toBe("ok");
  expect((await operator("GET /connections/gong")).settings.auth).toEqual(["scheme", "accessToken"]);
});

test("Jira's host is that of the site which was asked for, among those granted", async () => {
  const sites = ["other", "acme"].map((name) => ({ id: `${name}-id`, url: `https://${name}.atlassian.net` }));
  const vendor = await startStandIn();
  vendor.on("POST /token", () => ({ access_token: "a", refresh_token: "r" })).on("GET /sites", () => sites);
  const outbound = new Outbound(LOOPBACK_ONLY.outbound, "caller");
  onTestFinished(() => outbound.close());
  const jira: any = findDefinition("jira");
  const oauth = { ...jira.auth.oauth, site: { ...jira.auth.oauth.site, listUrl: `${vendor.url}/sites` } };
  const app = { ...CLIENT, tokenUrl: `${vendor.url}/token`, owner: "deployment" as const, outbound };
  const redeem = (subdomain: string) =>
    redeemCode(
      { definition: { ...jira, auth: { oauth } }, app, config: { subdomain }, redirectUri: "x", verifier: "v" },
      "c",
    );
  expect((await redeem("Acme")).baseUrl).toBe("https://api.atlassian.com/ex/jira/acme-id");
  await expect(redeem("third")).rejects.toThrow(/not given to that site/);
});

test("a page's token sets nothing that decides who sees what, and swaps no account that works", async () => {
  const { settings, crm, hub } = await startHubSpot();
  const { operator, url, holderOf } = await connectServer();
  await operator("POST /connections", crm());
  const { token } = await operator("POST /tokens", { tier: "connect", origin: SITE });
  const embedded = apiAs(url, token, { origin: SITE });
  const noVendor = await startStandIn();
  const linear = { name: "x", connector: "linear", baseUrl: hub.url, auth: { apiKey: "k" } };
  expect((await embedded.refusal("POST /connections", { ...linear, config: { privateTeams: ["HR"] } })).code).toBe(
    "forbidden",
  );
  for (const holder of [embedded, holderOf(await operator("POST /connect/links"))]) {
    const code = async (change: object) =>
      (await holder.refusal("POST /connect/key", { ...settings(), ...change })).code;
    expect(await code({ access: "workspace" })).toBe("invalid_input");
    expect(await code({ config: { currency: "EUR" } })).toBe("forbidden");
    expect(await code({ name: "crm" })).toBe("conflict");
    expect(await code({ baseUrl: noVendor.url })).toBe("unavailable");
  }
  hub.accessToken = "pat-renewed";
  await operator("POST /connections/crm/check");
  expect((await embedded("POST /connect/key", { ...settings(), name: "crm" })).connection).toBe("crm");
  await holderOf(await operator("POST /connect/links", { name: "crm" }))("POST /connect/key", settings());
  expect((await operator("GET /connections")).data).toHaveLength(1);
});

test("an app for a connector that takes no OAuth stops the start", async () => {
  await expect(connectServer({ connect: { oauthApps: { gongg: CLIENT } } })).rejects.toThrow(/not for "gongg"/);
});

test.each(["dated", "numbered"] as const)("HubSpot is authorised where only its %s paths answer", async (versions) => {
  const { hub } = await startHubSpot();
  hub.versions = versions;
  hub.on("POST /oauth/v1/token", () => ({ access_token: hub.accessToken, refresh_token: "refresh-fictional" }));
  const definition = findDefinition("hubspot");
  const { core, operator } = await connectServer({
    connect: { oauthApps: { hubspot: { ...CLIENT, tokenUrl: `${hub.url}/oauth/2026-09/token` } } },
  });
  const app = (await core.oauthApps.find("default", "hubspot"))!;
  const { auth } = await redeemCode({ definition, app, config: {}, redirectUri: SITE, verifier: "verifier" }, "code");
  expect(auth.refreshToken).toBe("refresh-fictional");

  // As stored by a release that knew only the numbered address.
  const stored = { ...auth, accessToken: undefined, tokenUrl: `${hub.url}/oauth/v1/token` };
  await operator("POST /connections", {
    name: "crm",
    connector: "hubspot",
    baseUrl: hub.url,
    auth: stored,
    sync: false,
  });
  expect((await operator("POST /connections/crm/check")).status).toBe("ok");
});
