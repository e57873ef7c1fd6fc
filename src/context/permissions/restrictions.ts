import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Connection, EntityDescription } from "../../connectors/connection.ts";
import { AttacheError } from "../../support/errors.ts";

const described = new WeakMap<Connection, EntityDescription[]>();

/** Every entity that the connection can have. A folder of files can gain any of its connector's. */
export async function possibleEntities(entry: WorkspaceConnection): Promise<EntityDescription[]> {
  const { connection } = entry;
  const entities =
    described.get(connection) ?? connection.possibleEntities?.() ?? (await connection.describe()).entities;
  // Cache entities only if some map to common records. Otherwise a remote server lists them, and can add more.
  if (entities.some(({ kind }) => kind !== null)) described.set(connection, entities);
  return entities;
}

/** Throws if `restrict.entities` names an unknown entity, since a misspelling would leave the real one open. */
export async function checkRestrictions(entry: WorkspaceConnection): Promise<void> {
  const restricted = Object.keys(entry.config.restrict?.entities ?? {});
  if (restricted.length === 0) return;
  const known = (await possibleEntities(entry)).map(({ name }) => name);
  const unknown = restricted.find((entity) => !known.includes(entity));
  if (unknown === undefined) return;
  const place = `connections.${entry.connection.name}.restrict.entities`;
  throw new AttacheError("invalid_config", `${place}: there is no entity "${unknown}". Entities: ${known.join(", ")}.`);
}

/** The entities that `restrict.entities` keeps from someone. An entity's own entry outranks those that it inherits. */
export async function restrictedEntities(
  entry: WorkspaceConnection,
  excludes: (people: string[] | undefined) => boolean,
): Promise<string[]> {
  const lists = entry.config.restrict?.entities ?? {};
  const named = Object.keys(lists).filter((entity) => excludes(lists[entity]));
  if (named.length === 0) return [];
  const heirs = (await possibleEntities(entry)).filter(
    ({ name, inherits }) => !Object.hasOwn(lists, name) && inherits?.some((other) => named.includes(other)),
  );
  return [...named, ...heirs.map(({ name }) => name)];
}
