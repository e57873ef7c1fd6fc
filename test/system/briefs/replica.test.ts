import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { startStandIn } from "../../fixtures/connector.ts";
import { LAUNCHER } from "../../fixtures/launcher.ts";
import { testServer } from "../../fixtures/server.ts";
import { DIALECTS, testLocation } from "../../fixtures/storage.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { GONG_AUTH, Gong, outsider } from "../../fixtures/vendors/gong.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { STRIPE_KEY, StripeStandIn } from "../../fixtures/vendors/stripe.ts";
import { ZENDESK_AUTH, ZendeskStandIn } from "../../fixtures/vendors/zendesk.ts";
import { eventually } from "../../fixtures/wait.ts";

const REP = "rep@seller.example";
const fast = { perSecond: 5000 };
const often = { perMinute: 100_000 };

async function startCalls() {
  const gong = await startStandIn(new Gong());
  gong.addUser("1", "rep").addUser("2", "peer").addProfile("own", ["1", "2"]);
  return { gong, calls: { connector: "gong", baseUrl: gong.url, auth: GONG_AUTH, config: { quota: fast } } };
}

async function startVendors() {
  const { gong, calls } = await startCalls();
  const parties = [outsider("pat@acme.example", { name: "Pat Doe", speakerId: "7" })];
  const account = { id: "001Dn00000AcmeAIAR", name: "Acme Robotics" };
  gong.addCall("11", { host: "1", account, parties, said: [["7", "The price is too high for us."]] });
  gong.addCall("12", { host: "2", parties, said: [["7", "Keep this price between us."]] });

  const pipedrive = await startStandIn(new PipedriveStandIn());
  pipedrive.add("stages", { id: 1, pipeline_id: 1, name: "Qualified" });
  const org = pipedrive.add("organizations", { name: "Acme Robotics", website: "https://acme.example" });
  pipedrive.add("deals", { title: "Fleet", org_id: org.id, pipeline_id: 1, stage_id: 1, value: 900, currency: "USD" });

  const zendesk = await startStandIn(new ZendeskStandIn());
  const customer = zendesk.add("organizations", { name: "Roadrunner Division", domain_names: ["acme.example"] });
  const dana = zendesk.add("users", { name: "Dana Wu", email: "dana@acme.example", organization_id: customer.id });
  zendesk.add("tickets", { subject: "Arm stalls", organization_id: customer.id, requester_id: dana.id });

  const stripe = await startStandIn(new StripeStandIn());
  const payer = stripe.add("customers", { name: "Acme Robotics, Inc.", email: "ap@acme.example" });
  stripe.add("invoices", { customer: payer.id, status: "open", currency: "usd", total: 500, amount_remaining: 500 });

  const searches = { quota: { ...fast, buckets: { search: fast } } };
  const exports = { subdomain: "fictional", quota: { ...often, buckets: { exports: often, searchExports: often } } };
  const connections = {
    crm: { connector: "pipedrive", baseUrl: pipedrive.url, auth: PIPEDRIVE_AUTH, config: searches },
    desk: { connector: "zendesk", baseUrl: zendesk.url, auth: ZENDESK_AUTH, config: exports },
    billing: { connector: "stripe", baseUrl: stripe.url, auth: { apiKey: STRIPE_KEY }, config: searches },
    calls,
  };
  return { connections, requests: () => [gong, pipedrive, zendesk, stripe].flatMap(({ requests }) => requests).length };
}

test.each(DIALECTS)("four vendors give the same brief live and from the replica, on %s", async (dialect) => {
  const { connections, requests } = await startVendors();
  const server = await testServer({ connections }, { dialect });
  const client = await server.connect("JSONRPC", await server.newKey({ user: REP }));
  const brief = async (settings: object) => {
    const task = await client.send({ parts: [{ data: { name: "Acme Robotics", asOf: "2030-01-01", ...settings } }] });
    const { data } = task.artifacts[0].parts.find((part: any) => part.data);
    return JSON.parse(
      JSON.stringify(data)
        .replace(/"fetchedAt":"[^"]*"/g, '"fetchedAt":0')
        .replace(/Read (just now|\d+ \w+ ago)/g, ""),
    );
  };
  const { context } = server.core;
  await eventually(async () =>
    expect((await context.jobs("default")).map(({ state }) => state)).toEqual(Array(4).fill("succeeded")),
  );
  await eventually(async () => expect((await context.status("default"))[3].permissions?.syncedAt).toBeTruthy());

  const before = requests();
  const copied = await brief({});
  expect(requests()).toBe(before);
  expect(copied.coverage.map(({ status }: any) => status)).toEqual(["ok", "ok", "ok", "ok"]);
  expect(await brief({ maxAge: 0 })).toEqual(copied);
  expect(requests()).toBeGreaterThan(before);

  const { hits } = await context
    .readerFor({ workspace: "default", caller: "test", role: "agent", user: REP })
    .searchText({ text: "price" });
  expect(hits).toMatchObject([{ speaker: "Pat Doe", record: { id: "11", accounts: [{ name: "Acme Robotics" }] } }]);
});

test("a sync that is killed resumes after its last page, with no gap or duplicate", async () => {
  const { gong, calls } = await startCalls();
  gong.pageSize = 2;
  for (let id = 1; id <= 5; id++) gong.addCall(String(id), { host: "1", said: [["7", `Topic ${id}.`]] });
  gong.fail("POST /v2/calls/transcript", "hang", { after: 1, times: 1 });
  const location = await testLocation("sqlite");
  const folder = tempFolder({ "attache.yaml": JSON.stringify({ port: 0, connections: { calls } }) });
  const child = spawn(process.execPath, [LAUNCHER, "serve", "--data", location.dataDir], {
    cwd: folder,
    stdio: "ignore",
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  await eventually(() => expect(gong.seen("POST /v2/calls/transcript")).toHaveLength(2));
  child.kill("SIGKILL");
  await once(child, "exit");

  const { context } = (await testServer({ connections: { calls } }, { location })).core;
  const attempts = [{ progress: { read: 2 } }, { progress: { read: 3, written: 3 } }];
  await eventually(async () => expect(await context.jobs("default")).toMatchObject([{ state: "succeeded", attempts }]));
  const { hits } = await context
    .readerFor({ workspace: "default", caller: "test", role: "agent", user: REP })
    .searchText({ text: "topic" });
  expect(hits.map(({ record }) => record.id).sort()).toEqual(["1", "2", "3", "4", "5"]);
});
