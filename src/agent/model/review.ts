import type { ClaimChecker } from "../../claims/claim-checker.ts";
import type { Judgement, Statement } from "../../claims/judge.ts";
import { plainText } from "../../claims/links.ts";
import type { Claim } from "../../research/report/evidence.ts";
import { unique, unused } from "../../support/collections.ts";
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

/** A claim that passed code's checks, with what the judge must still say of it and of its section's title. */
interface Candidate {
  claim: CheckedClaim;
  heading: string;
  /** Undefined for a claim that is only a source's own words. */
  statement: Statement | undefined;
  title: Statement | "fit" | "unfit";
}

export type Judge = (statements: Statement[]) => Promise<Map<Statement, Judgement>>;

const MAX_CLAIMS = 100;
const MAX_TITLE_LENGTH = 60;
const PLAIN_TITLE = "Answer";
const REPAIR =
  "These claims failed the checks. The rest are kept. Call answer once more with only these, corrected, under the same titles. Leave out any that the evidence does not support.";

function fault(text: string, problems: string[]): string {
  return `- ${clip(text, 200)} → ${problems.slice(0, 5).join(" ")}`;
}

function keyOf({ text, evidence }: Claim): string {
  return JSON.stringify([text, evidence.toSorted()]);
}

/**
 * Keeps the claims that pass code's checks and then the judge. Those that fail get one repair, and are then dropped
 * and counted. One that could not be judged is dropped at once.
 */
export class Review {
  readonly sections: CheckedSection[] = [];
  readonly #checker: ClaimChecker;
  readonly #judge: Judge;
  /** Whether any draft could be read. */
  answered = false;
  #drafts = 0;
  #repaired = 0;
  #failed = 0;
  /** The judge's refusals, which stand if a claim is sent again unchanged. */
  readonly #refused = new Map<string, string>();
  /** Why each claim was not judged, by its text. */
  readonly #unjudged = new Map<string, string>();

  constructor(checker: ClaimChecker, judge: Judge) {
    this.#checker = checker;
    this.#judge = judge;
  }

  /** `dropped` includes `unjudged`. */
  get counts(): { passed: number; repaired: number; dropped: number; unjudged?: number } {
    const unjudged = this.#unjudged.size;
    const dropped = this.#failed + unjudged;
    return { passed: this.#kept().length, repaired: this.#repaired, dropped, ...(unjudged > 0 && { unjudged }) };
  }

  get notes(): string[] {
    const causes = unique([...this.#unjudged.values()]).join(" ");
    return [
      this.#failed > 0 && `Left out: ${count(this.#failed, "claim")} by the model that failed the checks.`,
      causes && `Left out: ${count(this.#unjudged.size, "claim")} by the model that could not be judged. ${causes}`,
    ].flatMap((note) => note || []);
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
  async submit(draft: DraftSection[] | undefined): Promise<string | undefined> {
    const isRepair = this.#drafts++ > 0;
    if (!draft) {
      return isRepair ? undefined : 'Call answer with {"sections":[{"title","claims":[{"text","evidence":["e1"]}]}]}.';
    }
    this.answered = true;
    const [kept, unjudged] = [this.#kept().length, this.#unjudged.size];
    const all = draft.flatMap(({ title, claims }) => claims.map((claim) => ({ title, claim })));
    const candidates: Candidate[] = [];
    const faults = all.slice(0, MAX_CLAIMS).flatMap(({ title, claim }) => this.#admit(title, claim, candidates) ?? []);
    const asked = candidates.flatMap(({ statement, title }) =>
      [statement, title].filter((one) => typeof one === "object"),
    );
    const judgements = await this.#judge(unique(asked));
    faults.push(...candidates.flatMap((candidate) => this.#settle(candidate, judgements) ?? []));
    if (isRepair) this.#repaired = Math.min(this.#failed, this.#kept().length - kept);
    const unmended = this.#failed - this.#repaired - Math.max(0, this.#unjudged.size - unjudged);
    this.#failed = Math.max(unmended, faults.length + Math.max(0, all.length - MAX_CLAIMS));
    return isRepair || faults.length === 0 ? undefined : [REPAIR, ...faults].join("\n");
  }

  #kept(): CheckedClaim[] {
    return this.sections.flatMap(({ claims }) => claims);
  }

  /** Adds the claim to `candidates`, or says what code finds wrong with it. */
  #admit(title: string, { text: written, evidence }: Claim, candidates: Candidate[]): string | undefined {
    const text = plainText(written);
    const earlier = [...this.#kept(), ...candidates.map(({ claim }) => claim)];
    if (text === "" || earlier.some((claim) => claim.text === text)) return undefined;
    const { problems, quotes } = this.#checker.check({ text, evidence });
    if (problems.length > 0) return fault(text, problems);
    const claim = { text, evidence, quotes };
    const refusal = this.#refused.get(keyOf(claim));
    if (refusal) return refusal;
    const heading = plainText(title);
    const statement = this.#checker.isVerbatim(claim)
      ? undefined
      : { text, sources: this.#checker.sourcesOf(evidence) };
    const shared = candidates.find((one) => one.heading === heading && one.title !== "unfit")?.title;
    candidates.push({ claim, heading, statement, title: shared ?? this.#checkTitle(heading, evidence) });
    return undefined;
  }

  /** Keeps the claim if the judge allows, or says why the judge refused it. */
  #settle({ claim, heading, statement, title }: Candidate, judgements: Map<Statement, Judgement>): string | undefined {
    const judgementOf = (one: Statement): Judgement => judgements.get(one) ?? { failure: "The judge passed over it." };
    const judgement = statement && judgementOf(statement);
    if (judgement && "failure" in judgement) return void this.#unjudged.set(claim.text, judgement.failure);
    this.#unjudged.delete(claim.text);
    if (judgement && !judgement.supported) {
      const refusal = fault(claim.text, ["The cited evidence does not support it.", plainText(judgement.reason)]);
      this.#refused.set(keyOf(claim), refusal);
      return refusal;
    }
    const section = this.sections.find((one) => one.heading === heading) ?? {
      heading,
      headingPassed: false,
      claims: [],
    };
    if (section.claims.length === 0) this.sections.push(section);
    section.claims.push(claim);
    const ofTitle = typeof title === "object" ? judgementOf(title) : { supported: title === "fit" };
    section.headingPassed ||= "supported" in ofTitle && ofTitle.supported;
    return undefined;
  }

  /**
   * Checks a section title as a claim. Each word is checked as if first, since a title's capitals mark no names.
   * One word only names a topic, but more can assert something, and so go to the judge.
   */
  #checkTitle(title: string, evidence: string[]): Candidate["title"] {
    if (this.sections.some(({ heading, headingPassed }) => heading === title && headingPassed)) return "fit";
    if (title.length > MAX_TITLE_LENGTH || !/^[\p{L}\p{M}\d ,&'’-]+$/u.test(title)) return "unfit";
    if (/^(sources|coverage|notes)$/i.test(title)) return "unfit";
    if (this.#checker.check({ text: title.replaceAll(" ", "; "), evidence }).problems.length > 0) return "unfit";
    return /^[a-z]+$/i.test(title)
      ? "fit"
      : { text: title, sources: this.#checker.sourcesOf(evidence), isHeading: true };
  }
}
