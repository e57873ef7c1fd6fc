import { z } from "zod";
import { oauthConnectors } from "../../connections/connect/offers.ts";
import { oauthAppSchema } from "../../support/config/connect-schema.ts";
import { redirectUriOf } from "../connect/oauth-flows.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageOfAll, pageSchema, paging } from "../paging.ts";

const viewSchema = z.object({
  connector: z.string(),
  owner: z.enum(["deployment", "workspace"]).nullable().describe("Whose app is used. Null when there is none."),
  ...oauthAppSchema.omit({ clientSecret: true }).partial().shape,
  redirectUri: z.string().describe("To be registered with the vendor."),
});

async function viewOf(connector: string, call: ApiCall): Promise<z.output<typeof viewSchema>> {
  const app = await call.oauthApps.find(call.workspace, connector);
  const own = app?.owner === "workspace" && { authorizeUrl: app.authorizeUrl, tokenUrl: app.tokenUrl };
  const shown = { owner: app?.owner ?? null, clientId: app?.clientId, scopes: app?.scopes, ...own };
  return { connector, ...shown, redirectUri: redirectUriOf(call) };
}

export const oauthAppOperations: Operation[] = [
  operation({
    id: "apps.list",
    method: "GET",
    path: "/oauth-apps",
    summary: "List the connectors that take OAuth, and the app that each uses",
    scopes: ["manage"],
    input: z.strictObject(paging),
    output: pageSchema(viewSchema),
    async run(page, call) {
      const views = await Promise.all(oauthConnectors().map((name) => viewOf(name, call)));
      return pageOfAll(page, ({ connector }) => connector, views);
    },
  }),
  operation({
    id: "apps.set",
    method: "PUT",
    path: "/oauth-apps/{connector}",
    summary: "Set the workspace's own OAuth app for a connector",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({ connector: idSchema, ...oauthAppSchema.shape }),
    output: viewSchema,
    audit: ({ connector, clientId }) => ({ detail: `${connector}, ${clientId}` }),
    async run({ connector, ...app }, call) {
      await call.oauthApps.set(call.workspace, connector, app);
      await call.stored.reopen(call.workspace, connector);
      return viewOf(connector, call);
    },
  }),
  operation({
    id: "apps.remove",
    method: "DELETE",
    path: "/oauth-apps/{connector}",
    summary: "Remove the workspace's own OAuth app. Accounts that were connected through it must reconnect",
    scopes: ["manage"],
    destructive: true,
    input: z.strictObject({ connector: idSchema }),
    output: viewSchema,
    audit: ({ connector }) => ({ detail: connector }),
    async run({ connector }, call) {
      await call.oauthApps.remove(call.workspace, connector);
      await call.stored.reopen(call.workspace, connector);
      return viewOf(connector, call);
    },
  }),
];
