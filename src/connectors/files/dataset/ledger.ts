import type { InputFile } from "../input-file.ts";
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
  problems: string[];
  unclear: Unclear[];
}

interface Outcome {
  linked: number;
  unlinked: number;
  problems: Set<string>;
  unclear: Unclear[];
}

/** Follows each input file's rows into the dataset. Its keys are the names of input files. */
export class Ledger {
  readonly #outcomes = new Map<string, Outcome>();

  count(name: string, as: "linked" | "unlinked", problems: string[]): void {
    const outcome = this.#outcome(name);
    outcome[as]++;
    for (const problem of problems) outcome.problems.add(problem);
  }

  note(name: string, problem: string, unclear?: Unclear): void {
    const outcome = this.#outcome(name);
    outcome.problems.add(problem);
    if (unclear) outcome.unclear.push(unclear);
  }

  entry(name: string, { drafts, tally, problems, unclear }: InputFile): LedgerEntry {
    const { linked, unlinked, ...found } = this.#outcome(name);
    const { rows, notRead } = tally ?? { rows: drafts.length, notRead: 0 };
    const repeated = drafts.length - linked - unlinked;
    return {
      ledger: { rows, linked, unlinked, repeated, skipped: rows - notRead - drafts.length, notRead },
      problems: [...new Set([...problems, ...found.problems])],
      unclear: [...unclear, ...found.unclear],
    };
  }

  #outcome(name: string): Outcome {
    const outcome = this.#outcomes.get(name) ?? { linked: 0, unlinked: 0, problems: new Set(), unclear: [] };
    this.#outcomes.set(name, outcome);
    return outcome;
  }
}
