import { z } from "zod";
import { fileNameSchema } from "../../connections/uploads/file-name.ts";
import { takesUploads } from "../../connections/uploads/upload-folders.ts";
import {
  type Holder,
  removeUpload,
  storeUpload,
  type UploadRow,
  uploadsOf,
} from "../../connections/uploads/upload-rows.ts";
import { nameSchema } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import { isoTime } from "../../support/time.ts";
import { connectionFor } from "../connection-changes.ts";
import { type ApiCall, type Operation, operation } from "../operation.ts";
import { pageOfAll, pageSchema, paging } from "../paging.ts";

const uploadSchema = z.object({ file: z.string(), bytes: z.int(), modifiedAt: z.string(), uploadedAt: z.string() });
const oneFile = z.strictObject({ name: nameSchema, file: fileNameSchema });

function shown({ name, bytes, modified_at, uploaded_at }: UploadRow): z.input<typeof uploadSchema> {
  return { file: name, bytes, modifiedAt: isoTime(modified_at), uploadedAt: isoTime(uploaded_at) };
}

async function holderOf(name: string, call: ApiCall): Promise<Holder> {
  const { config, revision } = await connectionFor(name, call);
  if (revision !== undefined && takesUploads(config)) return { workspace: call.workspace, connection: name };
  const remedy = 'Add one with the connector "files" and the config {"uploads": true}.';
  throw new AttacheError("conflict", `The connection "${name}" takes no uploads. ${remedy}`);
}

async function afterChange(
  row: UploadRow,
  { stored, context, workspace }: ApiCall,
): Promise<z.input<typeof uploadSchema>> {
  await stored.refresh(workspace);
  stored.announce(workspace);
  await context.noteChanged(workspace, row.connection);
  return shown(row);
}

export const uploadOperations: Operation[] = [
  operation({
    id: "uploads.list",
    method: "GET",
    path: "/connections/{name}/files",
    summary: "List the files that were uploaded to a connection",
    scopes: ["manage"],
    input: z.strictObject({ name: nameSchema, ...paging }),
    output: pageSchema(uploadSchema),
    async run({ name, ...page }, call) {
      const rows = await uploadsOf(call.storage.db, await holderOf(name, call));
      return pageOfAll(page, ({ file }) => file, rows.map(shown), /./);
    },
  }),
  operation({
    id: "uploads.put",
    method: "PUT",
    path: "/connections/{name}/files/{file}",
    summary: "Add or replace a file: the body, sent as application/octet-stream, or else the field text",
    scopes: ["manage"],
    takesBytes: true,
    input: oneFile.extend({
      text: z.string().optional().describe("The content of a small text file."),
      modifiedAt: z.iso.datetime({ offset: true }).optional().describe("When it was exported. By default, now."),
    }),
    output: uploadSchema,
    audit: ({ name, file }) => ({ connection: name, detail: file }),
    async run({ name, file, text, modifiedAt }, call) {
      const body = text === undefined ? call.body : { content: [Buffer.from(text)], bytes: Buffer.byteLength(text) };
      if (!body || (call.body && text !== undefined))
        throw new AttacheError(
          "invalid_input",
          "Send the file either as application/octet-stream or in the field text.",
        );
      const arriving = { ...body, name: file, modifiedAt: modifiedAt ? Date.parse(modifiedAt) : Date.now() };
      return afterChange(await storeUpload(call.storage.db, await holderOf(name, call), arriving), call);
    },
  }),
  operation({
    id: "uploads.remove",
    method: "DELETE",
    path: "/connections/{name}/files/{file}",
    summary: "Remove an uploaded file, and the records that were read from it",
    scopes: ["manage"],
    destructive: true,
    input: oneFile,
    output: uploadSchema,
    audit: ({ name, file }) => ({ connection: name, detail: file }),
    run: async ({ name, file }, call) =>
      afterChange(await removeUpload(call.storage.db, await holderOf(name, call), file), call),
  }),
];
