import { expect, test } from "vitest";
import { apiAs, LOOPBACK_ONLY, operatorOf } from "../fixtures/clients/api.ts";
import { mcpClient, overHttp } from "../fixtures/clients/mcp.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { testServer } from "../fixtures/server.ts";
import { Salesforce } from "../fixtures/vendors/salesforce.ts";
import { eventually } from "../fixtures/wait.ts";

test("a connection is said to be open until it shares, and then the API and MCP give each person their own", async () => {
  const org = await startStandIn(new Salesforce());
  const AccountId = org.add("Account", { Name: "Maple Group" });
  const [open, closed] = ["Open deal", "Secret deal"].map((Name) => org.add("Opportunity", { AccountId, Name }));
  const user = "ann@ours.example";
  org.shares.set(org.add("User", { Email: user, IsActive: true, UserType: "Standard" }), new Set([AccountId, open]));
  const server = await testServer(LOOPBACK_ONLY);
  const operator = await operatorOf(server);
  const add = (name: string, sharing: boolean) => {
    const settings = { baseUrl: org.url, auth: { accessToken: org.accessToken }, sync: sharing };
    const config = { sharing, quota: { perSecond: 10_000 } };
    return operator("POST /connections", { name, connector: "salesforce", ...settings, config });
  };
  await add("open", false);
  expect((await operator("GET /connections/open")).whoMayRead).toBe(
    "Open to the whole workspace. For per-person permissions, set config.sharing: true.",
  );
  await operator("DELETE /connections/open");
  await add("crm", true);
  expect((await operator("GET /connections/crm")).whoMayRead).toBe("Each person, as the source allows.");
  const { id } = await operator("POST /connections/crm/sync", {});
  await eventually(async () => expect((await operator(`GET /jobs/${id}`)).state).toBe("succeeded"));

  const key = await server.newKey({ user });
  const [api, mcp] = [apiAs(server.url, key), await mcpClient(overHttp(server.url, key))];
  const list = { entity: "deals", action: "list" };
  for (const answer of [
    await api("POST /connections/crm/execute", list),
    await api(`GET /connections/crm/record?entity=deals&id=${open}`),
    await mcp("execute", { connection: "crm", ...list }),
    await mcp("delegate", { request: "Research Maple Group" }),
  ]) {
    expect(JSON.stringify(answer)).toContain("Open deal");
    expect(JSON.stringify(answer)).not.toContain("Secret");
  }
  expect((await api.refusal(`GET /connections/crm/record?entity=deals&id=${closed}`)).code).toBe("not_found");
  const get = { connection: "crm", entity: "deals", action: "get", params: { id: closed } };
  await expect(mcp("execute", get)).rejects.toThrow("no such record");
  expect((await apiAs(server.url, server.key).refusal("POST /connections/crm/execute", list)).code).toBe("forbidden");
});
