// The labels that may be asserted. The classifier alone is not right nine times in ten at any chance, so a sentence
// must also say the thing outright. Measure again after training, as docs/verification.md says.
import type { Token } from "./classifier/tokens.ts";
import type { Label } from "./judge-sentence.ts";

interface Band {
  from: number;
  /** What the sentence must hold, and what it must not. Both see each word as `stem/CLASS`, with a space on each side. */
  says: RegExp;
  unless: RegExp;
}

/** By type, or by type and topic. */
const BANDS: Partial<Record<string, Band>> = {
  commitment: {
    from: 0.85,
    says: /(?<! you\/YOU| it\/| that\/| thi\/) (?:will|shall|gonna)\/|you\/YOU will\/WILL (?:hav|get|receiv|hear)\/| (?:going\/ to|let\/ me|lets|i\/WE can|promis|agreed|commit\/APPROVE to|owe)\/|\/(?:NAME|ACRONYM|OTHERS) to\/ \w+\/(?:GIVE|MAKE|CHASE|BOOK) /,
    unless: /\/MAYBE |\/WILL not\/NOT (?!be\/ charg|charg)|^ (?:\S+ )?if\/IF /,
  },
  competitor: {
    from: 0.7,
    says: /\/(?:SHOP|RIVAL|OFFER|CHEAP|TRIAL) | (?:conversation|demo)\/| think\/ (?:about|of)\//,
    unless: /\/IF |\/OFFER (?:to|us\/\w* in)\//,
  },
  "objection price": {
    from: 0.55,
    says: /(?:\/(?:PRICE|OFFER|SUM|NUMBER|YOU)| (?:it|that|thi)\/) .*\/DEAR | (?:afford|justify)\/|\/(?:PRICE|OFFER) (?:[^\s,]+ ){0,6}(?:\w+\/(?:MORE|UPSET)|too\/) |\/(?:UPSET|MORE) (?:[^\s,]+ ){0,3}\w+\/PRICE /,
    unless:
      /\/(?:GLAD|USUALLY|OTHERS) (?!.*\bbut\/)|\/NOT (?:(?!,|but|becaus)\S+ ){0,5}(?!afford|justify|swallow|stomach)\w+\/(?:DEAR|UPSET|MORE) | than\/ (?:you|your)\/| cost\/PRICE us\/| les+\/\w* \w+\/DEAR | (?:old|previous|current|existing|their)\/|^(?!.*\/YOU ).*\/(?:NAME|RIVAL) .*\/(?:DEAR|MORE) /,
  },
  "timeline null": {
    from: 0.9,
    says: /\/(?:DAY|MONTH|PERIOD) /,
    unless: /\/(?:NOT|WAS) /,
  },
};

/** Whether a label is sure enough to state. A question never is. */
export function isInBand({ type, topic, chance }: Label, tokens: Token[]): boolean {
  const band = BANDS[`${type} ${topic}`] ?? BANDS[type];
  if (!band || chance < band.from || tokens.at(-1)?.stem === "?") return false;
  const words = ` ${tokens.map(({ stem, wordClass }) => `${stem}/${wordClass ?? ""}`).join(" ")} `;
  return band.says.test(words) && !band.unless.test(words);
}
