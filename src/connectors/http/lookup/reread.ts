import { mapConcurrently } from "../../../support/async.ts";
import type { Row } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { CallOptions } from "../../connection.ts";
import type { Api } from "../api.ts";

const CONCURRENCY = 8;

/** The present state of each record, and the ids of those that no longer exist. */
export async function reread(
  api: Api,
  entity: string,
  ids: string[],
  options: CallOptions,
): Promise<{ rows: Row[]; gone: string[] }> {
  const get = api.operation(`${entity}.get`);
  const found = await mapConcurrently(ids, CONCURRENCY, async (id) => {
    try {
      return (await api.page(get, { id }, undefined, options)).rows[0];
    } catch (error) {
      if (error instanceof AttacheError && error.code === "not_found") return undefined;
      throw error;
    }
  });
  return { rows: found.filter((row) => row !== undefined), gone: ids.filter((_, at) => !found[at]) };
}
