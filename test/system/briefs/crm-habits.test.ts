import { describe, expect, test, vi } from "vitest";
import { startStandIn } from "../../fixtures/connector.ts";
import { testServer } from "../../fixtures/server.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { HubSpot } from "../../fixtures/vendors/hubspot.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";

const inDays = (days: number) => new Date(Date.now() + days * 86_400_000).toISOString();
const config = { quota: { perSecond: 1000, buckets: { search: {} } } };

async function serve(crm: object, sync: boolean) {
  const server = await testServer({
    outbound: { allow: ["127.0.0.1"], public: false },
    tasks: { retryWindowSeconds: 0 },
    connections: { crm: { ...crm, config, sync } },
  });
  const client = await server.connect();
  const { context } = server.core;
  const idle = async () => (await context.jobs("default")).every(({ state }) => !["queued", "running"].includes(state));
  return async (name: string) => {
    if (sync) {
      await vi.waitUntil(idle, 20_000);
      await context.sync("default", "crm");
      await vi.waitUntil(idle, 20_000);
    }
    const task = await client.send(`Research ${name}`);
    const brief = task.artifacts[0].parts.find((part: any) => part.data).data;
    expect(brief.coverage).toMatchObject([{ status: "ok" }]);
    const risks = brief.sections.find(({ id }: any) => id === "risks")?.claims ?? [];
    return { ...brief, risks: risks.map(({ text }: any) => text).join("\n") };
  };
}

async function startHubSpot() {
  const hub = await startStandIn(new HubSpot());
  return { hub, crm: { connector: "hubspot", baseUrl: hub.url, auth: { accessToken: hub.accessToken } } };
}

describe.each([false, true])("with sync %s", (sync) => {
  test("HubSpot: a renewal date of the company's own, with a high-priority ticket, is a risk", async () => {
    const { hub, crm } = await startHubSpot();
    hub.properties.companies = [{ name: "renews", label: "Renews on", type: "date" }];
    const maple = hub.add("companies", { name: "Maple Group", renews: inDays(25).slice(0, 10) });
    hub.add("tickets", { subject: "Export fails", hs_pipeline_stage: 1, hs_ticket_priority: "HIGH" }, maple);
    const research = await serve({ ...crm, fields: { account: { renewalDate: "renews" } } }, sync);
    expect((await research("Maple Group")).risks).toMatch(/renewal/i);
  });

  test("HubSpot: without emails, only its own date of last contact shows silence", async () => {
    const { hub, crm } = await startHubSpot();
    hub.guard(({ path }) => (path.includes("/emails") ? new Reply(403) : undefined));
    for (const [name, days] of Object.entries({ Alder: -2, Birch: -70, Cedar: 0 })) {
      const company = hub.add("companies", { name, ...(days && { notes_last_contacted: inDays(days) }) });
      hub.add("meetings", { hs_meeting_outcome: "COMPLETED", hs_timestamp: inDays(-70) }, company);
      hub.add("meetings", { hs_meeting_outcome: "NO_SHOW", hs_timestamp: inDays(-5) }, company);
    }
    const research = await serve(crm, sync);
    expect((await research("Alder")).risks).not.toContain("Gone quiet");
    expect((await research("Birch")).risks).toContain("Gone quiet");
    const cedar = await research("Cedar");
    expect(cedar.risks).not.toContain("Gone quiet");
    expect(cedar.coverage[0].detail).toContain("emails could not all be read");
  });

  test("HubSpot: merged deals count once, for the merged company", async () => {
    const { hub, crm } = await startHubSpot();
    const companies = [0, 1].map(() => hub.add("companies", { name: "Elm Works" }));
    const open = { pipeline: "77", dealstage: "701", amount: 40_000 };
    const deals = companies.map((company) => hub.add("deals", open, company));
    hub.add("deals", { ...open, dealstage: "702" }, companies[1]);
    hub.add("companies", { name: "Fir" });
    hub.now += 3_600_000;
    hub.add("deals", open);
    const research = await serve(crm, sync);
    await research("Fir");
    hub.merge("deals", ...deals);
    hub.merge("companies", ...companies);
    expect((await research("Elm Works")).metrics).toMatchObject({ openDeals: 1, wonDeals: 1 });
  });

  test("Pipedrive: a demo is contact, an undone call is not, and an archived deal has not slipped", async () => {
    const vendor = await startStandIn(new PipedriveStandIn());
    const activity = (org_id: number, type: string, done: boolean, days: number) =>
      vendor.add("activities", { org_id, type, done, subject: "Talk", due_date: inDays(days).slice(0, 10) });
    const [active, silent] = ["Alder", "Birch"].map((name) => vendor.add("organizations", { name }).id);
    for (const id of [active, silent]) activity(id, "call", true, -100);
    activity(active, "product_demo", true, -2);
    activity(silent, "call", false, -5);
    vendor.add("deals", { title: "Old", org_id: active, is_archived: true, expected_close_date: "2024-01-01" });
    const research = await serve({ connector: "pipedrive", baseUrl: vendor.url, auth: PIPEDRIVE_AUTH }, sync);
    expect(await research("Alder")).toMatchObject({ risks: "", metrics: { openDeals: 0 } });
    expect((await research("Birch")).risks).toContain("Gone quiet");
  });
});
