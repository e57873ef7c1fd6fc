import { expect, test } from "vitest";
import { LOOPBACK_ONLY } from "../../fixtures/clients/api.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn, pipedriveError } from "../../fixtures/vendors/pipedrive.ts";
import { eventually } from "../../fixtures/wait.ts";

async function open(sync: boolean, others: number) {
  const vendor = await startStandIn(new PipedriveStandIn());
  const [group, child] = ["Larch Holdings", "Juniper Air"].map((name) => vendor.add("organizations", { name }));
  for (let n = 0; n < others; n++) vendor.add("organizations", { name: `Other ${n}` });
  const ends = { rel_owner_org_id: { value: group.id, name: group.name }, rel_linked_org_id: { value: child.id } };
  vendor.relationships.push({ id: 1, type: "parent", ...ends });
  const config = { quota: { perSecond: 5000, buckets: { search: { perSecond: 5000 } } } };
  const crm = { connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH, config, sync };
  const server = await testServer({ ...LOOPBACK_ONLY, connections: { crm } });
  if (sync) {
    const { id } = await server.core.context.sync("default", "crm");
    await eventually(async () => expect((await server.core.context.job("default", id)).state).toBe("succeeded"));
  }
  const brief = async () => JSON.stringify((await (await server.connect()).send("Research Larch Holdings")).artifacts);
  return { vendor, brief };
}

test.each([
  [false, 0],
  [true, 0],
  [true, 50],
])("a parent's brief names its subsidiary, with sync %s and %i other organizations", async (sync, others) => {
  expect(await (await open(sync, others)).brief()).toContain("Juniper Air");
});

test("subsidiaries that sync left unread, and that cannot be asked for, are said to be missing", async () => {
  const { vendor, brief } = await open(true, 50);
  vendor.fail("GET /v1/organizationRelationships", pipedriveError(500, "Down"));
  expect(await brief()).toContain("The search for subsidiaries did not finish");
});
