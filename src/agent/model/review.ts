import type { ClaimChecker } from "../../claims/claim-checker.ts";
import { plainText } from "../../claims/links.ts";
import type { Claim } from "../../research/report/evidence.ts";
import { unused } from "../../support/collections.ts";
import { clip, count } from "../../text/wording.ts";
import type { DraftSection } from "./draft.ts";

export interface CheckedClaim extends Claim {
  quotes: Map<string, string>;
}

interface CheckedSection {
  /** The title as the model wrote it, which tells sections apart. It is shown only if it passes the checks. */
  heading: string;
  headingPassed: boolean;
  claims: CheckedClaim[];
}

const MAX_CLAIMS = 100;
const MAX_TITLE_LENGTH = 60;
const PLAIN_TITLE = "Answer";

/** Keeps the claims that pass. Those that fail get one repair, and are then dropped and counted. */
export class Review {
  readonly sections: CheckedSection[] = [];
  readonly #checker: ClaimChecker;
  /** Whether any draft could be read. */
  answered = false;
  #drafts = 0;
  #repaired = 0;
  #dropped = 0;

  constructor(checker: ClaimChecker) {
    this.#checker = checker;
  }

  get counts(): { passed: number; repaired: number; dropped: number } {
    return { passed: this.#kept().length, repaired: this.#repaired, dropped: this.#dropped };
  }

  get notes(): string[] {
    return this.#dropped > 0 ? [`Left out: ${count(this.#dropped, "claim")} by the model that failed the checks.`] : [];
  }

  /** The sections as the caller sees them. Those with no title that passed are "Answer", "Answer 2" and so on. */
  get titled(): { title: string; claims: CheckedClaim[] }[] {
    const taken = new Set(this.sections.flatMap(({ heading, headingPassed }) => (headingPassed ? [heading] : [])));
    return this.sections.map(({ heading, headingPassed, claims }) => {
      if (headingPassed) return { title: heading, claims };
      const title = unused(PLAIN_TITLE, (one) => taken.has(one), " ");
      taken.add(title);
      return { title, claims };
    });
  }

  /** A note on how many section titles `titled` replaced for failing the checks, to show with the answer. */
  get titleNotes(): string[] {
    const replaced = this.sections.filter(({ heading, headingPassed }) => heading && !headingPassed).length;
    return replaced > 0 ? [`${count(replaced, "section title")} failed the checks and could not be shown.`] : [];
  }

  /** Checks a draft (undefined if unreadable). Returns a request for a repair, or undefined when the review is over. */
  submit(draft: DraftSection[] | undefined): string | undefined {
    const isRepair = this.#drafts++ > 0;
    if (!draft) {
      return isRepair ? undefined : 'Call answer with {"sections":[{"title","claims":[{"text","evidence":["e1"]}]}]}.';
    }
    this.answered = true;
    const before = this.#kept().length;
    const all = draft.flatMap(({ title, claims }) => claims.map((claim) => ({ title, claim })));
    const faults = all.slice(0, MAX_CLAIMS).flatMap(({ title, claim }) => this.#take(title, claim) ?? []);
    if (isRepair) this.#repaired = Math.min(this.#dropped, this.#kept().length - before);
    this.#dropped = Math.max(this.#dropped - this.#repaired, faults.length + Math.max(0, all.length - MAX_CLAIMS));
    if (isRepair || faults.length === 0) return undefined;
    const request =
      "These claims failed the checks. The rest are kept. Call answer once more with only these, corrected, under the same titles. Leave out any that the evidence does not support.";
    return [request, ...faults].join("\n");
  }

  #kept(): CheckedClaim[] {
    return this.sections.flatMap(({ claims }) => claims);
  }

  /** Keeps the claim, or says what is wrong with it. */
  #take(title: string, { text: written, evidence }: Claim): string | undefined {
    const text = plainText(written);
    if (text === "" || this.#kept().some((claim) => claim.text === text)) return undefined;
    const { problems, quotes } = this.#checker.check({ text, evidence });
    if (problems.length > 0) return `- ${clip(text, 200)} → ${problems.slice(0, 5).join(" ")}`;
    const heading = plainText(title);
    const section = this.sections.find((one) => one.heading === heading) ?? {
      heading,
      headingPassed: false,
      claims: [],
    };
    if (section.claims.length === 0) this.sections.push(section);
    section.claims.push({ text, evidence, quotes });
    section.headingPassed ||= this.#isFitTitle(heading, evidence);
    return undefined;
  }

  /** Checks a section title as a claim. Each word is checked as if first, since a title's capitals mark no names. */
  #isFitTitle(title: string, evidence: string[]): boolean {
    if (title.length > MAX_TITLE_LENGTH || !/^[\p{L}\p{M}\d ,&'’-]+$/u.test(title)) return false;
    if (/^(sources|coverage|notes)$/i.test(title)) return false;
    return this.#checker.check({ text: title.replaceAll(" ", "; "), evidence }).problems.length === 0;
  }
}
