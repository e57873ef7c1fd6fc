import { expect, test } from "vitest";
import { checkConnections } from "../../src/cli/doctor/check-connections.ts";
import { Outbound } from "../../src/support/http/outbound.ts";
import { startStandIn } from "../fixtures/connector.ts";
import { testServer } from "../fixtures/server.ts";
import { Reply } from "../fixtures/stand-in.ts";
import { JIRA_AUTH, JiraStandIn } from "../fixtures/vendors/jira.ts";
import { FAST } from "../fixtures/vendors/trackers.ts";

test("doctor fails a connection whose permissions the server could not read", async () => {
  const vendor = await startStandIn(new JiraStandIn());
  for (const path of ["project/search", "users/search"])
    vendor.on(`GET /rest/api/3/${path}`, () => new Reply(403, { message: "Forbidden" }));
  const settings = { ...FAST, subdomain: "x", sharing: true };
  const connections = { jira: { connector: "jira", baseUrl: vendor.url, auth: JIRA_AUTH, config: settings } };
  const { config, log, storage, vault, context } = (await testServer({ connections })).core;
  await expect.poll(async () => (await context.status("default"))[0]?.permissions?.error).toBeTruthy();
  const outbound = new Outbound(config.outbound, "operator");
  const findings = await checkConnections({ config, log, outbound, stores: { storage, vault } });
  await outbound.close();
  expect(findings).toMatchObject([
    { status: "failed", detail: expect.stringContaining("Its permissions could not be read.") },
  ]);
});
