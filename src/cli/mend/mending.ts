import type { Proposal } from "./proposal.ts";
import { keysOf, type Question, questionsOf } from "./questions.ts";
import type { Reading } from "./reading.ts";
import { type Kept, type Refused, tryOut } from "./trial.ts";

/** Each costs a reading of its files, and a person's answers are not counted. */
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

  /** The first question that is not in `seen`, to which it is added. */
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

  /** Tries each answer that the connector found evidence for, and those that they lead to. */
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
