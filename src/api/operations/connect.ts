import { z } from "zod";
import { isRefused } from "../../agent/connect/needs.ts";
import { offerOf, offerSchema } from "../../connections/connect/offers.ts";
import { connectionSchema, nameSchema } from "../../support/config/config-schema.ts";
import { Connecting, connectedSchema } from "../connect/connecting.ts";
import { beginFlow, finishFlow, outcomeOf, outcomeSchema } from "../connect/oauth-flows.ts";
import { connectionFor } from "../connection-changes.ts";
import { type Operation, operation } from "../operation.ts";

const forThePage: Pick<Operation, "scopes" | "takesConnectToken" | "takesLink"> = {
  scopes: ["connect", "manage"],
  takesConnectToken: true,
  takesLink: true,
};
const connector = z.string().min(1).max(200).describe("A name in the catalog.");
const values = (most: number): z.ZodRecord<z.ZodString, z.ZodString> =>
  z
    .record(z.string().max(100), z.string().max(most))
    .refine((all) => Object.keys(all).length <= 20, "has too many keys");
const choice = z.strictObject({
  connector,
  name: nameSchema.optional().describe("An existing connection is reconnected. By default, a new one is named."),
  config: values(500).optional(),
  baseUrl: connectionSchema.shape.baseUrl.unwrap().max(2000).optional(),
});
const handle = z.strictObject({ state: z.string().max(200), proof: z.string().max(200) });

export const connectOperations: Operation[] = [
  operation({
    id: "connect.link",
    method: "POST",
    path: "/connect/links",
    summary: "Make a single-use link to the connect page",
    scopes: ["connect", "manage"],
    input: z.strictObject({
      connector: connector.optional(),
      name: nameSchema.optional().describe("A connection to reconnect or, with connector, the name of a new one."),
    }),
    output: z.object({ url: z.string(), expiresAt: z.string() }),
    audit: ({ name, connector }) => ({ connection: name, detail: connector }),
    async run({ name, connector: named }, call) {
      const connector = named ?? (name && (await connectionFor(name, call)).connection.connector);
      const place = connector ? (await Connecting.open(call)).place({ connector, name }) : undefined;
      const target = { connection: place?.name ?? null, connector: connector ?? null, renews: !!place?.earlier };
      return call.links.issue({ principal: call.principal, keyId: call.session.keyId, target });
    },
  }),
  operation({
    ...forThePage,
    id: "connect.show",
    method: "GET",
    path: "/connect",
    summary: "Show what this credential may connect, and how",
    input: z.strictObject({}),
    output: z.object({
      workspace: z.string(),
      serverUrl: z.string(),
      link: z.object({ connection: z.string().nullable(), forTask: z.boolean() }).nullable(),
      connectors: z.array(offerSchema),
      connections: z.array(
        z.object({
          name: z.string(),
          connector: z.string(),
          host: z.string().nullable(),
          writes: z.boolean(),
          needsAuth: z.boolean(),
          renewable: z.boolean(),
        }),
      ),
    }),
    async run(_input, call) {
      const { workspace, oauthApps, links } = call;
      const connecting = await Connecting.open(call);
      const { link } = connecting;
      const offers = connecting.connectors.map(async (name) =>
        offerOf(name, !!(await oauthApps.find(workspace, name))),
      );
      return {
        workspace,
        serverUrl: links.baseUrl,
        link: link ? { connection: link.connection, forTask: link.task_id !== null } : null,
        connectors: await Promise.all(offers),
        connections: connecting.visible.map((entry) => ({
          name: entry.connection.name,
          connector: entry.connection.connector,
          host: (connecting.mayRenew(entry) && URL.parse(entry.config.baseUrl ?? "")?.host) || null,
          writes: Boolean(entry.config.writes),
          needsAuth: isRefused(entry),
          renewable: connecting.mayRenew(entry),
        })),
      };
    },
  }),
  operation({
    ...forThePage,
    id: "connect.key",
    method: "POST",
    path: "/connect/key",
    summary: "Connect or reconnect an account with a key, which must pass its check",
    input: choice.extend({ auth: values(20_000) }),
    output: connectedSchema,
    audit: ({ name, connector }, made) => ({ connection: made?.connection ?? name, detail: connector }),
    run: async ({ auth, ...chosen }, call) => (await Connecting.open(call)).save(chosen, auth, false),
  }),
  operation({
    ...forThePage,
    id: "connect.begin",
    method: "POST",
    path: "/connect/oauth/begin",
    summary: "Begin OAuth, and give the address to send the browser to",
    input: choice,
    output: z.object({ ...handle.shape, url: z.string(), expiresAt: z.string() }),
    run: beginFlow,
  }),
  operation({
    ...forThePage,
    id: "connect.finish",
    method: "POST",
    path: "/connect/oauth/finish",
    summary: "Finish OAuth with what the vendor sent back",
    input: handle.extend({ code: z.string().max(8000).optional(), error: z.string().max(2000).optional() }),
    output: connectedSchema,
    audit: (_input, made) => ({ connection: made?.connection, detail: made?.connector }),
    run: finishFlow,
  }),
  operation({
    ...forThePage,
    id: "connect.outcome",
    method: "POST",
    path: "/connect/oauth/outcome",
    summary: "Show how OAuth ended. It is empty until then",
    input: handle,
    output: outcomeSchema,
    run: outcomeOf,
  }),
];
