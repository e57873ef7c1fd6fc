import { z } from "zod";
import { createWorkspace, listWorkspaces } from "../../../access/workspaces.ts";
import { nameSchema } from "../../../support/config/config-schema.ts";
import { type Operation, operation } from "../../operation.ts";
import { pageBy, pageSchema, paging } from "../../paging.ts";

const named = z.strictObject({ name: nameSchema });

export const workspaceOperations: Operation[] = [
  operation({
    id: "workspaces.list",
    method: "GET",
    path: "/workspaces",
    summary: "List the workspaces",
    scopes: ["deployment"],
    global: true,
    input: z.strictObject(paging),
    output: pageSchema(z.object({ name: z.string(), createdAt: z.string(), state: z.enum(["active", "deleting"]) })),
    run: (page, { storage }) => pageBy(page, "name", (after, limit) => listWorkspaces(storage.db, after, limit)),
  }),
  operation({
    id: "workspaces.create",
    method: "POST",
    path: "/workspaces",
    summary: "Make a workspace",
    scopes: ["deployment"],
    global: true,
    input: named,
    output: z.object({ name: z.string() }),
    audit: ({ name }) => ({ detail: name }),
    run: ({ name }, { storage }) => createWorkspace(storage.db, name),
  }),
  operation({
    id: "workspaces.delete",
    method: "DELETE",
    path: "/workspaces/{name}",
    summary: "Delete a workspace, all of its data and its encryption key",
    scopes: ["deployment"],
    global: true,
    destructive: true,
    input: named,
    output: z.object({ name: z.string(), state: z.enum(["deleted", "deleting"]) }),
    audit: ({ name }) => ({ detail: name }),
    run: async ({ name }, { removal }) => ({ name, state: await removal.remove(name) }),
  }),
];
