import type { Row } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { Params } from "../../connection.ts";

export interface GrantsSource {
  /** The connection's `config`, with defaults filled in. */
  config: Row;
  /** Every row of `entity.action`, internal ones included. It throws rather than give only some. */
  readAll(from: string, params?: Params): Promise<Row[]>;
}

/** A list that the vendor will not give grants nothing. A failure that may pass still fails the whole. */
export function unlessRefused(reading: Promise<Row[]>): Promise<Row[]> {
  return reading.catch((error: unknown) => {
    if (error instanceof AttacheError && ["forbidden", "not_found", "invalid_input"].includes(error.code)) return [];
    throw error;
  });
}
