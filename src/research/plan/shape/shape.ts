// shape/ reads what a question asks of its records: figures, groups and a ranking. This file holds what has been read.
import { type Bound, type Column, columnOf, type Measure, type Ranking } from "../plan.ts";
import { type Question, unplaced } from "../question.ts";
import type { Scopes } from "../scopes.ts";
import type { Term, TermOf } from "../terms/terms.ts";
import { ACCOUNT } from "../terms/vocabulary.ts";

export class Shape {
  /** The terms that groups are made by: first those that the question is about, as in "which rep", then those after "by". */
  readonly subjects: Term[] = [];
  readonly splits: Term[] = [];
  readonly measures: Measure[] = [];
  readonly having: Bound[] = [];
  readonly shown: Column[] = [];
  /** No word names what is ranked, so it is what was won. */
  isWonImplied = false;
  ranking: Omit<Ranking, "within"> | undefined;
  readonly question: Question;
  readonly scopes: Scopes;
  readonly isFollowUp: boolean;

  constructor(question: Question, scopes: Scopes, isFollowUp: boolean) {
    this.question = question;
    this.scopes = scopes;
    this.isFollowUp = isFollowUp;
  }

  get isGrouped(): boolean {
    return this.subjects.length + this.splits.length > 0;
  }

  /** The column that a noun or a field groups by. */
  columnFor(term: Term): Column {
    const { table } = this.scopes.main;
    const column =
      term.kind === "field"
        ? this.question.column(term, table)
        : columnOf(this.question.catalog, table, ACCOUNT[table]);
    if (!column) throw unplaced(term);
    return column;
  }

  own(name: string | undefined, term: Term): Column {
    const column = columnOf(this.question.catalog, this.scopes.main.table, name);
    if (!column) throw unplaced(term);
    return column;
  }

  figures(): TermOf<"field">[] {
    return this.question.free("field").filter((one) => this.question.typeOf(one) === "figure");
  }
}
