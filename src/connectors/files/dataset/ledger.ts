import type { Entity } from "../entities.ts";
import { type InputFile, inputName } from "../input-file.ts";
import type { Unclear } from "../unclear.ts";

/** What became of an input file's rows. `rows` is the sum of the others, and a transcript is one row. */
export interface RowCounts {
  rows: number;
  /** Records that have an account, and accounts themselves. */
  linked: number;
  unlinked: number;
  /** Rows that were merged into another row's record. */
  repeated: number;
  /** Titles, totals and deleted rows. */
  skipped: number;
  notRead: number;
}

export interface LedgerEntry {
  ledger: RowCounts;
  /** The part that a column plays in linking, where its values decided that. */
  linkColumns: Record<string, string>;
  problems: string[];
  unclear: Unclear[];
}

interface Outcome {
  linked: number;
  unlinked: number;
  linkColumns: Record<string, string>;
  problems: Set<string>;
  unclear: Unclear[];
}

/** Follows each input file's rows into the dataset. An input file is known by its name and its entity. */
export class Ledger {
  readonly #outcomes = new Map<string, Outcome>();

  count(name: string, entity: Entity, as: "linked" | "unlinked", problems: string[]): void {
    const outcome = this.#outcome(name, entity);
    outcome[as]++;
    for (const problem of problems) outcome.problems.add(problem);
  }

  decide(name: string, entity: Entity, linkColumns: Record<string, string>): void {
    this.#outcome(name, entity).linkColumns = linkColumns;
  }

  note(name: string, entity: Entity | null, problem: string, unclear?: Unclear): void {
    const outcome = this.#outcome(name, entity);
    outcome.problems.add(problem);
    if (unclear) outcome.unclear.push(unclear);
  }

  entry(inputFile: InputFile): LedgerEntry {
    const { entity, drafts, tally, problems, unclear } = inputFile;
    const { linked, unlinked, linkColumns, ...found } = this.#outcome(inputName(inputFile), entity);
    const { rows, notRead } = tally ?? { rows: drafts.length, notRead: 0 };
    const repeated = drafts.length - linked - unlinked;
    return {
      ledger: { rows, linked, unlinked, repeated, skipped: rows - notRead - drafts.length, notRead },
      linkColumns,
      problems: [...new Set([...problems, ...found.problems])],
      unclear: [...unclear, ...found.unclear],
    };
  }

  #outcome(name: string, entity: Entity | null): Outcome {
    const key = `${entity} ${name}`;
    const outcome = this.#outcomes.get(key) ?? {
      linkColumns: {},
      linked: 0,
      unlinked: 0,
      problems: new Set(),
      unclear: [],
    };
    this.#outcomes.set(key, outcome);
    return outcome;
  }
}
