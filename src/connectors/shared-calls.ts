import { untilAborted } from "../support/async.ts";

interface Flight<Result> {
  result: Promise<Result>;
  abort: AbortController;
  joined: number;
  waiting: number;
}

/** Merges calls with one key while they are in flight. The work is aborted only when all its callers have left. */
export class SharedCalls<Result> {
  readonly #flights = new Map<string, Flight<Result>>();
  readonly #copy: (result: Result) => Result;

  /** `copy` gives each of several callers a result of its own. */
  constructor(copy: (result: Result) => Result = (result) => result) {
    this.#copy = copy;
  }

  async run(
    key: string,
    signal: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    signal?.throwIfAborted();
    const flight = this.#flights.get(key) ?? this.#start(key, work);
    flight.joined++;
    flight.waiting++;
    try {
      const result = await untilAborted(flight.result, signal);
      return flight.joined > 1 ? this.#copy(result) : result;
    } finally {
      const left = signal?.aborted === true;
      const last = --flight.waiting === 0;
      if ((last || !left) && this.#flights.get(key) === flight) this.#flights.delete(key);
      if (last && left) flight.abort.abort(signal.reason);
    }
  }

  /** Later calls start afresh, as they must after a write. */
  forget(): void {
    this.#flights.clear();
  }

  #start(key: string, work: (signal: AbortSignal) => Promise<Result>): Flight<Result> {
    const abort = new AbortController();
    const flight = { result: work(abort.signal), abort, joined: 0, waiting: 0 };
    this.#flights.set(key, flight);
    return flight;
  }
}
