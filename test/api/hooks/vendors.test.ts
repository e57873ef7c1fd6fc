import { expect, test } from "vitest";
import { startStandIn } from "../../fixtures/connector.ts";
import { GITHUB_AUTH, GitHubStandIn } from "../../fixtures/vendors/github.ts";
import { GONG_AUTH, Gong } from "../../fixtures/vendors/gong.ts";
import { HubSpot, seedHubSpot } from "../../fixtures/vendors/hubspot.ts";
import { JIRA_AUTH, JiraStandIn } from "../../fixtures/vendors/jira.ts";
import { LINEAR_AUTH, LinearStandIn } from "../../fixtures/vendors/linear.ts";
import { NOTION_AUTH, startNotion } from "../../fixtures/vendors/notion.ts";
import { PIPEDRIVE_AUTH, PipedriveStandIn } from "../../fixtures/vendors/pipedrive.ts";
import { SLACK_AUTH, Slack } from "../../fixtures/vendors/slack.ts";
import { STRIPE_KEY, StripeStandIn } from "../../fixtures/vendors/stripe.ts";
import { ZENDESK_AUTH, ZendeskStandIn } from "../../fixtures/vendors/zendesk.ts";
import { eventually } from "../../fixtures/wait.ts";
import { hooked, hookedServer } from "./hooked-server.ts";
import { deliver, GONG_KEY } from "./signers.ts";

const NEWS = "Fresh from the vendor";

/** Each gives a connection's settings, and makes a change that holds `NEWS`, of which it gives the delivery. */
const VENDORS: Record<string, () => Promise<[object, () => { id: unknown; payload: unknown }]>> = {
  async stripe() {
    const vendor = await startStandIn(new StripeStandIn());
    const change = () => {
      const { id } = vendor.add("customers", { name: NEWS });
      return {
        id,
        payload: { type: "customer.created", data: { object: { object: "customer", id, name: "Forged" } } },
      };
    };
    return [hooked("stripe", vendor, { apiKey: STRIPE_KEY }), change];
  },
  async hubspot() {
    const vendor = await startStandIn(new HubSpot());
    const { account } = seedHubSpot(vendor);
    const change = () => {
      const id = vendor.add("deals", { dealname: NEWS, pipeline: "default", dealstage: "closedwon" }, account);
      const association = { associationType: "DEAL_TO_COMPANY", fromObjectId: Number(id), toObjectId: Number(account) };
      const payload = [
        { subscriptionType: "deal.creation", objectId: Number(id) },
        { subscriptionType: "object.propertyChange", objectTypeId: "0-3", objectId: Number(id) },
        { subscriptionType: "deal.associationChange", ...association },
      ];
      return { id, payload };
    };
    return [hooked("hubspot", vendor, { accessToken: vendor.accessToken }, ["search"]), change];
  },
  async zendesk() {
    const vendor = await startStandIn(new ZendeskStandIn());
    const change = () => {
      const ticket = vendor.add("tickets", { subject: "Arm stalls" });
      vendor.comment(ticket, { body: NEWS });
      return {
        id: ticket.id,
        payload: { type: "zen:event-type:ticket.comment_added", subject: `zen:ticket:${ticket.id}` },
      };
    };
    return [hooked("zendesk", vendor, ZENDESK_AUTH, ["exports"]), change];
  },
  async pipedrive() {
    const vendor = await startStandIn(new PipedriveStandIn());
    const change = () => {
      const { id } = vendor.add("deals", { title: NEWS });
      return {
        id,
        payload: { meta: { id: "f-1", action: "create", entity: "deal", entity_id: String(id) }, previous: null },
      };
    };
    return [hooked("pipedrive", vendor, PIPEDRIVE_AUTH), change];
  },
  async gong() {
    const vendor = await startStandIn(new Gong());
    const change = () => {
      vendor.addCall("7782342274025937895", { title: NEWS });
      return { id: "7782342274025937895", payload: { callData: { metaData: { id: "7782342274025937895" } } } };
    };
    return [{ ...hooked("gong", vendor, GONG_AUTH), webhook: { secret: GONG_KEY } }, change];
  },
  async slack() {
    const vendor = await startStandIn(new Slack());
    vendor.addUser("ann").addChannel("C1", "general");
    const change = () => {
      const { ts } = vendor.say("C1", "A question");
      const reply = vendor.say("C1", NEWS, { thread_ts: ts });
      const event = { type: "message", channel: "C1", channel_type: "channel", ts: reply.ts, thread_ts: ts };
      return { id: `C1:${ts}`, payload: { type: "event_callback", event } };
    };
    return [hooked("slack", vendor, SLACK_AUTH), change];
  },
  async github() {
    const vendor = await startStandIn(new GitHubStandIn());
    const change = () => {
      const issue = vendor.add();
      vendor.comment(issue, NEWS);
      const payload = {
        action: "created",
        issue: { number: issue.number },
        repository: { full_name: "fictional/app" },
      };
      return { id: `fictional/app#${issue.number}`, payload };
    };
    return [hooked("github", vendor, GITHUB_AUTH), change];
  },
  async linear() {
    const vendor = await startStandIn(new LinearStandIn());
    const change = () => {
      const issue = vendor.add();
      vendor.comment(issue, NEWS);
      return { id: issue.id, payload: { type: "Comment", data: { issueId: issue.id }, webhookTimestamp: Date.now() } };
    };
    return [hooked("linear", vendor, LINEAR_AUTH), change];
  },
  async jira() {
    const vendor = await startStandIn(new JiraStandIn());
    const change = () => {
      const { id } = vendor.add({ summary: NEWS });
      return { id, payload: { webhookEvent: "jira:issue_created", issue: { id } } };
    };
    return [hooked("jira", vendor, JIRA_AUTH), change];
  },
  async notion() {
    const vendor = await startNotion();
    const change = () => {
      vendor.addPage("p1", "Plan", [NEWS]);
      return { id: "p1", payload: { type: "page.created", entity: { type: "page", id: "p1" } } };
    };
    return [hooked("notion", vendor, NOTION_AUTH), change];
  },
};
const DATED_IN_HEADERS = ["stripe", "hubspot", "zendesk", "gong", "slack"];

test("each vendor's genuine delivery reaches the replica and the feed with no sync, and no other is taken", async () => {
  const vendors = await Promise.all(
    Object.entries(VENDORS).map(async ([name, open]) => [name, ...(await open())] as const),
  );
  const connections = Object.fromEntries(vendors.map(([name, settings]) => [name, settings as { connector: string }]));
  const server = await hookedServer({ connections });
  for (const [at, [name, , change]] of vendors.entries()) {
    const { id, payload } = change();
    const status = async (signed = {}) => `${name} ${(await deliver(server.hook(name), name, payload, signed)).status}`;
    expect(await status({ secret: "another" })).toBe(`${name} 401`);
    if (name !== "pipedrive") expect(await status({ body: JSON.stringify(payload) })).toBe(`${name} 401`);
    if (DATED_IN_HEADERS.includes(name)) expect(await status({ at: Date.now() - 400_000 })).toBe(`${name} 401`);
    if (["hubspot", "gong"].includes(name)) expect(await status({ url: server.hook("other") })).toBe(`${name} 401`);
    expect(await status()).toBe(`${name} 200`);
    await server.idle(name);
    expect(await server.shown(name), name).toMatchObject({ deliveries: 1, notUnderstood: 0, readError: null });
    expect(await server.feed(name), name).toEqual([`created ${String(id)}`]);
    expect(await server.jobs(name), name).toHaveLength(1);
    const rows = JSON.parse(await server.copy()) as { body: string }[];
    expect(
      rows.filter(({ body }) => body.includes(NEWS)),
      name,
    ).toHaveLength(at + 1);
  }
  expect(await server.copy()).not.toContain("Forged");

  const replayed = { type: "Issue", data: { id: "1" }, webhookTimestamp: Date.now() - 120_000 };
  expect((await deliver(server.hook("linear"), "linear", replayed)).status).toBe(401);
  await eventually(async () => expect((await server.shown("linear")).lastRefusal.detail).toContain("replay"));
  const challenge = { type: "url_verification", challenge: "abc" };
  expect(await deliver(server.hook("slack"), "slack", challenge)).toEqual({ status: 200, body: { challenge: "abc" } });
  expect((await deliver(server.hook("slack"), "slack", challenge, { secret: "another" })).status).toBe(401);

  const quiet = {
    stripe: { type: "invoice.upcoming", data: { object: { object: "invoice" } } },
    slack: { type: "event_callback", event: { type: "message", channel: "D1", channel_type: "im", ts: "1.1" } },
    github: { issue: { number: 1 }, repository: { full_name: "another/repository" } },
  };
  for (const [name, payload] of Object.entries(quiet)) {
    await deliver(server.hook(name), name, payload);
    await server.idle(name);
    expect(
      [await server.feed(name), await server.jobs(name)].map(({ length }) => length),
      name,
    ).toEqual([1, 1]);
  }
});
