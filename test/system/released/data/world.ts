// The fictional vendors, model and clock around a recorded installation. A release's data describes these records,
// so add to them and never change one.
import path from "node:path";
import { Reply, StandIn } from "../../../fixtures/stand-in.ts";
import { Gong, outsider } from "../../../fixtures/vendors/gong.ts";
import { HubSpot } from "../../../fixtures/vendors/hubspot.ts";
import type { Defer, Installation } from "../checkout.ts";

/** The server's clock when data is recorded. */
export const RECORDED_AT = Date.UTC(2024, 2, 11, 9);
/** The server's clock when data is opened: leases have lapsed, and nothing has expired or is due to sync. */
export const OPENED_AT = RECORDED_AT + 5 * 60_000;
/** Nothing listens on these ports. preload.mjs leads each to its stand-in. */
export const STORED_URLS = { hub: "http://127.0.0.1:2", gong: "http://127.0.0.1:3", site: "http://127.0.0.1:4" };

function hubSpot() {
  const hub = new HubSpot();
  const freight = hub.add("companies", { name: "Harbour Freight", domain: "harbourfreight.example" });
  const foods = hub.add("companies", { name: "Harbour Foods", domain: "harbourfoods.example" });
  const open = { pipeline: "default", dealstage: "contractsent", closedate: "2024-06-30T12:00:00Z" };
  hub.add("deals", { dealname: "Fleet renewal", amount: "1200.50", ...open, hubspot_owner_id: 7 }, freight);
  hub.add("deals", { dealname: "Depot rollout", amount: "800", ...open }, freight);
  hub.add("deals", { dealname: "Cold store", amount: "300", ...open }, foods);
  hub.add("contacts", { firstname: "Ines", lastname: "Berg", email: "ines@harbourfreight.example" }, freight);
  hub.add("tickets", { subject: "Export fails", hs_pipeline_stage: 1, hs_ticket_priority: "HIGH" }, freight);
  hub.add("tickets", { subject: "Labels misprint", hs_pipeline_stage: 1, hs_ticket_priority: "LOW" }, foods);
  return hub;
}

/** Ann and Bob may each read only the call that they hosted. */
function gongAccount() {
  const call = (title: string, host: string, name: string, words: string) => ({
    title,
    host,
    parties: [
      { userId: host, name, speakerId: "1", affiliation: "Internal" },
      outsider("ines@harbourfreight.example", { name: "Ines Berg", speakerId: "2" }),
    ],
    said: [
      ["1", "What matters most to you?"],
      ["2", words],
    ] as [string, string][],
  });
  return new Gong()
    .addUser("1", "ann")
    .addUser("2", "bob")
    .addProfile("own", ["1", "2"])
    .addCall("71", call("Pricing review", "1", "Ann Lee", "We are worried about the price of the forklifts."))
    .addCall("72", call("Merger briefing", "2", "Bob Ray", "The merger will double our forklifts."));
}

/** The model looks at a connection, asks the caller if the request says "unsure", and then gives an empty answer. */
function modelTurn({ messages }: any) {
  const done = messages.filter(({ role }: any) => role === "tool").length;
  const request = JSON.stringify(messages.filter(({ role }: any) => role === "user"));
  const plan: [string, object][] = request.includes("unsure")
    ? [
        ["describe_connection", { connection: "crm" }],
        ["ask_caller", { question: "Which region do you mean?" }],
      ]
    : [];
  const [name, input] = plan[done] ?? ["answer", { sections: [] }];
  const call = { index: 0, id: `call-${done}`, type: "function", function: { name, arguments: JSON.stringify(input) } };
  const chunk = { choices: [{ index: 0, delta: { tool_calls: [call] }, finish_reason: "tool_calls" }] };
  return new Reply(200, `data: ${JSON.stringify(chunk)}\n\ndata: [DONE]\n\n`, { "content-type": "text/event-stream" });
}

/** Starts the stand-ins, and the installation's server among them. */
export async function startWorld(installation: Installation, defer: Defer, now: number, database?: string) {
  const site = new StandIn()
    .on("GET /:step", ({ params }) => `${params.step} ran at ${now === RECORDED_AT ? "recording" : "opening"}. `)
    .on("POST /push", () => ({}))
    .on("POST /chat/completions", ({ body }) => modelTurn(body));
  const standIns = { hub: hubSpot(), gong: gongAccount(), site };
  const ports: Record<string, number> = {};
  for (const [name, stored] of Object.entries(STORED_URLS)) {
    const standIn = await standIns[name as keyof typeof standIns].start();
    defer(() => standIn.close());
    ports[new URL(stored).port] = Number(new URL(standIn.url).port);
  }
  const model = { name: "scripted", api: "chat", baseUrl: site.url, apiKey: "test-only" };
  const config = { database, model, skills: [path.join(import.meta.dirname, "skills")] };
  return { ...standIns, ...(await installation.serve(config, { now, ports })) };
}
