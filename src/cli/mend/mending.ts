import type { Proposal } from "./proposal.ts";
import { keysOf, type Question, questionsOf } from "./questions.ts";
import type { Reading } from "./reading.ts";
import { type Kept, type Refused, tryOut } from "./trial.ts";

/** The most settings that the connector may propose in one run, since trying each one reads its files again. */
const MAX_READER_PROPOSALS = 500;

/** A folder, and the settings that have been found for it so far. */
export class Mending {
  readonly start: Reading;
  readonly kept: Kept[] = [];
  readonly refused: Refused[] = [];
  #reading: Reading;
  readonly #proposed = new Set<string>();
  #readerProposals = 0;

  constructor(start: Reading) {
    this.start = start;
    this.#reading = start;
  }

  get reading(): Reading {
    return this.#reading;
  }

  /** Returns the first open question that is not in `seen`, and adds it to `seen` so that it is asked only once. */
  nextQuestion(seen: Set<string>, isWanted: (question: Question) => boolean = () => true): Question | undefined {
    const next = questionsOf(this.#reading).find((one) => isWanted(one) && keysOf(one).some((key) => !seen.has(key)));
    for (const key of next ? keysOf(next) : []) seen.add(key);
    return next;
  }

  /** Keeps a proposal that the data bears out, unless `approves` turns it down. */
  async propose(proposal: Proposal, approves?: (kept: Kept) => Promise<boolean>): Promise<Kept | Refused> {
    const outcome = await tryOut(proposal, this.#reading);
    if ("kept" in outcome && (!approves || (await approves(outcome.kept)))) {
      this.kept.push(outcome.kept);
      this.#reading = outcome.reading;
      return outcome.kept;
    }
    const refused = "kept" in outcome ? { proposal, reason: "you turned it down" } : outcome;
    if (proposal.by !== "person") this.refused.push(refused);
    return refused;
  }

  /** Tries each setting that the connector found evidence for, including those raised by settings just kept. */
  async takeSupported(): Promise<void> {
    while (this.#readerProposals < MAX_READER_PROPOSALS) {
      const question = this.nextQuestion(this.#proposed, ({ supported, options }) => supported && options.length > 0);
      if (!question) return;
      this.#readerProposals++;
      const { inputs, setting, options } = question;
      await this.propose({ inputs, changes: [{ setting, value: options[0] ?? null }], by: "reader" });
    }
  }
}
