import { nameWords } from "../../records/company-name.ts";
import type { Conversation, Utterance } from "../utterances.ts";

const CAPITALISED = /(?<=[\p{Ll},] )\p{Lu}[\p{L}\p{N}]+/gu;
/** The word that stands as the subject of a promise, as "Ann" does in "and Ann will send it" and "Ann to send it". */
const SUBJECT =
  /(?<![\p{L}'’])(\p{L}+)(?:['’]ll| will| (?:is|are) going to)\b|^(\p{L}+)(?: \p{Lu}\p{L}+)?(?::| to| agreed| promised)/u;
const THIRD_PERSON = /^(?:they|he|she|customer|client|prospect)$/;

/** Who takes part in a conversation, which tells a person from a vendor and our promises from theirs. */
export class Cast {
  /** The words of names that are no competitor's: the people's, the account's, and those that we brought up. */
  readonly familiar = new Set<string>();
  readonly #sides = new Map<string, Utterance["side"]>();
  readonly #saidByOthers = new Set<string>();

  constructor(record: Conversation, utterances: Utterance[]) {
    const people = [
      ...record.account.names.map((name) => ({ name, side: "external" as const })),
      ...(record.kind === "call" ? record.participants : []),
      ...[...Map.groupBy(utterances, ({ speaker }) => speaker)].map(([name, [first]]) => ({ name, side: first?.side })),
    ];
    for (const { name, side } of people) {
      for (const word of nameWords(name ?? "")) {
        this.familiar.add(word);
        if (side && side !== "unknown") this.#sides.set(word, side);
      }
    }
  }

  /** Takes in a sentence. A name that our side is the first to say is most often one of our own products. */
  hear(sentence: string, isOurs: boolean): void {
    for (const word of sentence.match(CAPITALISED) ?? []) {
      const lower = word.toLowerCase();
      if (!isOurs) this.#saidByOthers.add(lower);
      else if (!this.#saidByOthers.has(lower)) this.familiar.add(lower);
    }
  }

  /** Whether a promise is the other side's to keep. A finding has its speaker's side, so it would be misplaced. */
  isForOtherSide(sentence: string, { side, form }: Utterance): boolean {
    const [, before, opening] = SUBJECT.exec(sentence) ?? [];
    const [subject = ""] = nameWords(before ?? opening ?? "");
    if (THIRD_PERSON.test(subject)) return form === "report" || (side === "internal" && subject.length > 4);
    const theirs = this.#sides.get(subject);
    // A note names the customer's people, whom nothing here lists, as freely as ours.
    if (theirs === undefined)
      return form === "report" && /^(?!i$|we$|will$|promised$|agreed$|committed$)./.test(subject);
    return side !== "unknown" && theirs !== side;
  }
}
