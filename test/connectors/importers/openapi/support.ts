import path from "node:path";
import { stringify } from "yaml";
import { draftConnector } from "../../../../src/connectors/importers/openapi/draft.ts";
import { openAgainst, startStandIn } from "../../../fixtures/connector.ts";
import { tempFolder } from "../../../fixtures/temp-folder.ts";

export const json = (schema: object) => ({ content: { "application/json": { schema } } });
export const gives = (schema: object, more = {}) => ({ responses: { 200: { ...json(schema), ...more } } });
export const object = (properties: object, more = {}) => ({ type: "object", properties, ...more });
export const query = (name: string, schema: object = { type: "string" }, more = {}) => ({
  name,
  in: "query",
  schema,
  ...more,
});
export const STRING = { type: "string" };
export const ROWS = { type: "array", items: object({ id: STRING }) };

export function fileOf(name: string, content: string | Uint8Array) {
  return path.join(tempFolder({ [name]: content }), name);
}

export function specFile(fields: object) {
  return fileOf(
    "spec.yaml",
    stringify({ openapi: "3.1.0", info: { title: "Fictional API", version: "1" }, ...fields }),
  );
}

/** Imports a document, and opens its draft against a stand-in that answers `{}` until a test adds routes. */
export async function imported(fields: object, settings: Parameters<typeof openAgainst>[2] = {}) {
  const draft = draftConnector(specFile(fields));
  const vendor = (await startStandIn()).on("*", () => ({}));
  const connection = openAgainst(fileOf("draft.yaml", draft.text), vendor, settings);
  return { ...draft, vendor, connection, last: () => vendor.requests.at(-1)! };
}
