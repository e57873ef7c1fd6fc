import type { Row } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { CallOptions } from "../../connection.ts";
import type { Bindings } from "../expressions/template.ts";

/** A row on its way to becoming a record, with what has been joined to it. */
export interface Item {
  row: Row;
  id: string | undefined;
  bindings: Bindings;
}

export interface Postponement {
  /** Without a `part` a record is still given. Without its `content` or its `readers` it cannot be. */
  lacks: "part" | "content" | "readers";
  why: string;
}

/** Collects the gaps (what had to be left out) of one lookup, sync page or call, and carries its options. */
export class GapLog {
  readonly options: CallOptions;
  readonly gaps = new Set<string>();
  /** Tables loaded before this time are loaded again. */
  tablesSince = 0;
  /** In a sync: the records that are left for a later pass, by id. */
  readonly postponed = new Map<string, Postponement>();
  mayPostpone = 0;
  /** In a sync: for each join, the ids of the records whose stored fields stand in for it. */
  readonly kept = new Map<string, Set<string>>();
  readonly #tolerates: (error: AttacheError) => boolean;

  constructor(options: CallOptions, tolerates: (error: AttacheError) => boolean) {
    this.options = options;
    this.#tolerates = tolerates;
  }

  note(gaps: string[]): void {
    for (const gap of gaps) this.gaps.add(gap);
  }

  /** Leaves a few records for the next pass, since a vendor can fail on some for ever. Many suggest an outage. */
  postpone(ids: string[], what: string, error: unknown, lacks: Postponement["lacks"]): boolean {
    if (!(error instanceof AttacheError) || error.code !== "unavailable" || this.options.signal?.aborted) return false;
    if (new Set([...this.postponed.keys(), ...ids]).size > this.mayPostpone) return false;
    for (const id of ids) {
      if (this.postponed.get(id)?.lacks !== "readers") this.postponed.set(id, { lacks, why: lacking(what, error) });
    }
    return true;
  }

  /** Turns a failure that this read tolerates into a gap, and throws any other. */
  miss(what: string, error: unknown): void {
    const aborted = this.options.signal?.aborted === true;
    const known = aborted ? new AttacheError("unavailable", "time ran out.") : error;
    if (!(known instanceof AttacheError) || !this.#tolerates(known)) throw error;
    this.gaps.add(lacking(what, known));
  }
}

function lacking(what: string, { message }: AttacheError): string {
  return `Not all ${what} could be read: ${message}`;
}
