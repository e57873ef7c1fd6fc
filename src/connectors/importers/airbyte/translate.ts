import { isObject, type Row } from "../../../support/collections.ts";
import { InvalidFile, type YamlFile } from "../../http/definition/document.ts";
import { faultsOf } from "../../http/definition/faults.ts";
import { type Definition, definitionSchema } from "../../http/definition/schema.ts";
import { translateScheme } from "./auth.ts";
import { configOf } from "./config.ts";
import { type AirbyteDocument, documentSchema } from "./document.ts";
import { endpointsOf, identifierOf, translateEntities } from "./entities.ts";
import { errorRules } from "./errors.ts";
import { orRefusal, Refusal } from "./refusal.ts";
import { Schemas, TooLarge } from "./schemas.ts";

const OPTIONAL_TOKEN = { type: "bearer", fields: { token: { required: false } }, token: "=token" };

export function isAirbyteFile(data: unknown): boolean {
  if (!isObject(data) || !("openapi" in data)) return false;
  const items = Object.values(isObject(data.paths) ? data.paths : {}).filter(isObject);
  const parts = [data.info, ...items.flatMap((item) => Object.values(item))].filter(isObject);
  return parts.some((part) => Object.keys(part).some((key) => key.startsWith("x-airbyte-")));
}

function authOf(document: AirbyteDocument, schemas: Schemas): { auth: Record<string, Row>; notes: string[] } {
  const nodes = Object.entries(document.components.securitySchemes);
  if (nodes.length === 0) return { auth: { bearer: OPTIONAL_TOKEN }, notes: [] };
  const auth: Record<string, Row> = {};
  const notes: string[] = [];
  for (const [name, node] of nodes) {
    const scheme = orRefusal(() => translateScheme(schemas.weigh(schemas.resolve(node)), document.servers[0]));
    if (scheme instanceof Refusal) notes.push(`The auth scheme ${name} is refused. ${scheme.message}`);
    else auth[identifierOf(name)] = scheme;
  }
  return { auth, notes };
}

function headersOfEvery(schemes: Row[]): string[] {
  const [first = [], ...rest] = schemes.map(({ headers = {}, name, in: place }) =>
    [...Object.keys(headers as Row), place === "header" ? String(name) : "authorization"].map((key) =>
      key.toLowerCase(),
    ),
  );
  return first.filter((name) => rest.every((names) => names.includes(name)));
}

function draftOf(document: AirbyteDocument, schemas: Schemas): Row {
  const { info, servers, paths } = document;
  const { auth, notes } = authOf(document, schemas);
  const schemes = Object.values(auth);
  const context = { schemas, info, authHeaders: headersOfEvery(schemes) };
  const { configKeys, ...operations } = translateEntities(
    endpointsOf(paths),
    context,
    schemes.length > 0 ? undefined : notes[0],
  );
  const name = (info["x-airbyte-connector-name"] ?? info.title).toLowerCase().replace(/[^a-z0-9]+/g, "-");
  const writes = Object.values(operations.entities).some(
    ({ actions }) => actions.create ?? actions.update ?? actions.delete,
  );
  const summary = `${writes ? "Reads and writes" : "Reads"} what its Airbyte connector file lists.`;
  return {
    name: name.replace(/^(?![a-z])/, "x"),
    title: info.title.replace(/^=+/, ""),
    version: /^\d+\.\d+\.\d+/.exec(`${info.version}.0.0`)?.[0] ?? "0.0.0",
    description: info.description?.trim() ?? info.title,
    access: { summary: [summary, ...notes].join(" ") },
    baseUrl: servers[0]?.url,
    config: configOf(servers[0], configKeys),
    auth,
    errors: errorRules(info),
    ...operations,
  };
}

/** Translates a parsed Airbyte file, with no I/O. As in Airbyte's reader, the last of two equal keys counts. */
export function translateAirbyte(file: string, yaml: YamlFile): Definition {
  const document = documentSchema.safeParse(yaml.data);
  if (!document.success) {
    const { issues } = document.error;
    throw new InvalidFile(
      file,
      issues.map(({ path, message }) => ({ line: yaml.lineOf(path), field: path.join("."), message })),
    );
  }
  try {
    const result = definitionSchema.safeParse(draftOf(document.data, new Schemas(yaml.data as Row)));
    const faults = result.success ? faultsOf(result.data) : result.error.issues;
    if (result.success && faults.length === 0) return result.data;
    // These paths are the translation's, so they have no line.
    throw new InvalidFile(
      file,
      faults.map(({ path, message }) => ({ line: null, field: path.join("."), message })),
    );
  } catch (error) {
    throw error instanceof TooLarge ? new InvalidFile(file, error.message) : error;
  }
}
