import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { Connection, Description, EntityDescription } from "../connection.ts";
import type { SourceField } from "./setting.ts";
import { suggestAccountFields } from "./suggest.ts";

const MAX_WAIT_MS = 10_000;

interface Listed {
  entity: EntityDescription;
  fields: SourceField[];
}

async function listed(connection: Connection, entity: EntityDescription, signal: AbortSignal): Promise<Listed> {
  try {
    const fields = (await connection.sourceFields?.(entity.name, { signal })) ?? [];
    const customFields = fields.filter(({ custom }) => custom).map(({ name, label, type }) => ({ name, label, type }));
    return { entity: customFields.length > 0 ? { ...entity, customFields } : entity, fields };
  } catch (error) {
    if (!(error instanceof AttacheError) && !signal.aborted) throw error;
    const customFieldsProblem = signal.aborted ? "The source did not answer in time." : messageOf(error);
    return { entity: { ...entity, customFieldsProblem }, fields: [] };
  }
}

/** Adds the source's custom fields to each entity that `isOpen`, and a `fields` setting for the likely ones. */
export async function withCustomFields(
  description: Description,
  { connection, config }: { connection: Connection; config: ConnectionConfig },
  isOpen: (entity: string) => boolean,
  callerSignal: AbortSignal,
): Promise<Description> {
  const signal = AbortSignal.any([callerSignal, AbortSignal.timeout(MAX_WAIT_MS)]);
  const all = await Promise.all(
    description.entities.map(async (entity) =>
      entity.kind && isOpen(entity.name) ? listed(connection, entity, signal) : { entity, fields: [] },
    ),
  );
  const entities = all.map(({ entity }) => entity);
  const ofAccounts = all.flatMap(({ entity, fields }) => (entity.kind === "account" ? fields : []));
  const exists = (source: string): boolean =>
    ofAccounts.some(({ name, label }) => [name, label].some((one) => one?.toLowerCase() === source.toLowerCase()));
  const working = Object.entries(config.fields?.account ?? {}).filter(
    ([, source]) => exists(String(source)) || String(source).includes("."),
  );
  const account = suggestAccountFields(
    ofAccounts,
    working.map(([field]) => field),
  );
  if (Object.keys(account).length === 0) return { ...description, entities };
  // The YAML replaces the whole setting, so it keeps what is there.
  const fields = { ...config.fields, account: { ...config.fields?.account, ...account } };
  const { stringify } = await import("yaml");
  return { ...description, entities, suggestedFields: { account }, suggestedYaml: stringify({ fields }) };
}
