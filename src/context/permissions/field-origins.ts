import type { WorkspaceConnection } from "../../connections/connections.ts";
import { fieldsCalled, ownSettingsOf, pathOf } from "../../connectors/own-fields/setting.ts";
import { RECORD_KINDS } from "../../records/kinds.ts";
import type { RecordKind } from "../../records/schemas.ts";
import { textsOf } from "../../support/collections.ts";
import type { FieldOrigin } from "./hidden-fields.ts";

const MAX_WAIT_MS = 5000;

/** The names that an entity's own fields have in the source, since policy may hide a field by any of them. */
export async function originsOf(
  { connection, config }: WorkspaceConnection,
  entity: string,
  kind: RecordKind,
): Promise<FieldOrigin[]> {
  const own = ownSettingsOf(connection.name, config, RECORD_KINDS).fields.filter((field) => field.kind === kind);
  const mapped = (connection.mappedFields?.(entity) ?? []).map(({ path, source }) => ({
    path,
    sources: [source],
    isCertain: true,
  }));
  if (own.length === 0 && !connection.readsAreFree) return mapped;
  // Null when the source cannot be asked. Every one of these fields is then hidden.
  const described = await connection
    .sourceFields?.(entity, connection.readsAreFree ? {} : { signal: AbortSignal.timeout(MAX_WAIT_MS) })
    .catch(() => null);
  const configured = own.map((field) => {
    const others = fieldsCalled(field.source, described ?? []).flatMap(({ name, label }) => [name, label]);
    return { path: pathOf(field), sources: textsOf([field.source, ...others]), isCertain: described !== null };
  });
  const unasked = (described ?? []).flatMap(({ name, fills }) =>
    fills ? [{ path: fills, sources: [name], isCertain: true }] : [],
  );
  return [...mapped, ...configured, ...unasked];
}
