import path from "node:path";
import { stringify } from "yaml";
import { openAgainst, startStandIn } from "../../../fixtures/connector.ts";
import { tempFolder } from "../../../fixtures/temp-folder.ts";

export const BEARER = { type: "http", scheme: "bearer" };

export function operation(name: string, fields: object = {}) {
  const [entity, action] = name.split(".");
  return { "x-airbyte-entity": entity, "x-airbyte-action": action, responses: {}, ...fields };
}

export function param(name: string, place: string, schema: object = { type: "string" }, more: object = {}) {
  return { name, in: place, schema, ...more };
}

export function content(schema: object, type = "application/json") {
  return { content: { [type]: { schema } } };
}

/** A file in Airbyte's format for a fictional vendor. */
export function document({ info, schemes = { key: BEARER }, schemas, ...rest }: any) {
  return {
    openapi: "3.1.0",
    info: { title: "Kennel", version: "1.2.3", "x-airbyte-connector-name": "kennel", ...info },
    servers: [{ url: "https://api.kennel.example/v1" }],
    components: { securitySchemes: schemes, schemas },
    paths: { "/dogs": { get: operation("dogs.list") } },
    ...rest,
  };
}

export function airbyteFile(fields: object) {
  return path.join(tempFolder({ "connector.yaml": stringify(document(fields)) }), "connector.yaml");
}

/** Opens the file against a stand-in that answers `{}` until a test says otherwise. */
export async function open(fields: object, { auth = { token: "t0ken" } as any, config = {} as any } = {}) {
  const vendor = (await startStandIn()).on("*", () => ({}));
  const connection = openAgainst(airbyteFile(fields), vendor, { auth, config });
  return { vendor, connection, last: () => vendor.requests.at(-1)! };
}
