import type { Wait } from "../standing/spec.ts";
import type { Run } from "./run.ts";

/** A run's unfinished steps. It puts the run to sleep once all of them are waits, or have one inside. */
export class OpenSteps {
  readonly #run: Run;
  readonly #names = new Set<string>();
  #waits: Map<string, Wait> | undefined;

  constructor(run: Run) {
    this.#run = run;
  }

  begin(name: string): void {
    this.#names.add(name);
  }

  end(name: string): void {
    this.#names.delete(name);
    if (this.#waits) this.#sleepSoon(this.#waits);
  }

  /** Never settles: the step `name` gets its result in a later run. */
  wait(name: string, wait: Wait): Promise<never> {
    this.#sleepSoon((this.#waits ??= new Map()).set(name, wait));
    return new Promise(() => {});
  }

  /** A turn of the event loop lets a branch that has just finished one step begin its next. */
  #sleepSoon(waits: Map<string, Wait>): void {
    setImmediate(() => {
      const waiting = [...waits.keys()];
      const waitsIn = (step: string): boolean => waiting.some((name) => `${name}/`.startsWith(`${step}/`));
      if ([...this.#names].every(waitsIn)) this.#run.sleep(new Map(waits));
    });
  }
}
