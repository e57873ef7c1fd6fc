import { z } from "zod";
import { hasScope, requireScope } from "../../access/principal.ts";
import { type CatalogEntry, entryOf } from "../../connections/catalog/entry.ts";
import {
  addCatalogEntry,
  type CatalogEntryKey,
  changeCatalogEntry,
  removeCatalogEntry,
} from "../../connections/catalog/entry-changes.ts";
import { describeCatalogEntry } from "../../connections/catalog/fixed-entries.ts";
import { catalogStateSchema } from "../../support/catalog-schema.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { type ApiCall, idSchema, type Operation, operation } from "../operation.ts";
import { pageOfAll, pageSchema, paging } from "../paging.ts";

export const descriptionSchema = z.looseObject({
  connector: z.string(),
  entities: z.array(
    z.looseObject({
      name: z.string(),
      kind: z.string().nullable(),
      actions: z.record(z.string(), z.looseObject({ params: z.unknown().describe("A JSON Schema.") }).optional()),
    }),
  ),
});

const workspaces = z
  .array(nameSchema)
  .max(1000)
  .nullable()
  .optional()
  .describe("The only ones that may use it. Null means all.");
const keySchema = z.strictObject({ name: idSchema, version: idSchema });
const entrySchema = z.looseObject({
  name: z.string(),
  version: z.string().nullable(),
  description: z.string(),
  state: catalogStateSchema,
  source: z.enum(["built-in", "config", "api"]),
  workspaces,
});
type Entry = z.input<typeof entrySchema>;
const forTheDeployment: Pick<Operation, "scopes" | "global"> = { scopes: ["deployment"], global: true };

function wholeEntry(catalogEntry: CatalogEntry): Entry {
  return { ...entryOf(catalogEntry), workspaces: catalogEntry.workspaces };
}

/** Connections follow at once here, and on other servers as soon as they hear of it. */
async function applyChange({ stored, workspace }: ApiCall): Promise<void> {
  await stored.refresh();
  stored.announce(workspace);
}

async function entryAfterChange({ name, version }: CatalogEntryKey, call: ApiCall): Promise<Entry> {
  await applyChange(call);
  const catalogEntry = (await call.catalog.view([name])).versionsOf(name).find((one) => one.version === version);
  if (!catalogEntry) throw new AttacheError("conflict", `${name} ${version} was removed meanwhile.`);
  return wholeEntry(catalogEntry);
}

export const catalogOperations: Operation[] = [
  operation({
    id: "catalog.list",
    method: "GET",
    path: "/catalog",
    summary: "List the connectors",
    scopes: [],
    takesConnectToken: true,
    input: z.strictObject({
      ...paging,
      all: z.boolean().default(false).describe('Every version, in every state. It needs the scope "deployment".'),
    }),
    output: pageSchema(entrySchema),
    async run({ all, ...page }, { catalog, principal, workspace }) {
      if (all) requireScope(principal, "deployment");
      const view = await catalog.view();
      const entries: Entry[] = all ? view.all().map(wholeEntry) : view.offeredTo(workspace).map(entryOf);
      return pageOfAll(page, ({ name, version }) => (all ? `${name}:${version}` : name), entries);
    },
  }),
  operation({
    id: "catalog.describe",
    method: "GET",
    path: "/catalog/{name}",
    summary: "Show what a connector accesses, its auth, its config and its entities",
    scopes: [],
    takesConnectToken: true,
    input: z.strictObject({ name: z.string().max(200).describe("A name, or name@version.") }),
    output: descriptionSchema,
    async run({ name }, { catalog, principal, workspace }) {
      const drafts = hasScope(principal, "deployment");
      return describeCatalogEntry((await catalog.view()).get(name, workspace, { drafts }));
    },
  }),
  operation({
    ...forTheDeployment,
    id: "catalog.add",
    method: "POST",
    path: "/catalog",
    summary: "Add a version of a custom connector, or replace a draft",
    input: z.strictObject({
      text: z.string().describe("The contents of a connector file."),
      state: z.enum(["draft", "published"]).default("draft"),
      workspaces,
    }),
    output: entrySchema,
    audit: ({ state }, added) => ({ detail: added && `${added.name} ${added.version}, ${state}` }),
    run: async ({ text, ...change }, call) =>
      entryAfterChange(await addCatalogEntry(call.storage.db, await call.catalog.view(), text, change), call),
  }),
  operation({
    ...forTheDeployment,
    id: "catalog.update",
    method: "PATCH",
    path: "/catalog/{name}/{version}",
    summary: "Change the state of a custom connector's version, or the workspaces that may use it",
    destructive: true,
    input: keySchema.extend({ state: catalogStateSchema.optional(), workspaces }),
    output: entrySchema,
    audit: ({ name, version, ...change }) => ({ detail: `${name} ${version}, ${JSON.stringify(change)}` }),
    async run({ name, version, ...change }, call) {
      await changeCatalogEntry(call.storage.db, await call.catalog.view([name]), { name, version }, change);
      return entryAfterChange({ name, version }, call);
    },
  }),
  operation({
    ...forTheDeployment,
    id: "catalog.remove",
    method: "DELETE",
    path: "/catalog/{name}/{version}",
    summary: "Remove a custom connector's version that is a draft or is retired",
    destructive: true,
    input: keySchema,
    output: keySchema,
    audit: ({ name, version }) => ({ detail: `${name} ${version}` }),
    async run(key, call) {
      await removeCatalogEntry(call.storage.db, await call.catalog.view([key.name]), key);
      await applyChange(call);
      return key;
    },
  }),
];
