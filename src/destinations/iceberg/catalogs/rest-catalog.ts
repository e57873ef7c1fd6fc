// A REST catalog, which writes the metadata files itself from a commit's requirements and updates.
import { z } from "zod";
import type { Target } from "../../destination.ts";
import { ancestry, type Change, type Metadata, metadataOf, stringifyExactly } from "../metadata.ts";
import type { TableFolder } from "../table-folder.ts";
import { type Catalog, numberOf, writeHint, writeVersion } from "./catalog.ts";
import { RestClient, type RestSettings } from "./rest-client.ts";

/** In an update, stands for the schema, spec or order that the same commit added. */
const LAST_ADDED = -1;

const properties = z.record(z.string(), z.string());
const configSchema = z.object({ defaults: properties, overrides: properties });
const tableSchema = z.object({ "metadata-location": z.string(), metadata: z.unknown() });
const stagedSchema = z.object({ metadata: z.object({ "table-uuid": z.string() }) });

function requirementsOf(base: Metadata): object[] {
  const refs = { ...base.refs, main: ancestry(base)[0] };
  return [
    { type: "assert-table-uuid", uuid: base["table-uuid"] },
    ...Object.entries(refs).map(([ref, at]) => ({
      type: "assert-ref-snapshot-id",
      ref,
      "snapshot-id": at?.["snapshot-id"] ?? null,
    })),
    { type: "assert-current-schema-id", "current-schema-id": base["current-schema-id"] },
    { type: "assert-last-assigned-field-id", "last-assigned-field-id": base["last-column-id"] },
    { type: "assert-default-spec-id", "default-spec-id": base["default-spec-id"] },
  ];
}

function schemaUpdates(base: Metadata | undefined, { schema }: Change): object[] {
  if (schema["schema-id"] === base?.["current-schema-id"]) return [];
  const last = Math.max(base?.["last-column-id"] ?? 0, ...schema.fields.map(({ id }) => id));
  return [
    { action: "add-schema", schema, "last-column-id": last },
    { action: "set-current-schema", "schema-id": LAST_ADDED },
  ];
}

function snapshotUpdates(
  base: Metadata | undefined,
  { snapshot, expired, purge, properties: updates }: Change,
): object[] {
  const dropped = purge && base ? Object.keys(base.refs).filter((name) => name !== "main") : [];
  return [
    { action: "set-properties", updates },
    { action: "add-snapshot", snapshot },
    {
      ...base?.refs.main,
      action: "set-snapshot-ref",
      "ref-name": "main",
      type: "branch",
      "snapshot-id": snapshot["snapshot-id"],
    },
    ...dropped.map((name) => ({ action: "remove-snapshot-ref", "ref-name": name })),
    // Servers built on older Java libraries take only one id in each update.
    ...expired.map((id) => ({ action: "remove-snapshots", "snapshot-ids": [id] })),
  ];
}

export async function restCatalog(
  settings: RestSettings,
  namespace: string,
  target: Target<unknown>,
): Promise<Catalog> {
  const client = new RestClient(settings, target);
  const query = settings.warehouse === undefined ? "" : `?warehouse=${encodeURIComponent(settings.warehouse)}`;
  const { defaults, overrides } = client.bodyOf(
    await client.send(`config${query}`),
    configSchema,
    "give its configuration",
  );
  const { prefix, "namespace-separator": separator = "%1F" } = { ...defaults, ...overrides };
  const namespaces = prefix ? `${prefix.replace(/^\/|\/$/g, "")}/namespaces` : "namespaces";
  const levels = namespace.split(".");
  const pathTo = (some: string[]): string => `${namespaces}/${some.map(encodeURIComponent).join(separator)}`;
  const tables = `${pathTo(levels)}/tables`;

  async function createNamespace(some: string[]): Promise<void> {
    if (some.length === 0 || (await client.send(pathTo(some))).status !== 404) return;
    await createNamespace(some.slice(0, -1));
    const answer = await client.send(namespaces, { namespace: some, properties: {} });
    if (answer.status !== 409) client.bodyOf(answer, z.unknown(), `create the namespace ${some.join(".")}`);
  }

  /** A staged table appears only with its first snapshot. Undefined if someone else has made the table. */
  async function staged({ table, location }: TableFolder, change: Change): Promise<object[] | undefined> {
    await createNamespace(levels);
    const request = {
      name: table,
      location,
      schema: change.schema,
      "stage-create": true,
      properties: { "format-version": "2" },
    };
    const answer = await client.send(tables, request);
    if (answer.status === 409) return undefined;
    return [
      {
        action: "assign-uuid",
        uuid: client.bodyOf(answer, stagedSchema, `create the table ${table}`).metadata["table-uuid"],
      },
      { action: "upgrade-format-version", "format-version": 2 },
      ...schemaUpdates(undefined, change),
      { action: "add-spec", spec: { "spec-id": 0, fields: [] } },
      { action: "set-default-spec", "spec-id": LAST_ADDED },
      { action: "add-sort-order", "sort-order": { "order-id": 0, fields: [] } },
      { action: "set-default-sort-order", "sort-order-id": LAST_ADDED },
      { action: "set-location", location },
    ];
  }

  return {
    async load({ table }) {
      const answer = await client.send(`${tables}/${encodeURIComponent(table)}`);
      if (answer.status === 404) return undefined;
      const body = client.bodyOf(answer, tableSchema, `load the table ${table}`);
      return { location: body["metadata-location"], metadata: metadataOf(table, body.metadata) };
    },
    async commit(files, base, change) {
      const first = base ? schemaUpdates(base.metadata, change) : await staged(files, change);
      if (!first) return false;
      const answer = await client.send(`${tables}/${encodeURIComponent(files.table)}`, {
        identifier: { namespace: levels, name: files.table },
        requirements: base ? requirementsOf(base.metadata) : [{ type: "assert-create" }],
        updates: [...first, ...snapshotUpdates(base?.metadata, change)],
      });
      if (answer.status === 409) return false;
      client.bodyOf(answer, z.unknown(), `commit to the table ${files.table}`);
      return true;
    },
    async publish(files, version) {
      const number = numberOf(version);
      await writeHint(files, number, () =>
        writeVersion(files, number, Buffer.from(stringifyExactly(version.metadata))),
      );
      return version;
    },
  };
}
