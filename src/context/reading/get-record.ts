import type { Coverage } from "../../records/coverage.ts";
import { AttacheError } from "../../support/errors.ts";
import type { RecordRef } from "../linking/company.ts";
import { type FoundRecord, withAccounts } from "../search/found-records.ts";
import { coverageOf, denialOf } from "./coverage.ts";
import type { ReadContext } from "./read-context.ts";

export interface RecordResult {
  /** Null when the record does not exist, is hidden, or could not be read. Only the last shows in `coverage`. */
  record: FoundRecord | null;
  coverage: Coverage;
}

export async function getRecord(context: ReadContext, { connection, entity, id }: RecordRef): Promise<RecordResult> {
  const { user } = context;
  const view = context.view(connection);
  const known = view.entities?.map((one) => one.entity);
  if (known && !known.includes(entity)) {
    throw new AttacheError(
      "invalid_input",
      `${connection} has no entity "${entity}" of common records. It has: ${known.join(", ")}.`,
    );
  }
  const access = await view.access();
  const denial = denialOf(access, [{ entity, kind: "" }], user);
  if (denial !== null) return { record: null, coverage: { connection, status: "denied", detail: denial } };
  const { record, state } = await view.record(entity, id);
  if (access.denial !== null)
    return { record: null, coverage: { connection, status: "denied", detail: access.denial } };
  if (!record && state.staleness !== null)
    return { record: null, coverage: { connection, status: "failed", detail: state.staleness } };
  const [found = null] = await withAccounts(context, record ? [record] : []);
  return { record: found, coverage: coverageOf(view, { state, found: found !== null, hidden: [], user }) };
}
