import { AttacheError } from "../../../support/errors.ts";
import type { CallOptions, RecordSet } from "../../connection.ts";
import type { Api } from "../api.ts";
import { placeOf } from "../definition/place.ts";
import { GapLog } from "./gap-log.ts";
import type { Mapper } from "./mapper.ts";

/** Whether an id alone gets the row that the entity's mapping expects. */
export function readsById({ definition, operations }: Api, name: string): boolean {
  const entity = definition.entities[name];
  const params = operations.get(`${name}.get`)?.params;
  if (!entity?.kind || entity.rows || entity.changes.each || !params?.id) return false;
  return Object.entries(params).every(([param, { required }]) => param === "id" || !required);
}

/** The record with that id, if there is one, or null when the entity cannot be read by id. */
export async function readById(
  api: Api,
  mapper: Mapper,
  name: string,
  id: string,
  options: CallOptions,
): Promise<RecordSet | null> {
  if (!readsById(api, name)) return null;
  try {
    const get = api.operation(`${name}.get`);
    placeOf(get, get.parseParams({ id }), api.settings.config);
  } catch (error) {
    if (error instanceof AttacheError) return { records: [], gaps: [] };
    throw error;
  }
  const gapLog = new GapLog(options, () => true);
  const { records } = await mapper.map(name, (await api.reread(name, [id], options)).rows, {}, gapLog);
  return { records: records.filter((record) => record.id === id), gaps: [...gapLog.gaps] };
}
