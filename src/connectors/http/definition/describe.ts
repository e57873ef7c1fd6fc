import type { Row } from "../../../support/collections.ts";
import type { Description, EntityDescription } from "../../connection.ts";
import { type AuthScheme, fieldsOf } from "./auth-schema.ts";
import { type Operation, operationsOf } from "./operations.ts";
import { paramsJsonSchema } from "./params.ts";
import type { Definition } from "./schema.ts";

const CURSOR = { type: "string", description: "meta.cursor from the page before." };

function describeAction({ description, params, paging, write, cost, browse }: Operation): Row & { params: object } {
  const schema = paramsJsonSchema(paging ? { ...params, cursor: CURSOR } : params);
  return { ...(description && { description }), params: schema, write, cost, ...(browse && { browse }) };
}

function describeScheme(name: string, scheme: AuthScheme, definition: Definition): object {
  const fields = Object.entries(fieldsOf(scheme)).map(([field, spec]) => ({ name: field, ...spec }));
  const common = { name, type: scheme.type, description: scheme.description, fields };
  if (scheme.type !== "oauth2") return common;
  const { grant, authorizeUrl, tokenUrl, scopeSeparator, scopes = definition.access.scopes } = scheme;
  return { ...common, grant, authorizeUrl, tokenUrl, scopes, scopeSeparator };
}

export function describeDefinition(definition: Definition): Description {
  const { name: connector, title = connector, version, description, job, supportLevel, access, quota } = definition;
  const { refused } = definition;
  const operations = [...operationsOf(definition).values()].filter(({ internal }) => !internal);
  const entities = Object.entries(definition.entities).map(([name, entity]): EntityDescription => {
    const own = operations.filter((operation) => operation.entity === name);
    return {
      name,
      ...(entity.description && { description: entity.description }),
      kind: entity.kind ?? null,
      ...(entity.inherits && { inherits: entity.inherits }),
      ...(entity.visibleTo && { visibleTo: entity.visibleTo }),
      actions: Object.fromEntries(own.map((operation) => [operation.action, describeAction(operation)])),
    };
  });
  return {
    connector,
    title,
    version,
    description,
    job,
    supportLevel,
    access,
    perPersonPermissions: definition.grants !== undefined && !definition.grantsOptIn,
    ...(definition.grantsOptIn && { offersSharing: true }),
    auth: Object.entries(definition.auth).map(([name, scheme]) => describeScheme(name, scheme, definition)),
    config: paramsJsonSchema(definition.config),
    quota,
    ...(operations.some(({ browse }) => browse) && { needsBrowser: true }),
    entities: entities.filter(
      ({ name, kind, actions }) =>
        kind !== null || Object.keys(actions).length > 0 || refused?.some(({ entity }) => entity === name),
    ),
    ...(refused && { refused }),
  };
}
