import { groupDigits } from "../../../../text/wording.ts";
import type { Draft } from "../../mapping/draft.ts";

interface Dispute {
  entity: string;
  /** The file whose rows lost. */
  inputName: string;
  /** The problem of the first of those rows, which stands for all of them until they are counted. */
  first: string;
  place: string;
  winner: string;
  rows: number;
  fields: Set<string>;
  verdict: string;
}

/** Counts the rows whose values lost to another file's, so that each pair of files has one problem. */
export class Disputes {
  readonly #byFiles = new Map<string, Dispute>();
  readonly #byProblem = new Map<string, Dispute>();

  /**
   * Gives the problem for the winning row, which `inFull` completes once every row is merged.
   * @param problem What to say if this row stays the only one.
   * @param verdict What follows the differing fields if there are several.
   */
  add(loser: Draft, winner: Draft, fields: string[], problem: string, verdict: string): string {
    const { inputName, place, record } = loser;
    if (inputName === winner.inputName) return problem;
    const key = JSON.stringify([record.entity, inputName, winner.inputName, verdict]);
    const dispute = this.#byFiles.get(key) ?? {
      entity: record.entity,
      inputName,
      first: problem,
      place,
      winner: winner.inputName,
      rows: 0,
      fields: new Set(),
      verdict,
    };
    dispute.rows++;
    for (const field of fields) dispute.fields.add(field);
    this.#byFiles.set(key, dispute);
    this.#byProblem.set(dispute.first, dispute);
    return dispute.first;
  }

  /** Any other problem is given back as it is. */
  inFull(problem: string): string {
    const dispute = this.#byProblem.get(problem);
    if (!dispute || dispute.rows === 1) return problem;
    const { inputName, rows, winner, place, fields, verdict } = dispute;
    return `${inputName}: ${groupDigits(rows)} rows (the first is ${place}) repeat records of ${winner} but differ in ${[...fields].join(", ")}${verdict}`;
  }

  /** Each losing file of an entity, with its problem. */
  lostIn(entity: string): [inputName: string, problem: string][] {
    return [...this.#byFiles.values()]
      .filter((dispute) => dispute.entity === entity)
      .map(({ inputName, first }) => [inputName, this.inFull(first)]);
  }
}
