import { z } from "zod";
import { sweepUploads } from "../../connections/uploads/upload-rows.ts";
import { withCustomFields } from "../../connectors/own-fields/describe.ts";
import { connectionSchema, nameSchema } from "../../support/config/config-schema.ts";
import { checkConnection, connectionFor, namesOpenTo, requireOpen, saveConnection } from "../connection-changes.ts";
import { checkSchema, connectionStatusSchema, connectionViewSchema, statusOf, viewOf } from "../connection-view.ts";
import { offersName } from "../hooks/offered-secrets.ts";
import { webhookChangeSchema } from "../hooks/webhook-view.ts";
import { type Operation, operation } from "../operation.ts";
import { pageOfAll, pageSchema, paging } from "../paging.ts";
import { descriptionSchema } from "./catalog.ts";

const named = z.strictObject({ name: nameSchema });
const savedSchema = connectionViewSchema.extend({ check: checkSchema.nullable() });

const { shape } = connectionSchema;
/** A connection's settings without their defaults, so that what was left out can be told from what was set. */
const settings = {
  auth: shape.auth.unwrap().optional().describe("The credentials. They can never be read back."),
  baseUrl: shape.baseUrl.nullable(),
  config: shape.config.unwrap().optional(),
  fields: shape.fields.nullable().describe("By record kind, the source's field for each common or custom name."),
  labels: shape.labels.nullable().describe("What the source's own priorities, stages and statuses mean."),
  access: shape.access.unwrap().optional(),
  restrict: shape.restrict.nullable(),
  permissions: shape.permissions.nullable(),
  writes: shape.writes,
  sync: shape.sync,
  webhook: webhookChangeSchema.nullable().optional().describe("Takes deliveries. Its secrets can never be read back."),
  check: z.boolean().default(true).describe("Try the credentials first, and save nothing if they are refused."),
};

export const connectionOperations: Operation[] = [
  operation({
    id: "connections.list",
    method: "GET",
    path: "/connections",
    summary: "List the connections",
    scopes: ["read", "connect", "manage"],
    takesConnectToken: true,
    input: z.strictObject(paging),
    output: pageSchema(connectionViewSchema),
    async run(page, call) {
      const { stored, connections, workspace } = call;
      const [isOpen] = await Promise.all([namesOpenTo(call), stored.refresh(workspace)]);
      const views = connections.list(workspace).map((entry) => viewOf(entry, call));
      const shown = views.filter(({ name }) => isOpen(name));
      return pageOfAll(page, ({ name }) => name, shown);
    },
  }),
  operation({
    id: "connections.add",
    method: "POST",
    path: "/connections",
    summary: "Connect an account",
    scopes: ["connect", "manage"],
    takesConnectToken: true,
    input: named.extend({ connector: z.string().min(1).max(200).describe("A name in the catalog."), ...settings }),
    output: savedSchema,
    audit: ({ name, connector }) => ({ connection: name, detail: connector }),
    async run({ name, check, ...changes }, call) {
      requireOpen(name, await namesOpenTo(call));
      await call.stored.refresh(call.workspace);
      const { entry, checked } = await saveConnection(name, changes, { check }, call);
      return { ...viewOf(entry, call), check: checked };
    },
  }),
  operation({
    id: "connections.show",
    method: "GET",
    path: "/connections/{name}",
    summary: "Show a connection with its health, quota and sync",
    scopes: ["read", "manage"],
    input: named,
    output: connectionStatusSchema,
    run: async ({ name }, call) => statusOf(await connectionFor(name, call), call),
  }),
  operation({
    id: "connections.update",
    method: "PATCH",
    path: "/connections/{name}",
    summary: "Replace the given settings of a connection",
    scopes: ["connect", "manage"],
    input: named.extend({
      connector: z.string().min(1).max(200).optional().describe("Another version, as in shop@2.0.0."),
      ...settings,
    }),
    output: savedSchema,
    audit: ({ name, check: _check, ...changes }) => ({ connection: name, detail: Object.keys(changes).join(", ") }),
    async run({ name, check, ...changes }, call) {
      const how = { earlier: await connectionFor(name, call), check: check && changes.auth !== undefined };
      const { entry, checked } = await saveConnection(name, changes, how, call);
      return { ...viewOf(entry, call), check: checked };
    },
  }),
  operation({
    id: "connections.check",
    method: "POST",
    path: "/connections/{name}/check",
    summary: "Try a connection's credentials",
    scopes: ["connect", "manage"],
    input: named.extend({ entity: z.string().max(200).optional().describe("Try whether this one can be read.") }),
    output: checkSchema,
    audit: ({ name }, result) => ({ connection: name, detail: result?.status }),
    run: async ({ name, entity }, call) => checkConnection(await connectionFor(name, call), call.signal, entity),
  }),
  operation({
    id: "connections.describe",
    method: "GET",
    path: "/connections/{name}/describe",
    summary: "Show the entities and actions that this caller may use, and the source's custom fields",
    scopes: ["read"],
    input: named,
    output: descriptionSchema,
    async run({ name }, call) {
      const entry = await connectionFor(name, call);
      const description = await call.context.readerFor(call.principal).describe(name);
      const policy = await call.policies.of(call.principal);
      const isOpen = (entity: string): boolean => {
        const inherits = description.entities.find((one) => one.name === entity)?.inherits ?? [];
        return [entity, ...inherits].every((one) => policy.hiddenFields(name, one).length === 0);
      };
      return withCustomFields(description, entry, isOpen, call.signal);
    },
  }),
  operation({
    id: "connections.remove",
    method: "DELETE",
    path: "/connections/{name}",
    summary: "Remove a connection, its credentials and its copied records",
    scopes: ["manage"],
    destructive: true,
    input: named,
    output: z.object({ name: z.string() }),
    audit: ({ name }) => ({ connection: name }),
    async run({ name }, call) {
      await call.stored.remove(await connectionFor(name, call));
      await call.context.forget(call.workspace, name);
      await sweepUploads(call.storage.db, call.workspace);
      await call.vault.forget(call.workspace, offersName(name));
      return { name };
    },
  }),
];
