import { CustomColumns } from "./custom-columns.ts";
import { Directory } from "./directory.ts";
import { Holdings } from "./holdings.ts";
import { Twins } from "./twins.ts";

/** What has been worked out for one set of rights, which all of its tables share. */
export class Known {
  readonly directory = new Directory();
  readonly twins = new Twins();
  readonly custom = new CustomColumns();
  readonly holdings = new Holdings();
  #turn: Promise<unknown> = Promise.resolve();

  /** Queries take turns to bring these up to date. One that fails is told so, and the next goes on. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(work);
    this.#turn = Promise.allSettled([result]);
    return result;
  }
}
