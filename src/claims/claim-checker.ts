// claims/ checks a model's sentences against the evidence that they cite. `ClaimChecker` runs code's checks, of quotes,
// figures, dates, names and states, and the files beside it hold one sort each. Meaning is left to judge.ts.
import { nameWords } from "../records/company-name.ts";
import type { Claim } from "../research/report/evidence.ts";
import { isObject } from "../support/collections.ts";
import { clip } from "../text/wording.ts";
import { disagreements } from "./agreement.ts";
import { type Citable, type Facts, factsOf } from "./facts.ts";
import { hasLink, plainText, takeAddresses } from "./links.ts";
import { dropsNegation, findQuote, isMisattributed, isWholeSentences, takeQuotes } from "./quotes.ts";
import { wrongRoles } from "./roles.ts";
import { wrongStates } from "./states.ts";
import { swappedValues } from "./swaps.ts";

export interface Verdict {
  /** Advice for the model. Empty when the claim passed. */
  problems: string[];
  /** The evidence's own words for what the claim quotes, by evidence id. */
  quotes: Map<string, string>;
}

const MAX_CLAIM_LENGTH = 1000;
const MAX_CITATIONS = 25;
const ABSENCE = /\b(?:no|none|not|nothing|nobody|never|neither|zero|0)\b|n['’]t/i;

/** Holds a model's words against what was retrieved in one task. */
export class ClaimChecker {
  readonly #items: ReadonlyMap<string, Citable>;
  readonly #asOf: string;
  readonly #given: Facts;

  /** `given` holds what any claim may use, such as the name of the brief's account. */
  constructor(items: ReadonlyMap<string, Citable>, asOf: string, given: object = {}) {
    this.#items = items;
    this.#asOf = asOf;
    this.#given = factsOf({ content: given });
  }

  check({ text, evidence }: Claim): Verdict {
    const failed = (problem: string): Verdict => ({ problems: [problem], quotes: new Map() });
    if (evidence.length === 0) return failed("It cites no evidence.");
    if (evidence.length > MAX_CITATIONS) return failed(`It cites over ${MAX_CITATIONS} items. Cite a total instead.`);
    const unknown = evidence.find((id) => !this.#items.has(id));
    if (unknown !== undefined) return failed(`${clip(unknown, 40)} is not evidence that was retrieved in this task.`);
    return this.#verdict(text, new Map([...this.#items].filter(([id]) => evidence.includes(id))), true);
  }

  /** The cited evidence, in the order that it was retrieved. */
  sourcesOf(evidence: string[]): Citable[] {
    return [...this.#items].filter(([id]) => evidence.includes(id)).map(([, item]) => item);
  }

  /** Whether a claim is one quote of whole sentences and nothing else, so that it holds no word of the model's. */
  isVerbatim({ text, evidence }: Claim): boolean {
    const {
      quotes: [quote],
      rest,
    } = takeQuotes(plainText(text));
    if (quote === undefined || !/^ ¦ \.?$/.test(rest)) return false;
    const passages = this.sourcesOf(evidence).flatMap((item) => factsOf(item).passages);
    return passages.some((passage) => passage.isSaid && isWholeSentences(quote, passage.text));
  }

  /** Checks a question, which cites nothing: it may use whatever was retrieved, and the caller's own words. */
  checkQuestion(text: string, callerWords: string[]): string[] {
    const content = { callerWords, domains: takeAddresses(callerWords.join(" ")).addresses };
    return this.#verdict(text, new Map([...this.#items, ["caller", { content }]]), false).problems;
  }

  #verdict(original: string, items: Map<string, Citable>, asserts: boolean): Verdict {
    const text = plainText(original);
    const verdict: Verdict = { problems: [], quotes: new Map() };
    if (text.length > MAX_CLAIM_LENGTH) return { ...verdict, problems: [`It is over ${MAX_CLAIM_LENGTH} characters.`] };
    if (hasLink(text)) return { ...verdict, problems: ["It holds a link, an image or markup. Write plain text."] };

    const cited = [...items.values()].map(factsOf);
    const addresses = [...cited, this.#given].flatMap((facts) => facts.addresses);
    const domains = [...cited, this.#given].flatMap((facts) => facts.domains);
    // An address in a record's text may have been planted, unless it is at the account's own domain.
    const ownInText = cited
      .flatMap(({ passages }) => passages.filter((passage) => passage.text.includes("@")))
      .flatMap((passage) => takeAddresses(passage.text).addresses)
      .filter((address) => domains.some((domain) => address.endsWith(`@${domain}`)));
    for (const address of takeAddresses(text).addresses) {
      if (!addresses.includes(address) && !ownInText.includes(address))
        verdict.problems.push(`The address ${address} is not a field of the evidence.`);
    }
    const { quotes, rest } = takeQuotes(text);
    if (asserts && ABSENCE.test(rest) && [...items.values()].some(({ row }) => row?.isDoubtful))
      verdict.problems.push("The query cannot show that there are none: see its notes and gaps.");
    if (/["“”]/.test(rest)) verdict.problems.push("A quotation mark is not closed.");
    for (const quote of quotes) checkQuote(quote, rest, items, verdict);
    const queries = [...items.values()].flatMap(({ query }) =>
      query && (query.found || ABSENCE.test(rest)) ? [factsOf(query)] : [],
    );
    const retrieved = [...this.#items.values()].map(factsOf);
    const elsewhere = {
      capitalised: new Set(retrieved.flatMap(({ capitalised }) => capitalised)),
      parties: new Set(retrieved.flatMap(({ parties }) => parties.flatMap((name) => name.slice(0, 1)))),
    };
    const grounds = { cited, background: [...queries, this.#given], elsewhere, asOf: this.#asOf };
    const words = takeAddresses(rest).rest;
    verdict.problems.push(...disagreements(words, grounds).map((what) => `The ${what} is not in the cited evidence.`));
    if (!asserts || verdict.problems.length > 0) return verdict;
    const records = [...items.values()].flatMap((item) => {
      const row = item.about ?? item.content;
      return isObject(row) ? [{ row, facts: factsOf(item) }] : [];
    });
    const rows = records.map(({ row }) => row);
    return {
      ...verdict,
      problems: [...wrongRoles(words, rows), ...wrongStates(words, rows), ...swappedValues(words, records, grounds)],
    };
  }
}

function checkQuote(quote: string, claim: string, items: Map<string, Citable>, verdict: Verdict): void {
  const passages = [...items].flatMap(([id, item]) => factsOf(item).passages.map((one) => ({ ...one, id })));
  const saidIn = passages.flatMap((passage) => {
    const words = findQuote(quote, passage.text);
    return words === undefined ? [] : [{ ...passage, words }];
  });
  const [first] = saidIn;
  const people = passages.flatMap(({ speaker }) => (speaker ? [nameWords(speaker)] : []));
  if (!first) verdict.problems.push(`“${clip(quote)}” is not word for word in the cited evidence.`);
  else if (saidIn.every(({ words, text }) => dropsNegation(claim, words, text)))
    verdict.problems.push(`“${clip(quote)}” leaves out the negation before it.`);
  else if (isMisattributed(claim, saidIn, people)) verdict.problems.push(`${first.speaker} said “${clip(quote)}”.`);
  else if (!verdict.quotes.has(first.id)) verdict.quotes.set(first.id, first.words);
}
