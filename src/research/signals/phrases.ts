import { nameWords } from "../../records/company-name.ts";
import { wordSet } from "../../text/english-words.ts";
import { CALENDAR_WORD } from "../../text/spoken-dates.ts";
import { CAPITALISED_ANYWAY } from "../accounts/vocabulary.ts";

export { mentionFinder } from "../../findings/code/competitor-names.ts";

const NEGATION = /\b(?:not|no|never|neither|nor|without|hardly|nobody|stopped|ruled out|decided against)\b|n't\b/i;
const CLAUSE_BREAK = /[,;:—]|\b(?:but|however|although|though|because|so|and(?= (?:we|i|the|it)\b))\b/i;

function plain(sentence: string): string {
  // An opening "no" answers the last speaker, and negates nothing that follows.
  return sentence.replaceAll("’", "'").replace(/^no(?: worries| problem)? (?=(?:i|it|we|that|the)\b)/i, "");
}

function clauses(sentence: string): string[] {
  return plain(sentence)
    .replace(/\b(competitors?),/gi, "$1")
    .split(CLAUSE_BREAK);
}

/** Whether a clause says `pattern` with no negation before the match ends. */
function affirms(clause: string, pattern: RegExp): boolean {
  const match = pattern.exec(clause);
  return match !== null && !NEGATION.test(clause.slice(0, match.index + match[0].length));
}

const PRICE = String.raw`(?:prices?|pricing|costs?|quote|fees?|uplift|budget)`;
const COMPLAINT = new RegExp(
  [
    String.raw`\b(?:expensive|pricey|costly|overpriced|unaffordable|sticker shock)\b(?<!less expensive)`,
    String.raw`\b${PRICE}\b.{0,50}\b(?:too (?:high|much|steep)|steep|(?:is|are|seems?|feels?|looks?|bit|quite|very|really) high|higher than|more than we|concerns?|problem|issue|blocker|sticking point|hard to (?:justify|swallow)|(?:tough|hard) sell|(?:comes?|go(?:es)?) down|tight|frozen|(?:been|was|got) cut)\b`,
    String.raw`\b(?:concern(?:ed|s)?|worr(?:y|ied)|unhappy|push(?:ing|ed)? ?back|struggling|problem|issue|blocker)\b.{0,20}\b(?:about|with|on|is|over|to justify) (?:\w+ ){0,2}${PRICE}\b`,
    String.raw`\b(?:over|above|beyond|outside|exceeds?|more than) (?:of )?(?:what )?(?:our |the |my |we )?budget`,
    String.raw`\b(?:need|want|expect|asking for)\b.{0,25}\b(?:discount|(?:better|lower) price)`,
    String.raw`\b(?:too much money|more than we can (?:spend|pay|afford)|(?:room|flexibility|do (?:anything|something|better)) (?:on|for|about) (?:an? |the )?(?:discount|${PRICE}))`,
    String.raw`\b(?:percent|%|lot|much|came in) cheaper\b(?! than (?:we|what we|our))`,
  ].join("|"),
  "i",
);
/** Price objections that are worded as a negation, which `affirms` would throw out. */
const REFUSAL = new RegExp(
  String.raw`\b(?:can't|cannot|can not|couldn't|won't) (?:\w+ )?(?:afford(?! (?:to|another|any|an?)\b)|(?:justify|approve|accept)\b.{0,40}\b${PRICE})|\b(?:don't|do not) have (?:the |any )?budget|\bno budget\b(?! (?:concern|issue|problem|constraint))|\bnot in (?:our|the|my) budget|\bnot sure (?:if |that )?we can afford(?! to)|${PRICE} (?:is ?n[o']t going to|won't|does ?n[o']t) work|\bnot (?:happy|comfortable) with (?:\w+ ){0,2}${PRICE}`,
  "i",
);
/** Marks a complaint as being about the cost of something else, or as settled. */
const NOT_OUR_PRICE =
  /\b(?:downtime|outages?|mistakes?|errors?|old|previous|used to|resolved|anymore|any more|worth (?:it|every)|less of a|cost of doing|(?:our|my) (?:\w+ )?costs?)\b/i;

const SETTLED = /\bbut\b.{0,30}(?<!not |n't )\b(?:fine|okay|ok|worth it|no longer|approved)\b/i;

export function objectsToPrice(sentence: string): boolean {
  if (SETTLED.test(plain(sentence))) return false;
  return clauses(sentence).some(
    (clause) => !NOT_OUR_PRICE.test(clause) && (affirms(clause, COMPLAINT) || REFUSAL.test(clause)),
  );
}

const NAME = String.raw`(\p{Lu}[\p{L}\p{N}&-]*(?:\.\p{Ll}+)?(?: \p{Lu}[\p{L}\p{N}&-]*){0,2})(?![\p{L}\p{N}])`;
/** Talk of trying another vendor. A plain "moving to" is left out, since a place more often follows it. */
const SHOPPING = new RegExp(
  String.raw`\b(?:[Ee]valuating|[Cc]onsidering|trial+ing|piloting|shortlisted|(?:also|been|are|'re|currently|started) looking at|also (?:talking|speaking) (?:to|with)|replac(?:e|ing) (?:you|it|this) with|leav(?:e|ing) you for|(?:vendors?|alternatives?|providers?) (?:like|such as|including)|(?:switch(?:ing)?|migrat(?:e|ing)) (?:over )?to|(?:about|of|considering) moving to|mov(?:e|ing) over to|(?<!I'm |I am )go(?:ing)? with|compar(?:e|ing) (?:you|this|it) (?:to|with|against)|(?:quote|proposal|demo|offer|bid|pitch) from|(?:pilot|trial|evaluation|bake-off) (?:with|of)|competitors?(?: like| called)?) ${NAME}`,
  "u",
);
const UNDERCUTTING = new RegExp(
  String.raw`${NAME} (?:(?:has |have )?(?:quoted|offered|pitched) us|(?:is|are) (?:offering|quoting) us|(?:is|are|came in) (?:\S+ ){0,3}cheaper)`,
  "u",
);
const NOT_A_COMPANY = wordSet(`the this that it they we you he she your our their option plan phase module tier version
  enterprise premium pro standard annual legal finance procurement security sso api europe emea apac us uk eu`);

type Finder = (clause: string) => string | undefined;

function namesPattern(listed: string[], flags: string): RegExp {
  const names = listed
    .toSorted((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"));
  return new RegExp(String.raw`(?<![\p{L}\p{N}])(?:${names.join("|")})(?![\p{L}\p{N}])`, flags);
}

function listedFinder(listed: string[]): Finder {
  if (listed.length === 0) return () => undefined;
  const pattern = namesPattern(listed, "iu");
  return (clause) => {
    const said = pattern.exec(clause)?.[0];
    if (!said || !affirms(clause, pattern)) return undefined;
    return listed.find((name) => name.toLowerCase() === said.toLowerCase());
  };
}

function spokenName(clause: string, familiar: Set<string>): string | undefined {
  const pattern = [SHOPPING, UNDERCUTTING].find((one) => affirms(clause, one));
  const name = pattern?.exec(clause)?.[1]?.replace(/ I$/, "");
  if (!name) return undefined;
  const [first = "", ...rest] = nameWords(name);
  const ordinary = CAPITALISED_ANYWAY.has(first) || NOT_A_COMPANY.has(first);
  return ordinary || [first, ...rest].every((word) => familiar.has(word)) ? undefined : name;
}

/** Whether a sentence writes `name` as a name. Where a transcript uses capitals, "our outreach" is not Outreach. */
function isWrittenAsName(name: string, sentence: string): boolean {
  return !/\p{Lu}/u.test(sentence) || /^\p{Ll}/u.test(name) || !sentence.includes(name.toLowerCase());
}

/** Makes a finder of the competitor in a sentence. `familiar` words name people, the account or our products. */
export function competitorFinder(listed: string[], familiar: Set<string>): Finder {
  const listedName = listedFinder(listed);
  return (sentence) => {
    for (const clause of clauses(sentence)) {
      const known = listedName(clause);
      const name = known && isWrittenAsName(known, sentence) ? known : spokenName(clause, familiar);
      if (name) return name;
    }
    return undefined;
  };
}

const COMMITMENT =
  /\b(?:(?:I|we)(?:'ll| will|(?:'m| am|'re| are) going to| promise to| commit to)|let me) (?:\w+ly |also |go ahead and )?(?:send|share|get (?:you|back|that|this|it|the|an?|our)|follow up|e-?mail|schedule|set up|book|arrange|deliver|provide|prepare|put together|draft|come back|circle back|escalate|introduce|confirm|forward|fix|ship|have\b.{1,60}\b(?:by|before|ready|to you)|make sure|find out|check with|look into|credit|refund|waive|update you|call you|loop in|write up|report back)\b(?! my screen| (?:that )?(?:I|we) (?:underst|got|heard|have th))/i;

export function isPromise(sentence: string): boolean {
  const hedged = /\?$|^if\b|\b(?:maybe|perhaps|might|probably|hopefully)\b/i.test(sentence);
  return !hedged && clauses(sentence).some((clause) => affirms(clause, COMMITMENT));
}

const UNDERTAKING = "(?:project|roll-?out|purchase|deal|pilot|migration|expansion|renewal|evaluation|initiative)s?";
const HALTED = "(?:shelved|paused|postponed|suspended|scrapped|froze|frozen)";
const TROUBLE = new RegExp(
  [
    String.raw`\b(?:(?<!far as (?:\S+ ){1,3})concern(?:ed|s)?|worr(?:y|ies|ied)|frustrat\w+|disappoint\w+|unhappy|nervous)\b`,
    String.raw`\b(?:fail(?:ed|s|ing)|broken?(?! even| (?:\w+ ){1,2}record\b)|outages?|(?<!(?:traffic|business|trade) )(?:is|was|too|been) slow)\b`,
    String.raw`\b(?:blocker|deal-?breaker|(?<!noise.)cancel+ing|on hold(?! with))\b`,
    String.raw`\b(?:${HALTED} (?:\w+ ){0,2}${UNDERTAKING}|${UNDERTAKING} (?:\w+ ){1,2}${HALTED})\b`,
  ].join("|"),
  "i",
);
/** Steps towards buying or using the product. "We can't meet until Tuesday" holds up none of them. */
const GO_AHEAD =
  "(?:sign|commit|approv|recommend|renew|buy|purchas|pay(?!roll)|decid|us(?:e|ing)\\b|proceed|expand|launch|deploy|roll|go (?:live|ahead)|mov(?:e|ing) (?:forward|ahead))";
const CONDITION = new RegExp(
  [
    String.raw`\bbefore (?:I|we) (?:(?:can|could|will) (?:\w+ )?${GO_AHEAD}|sign\b)`,
    String.raw`\b(?:can't|cannot|won't|hold(?:ing)?|withhold(?:ing)?)\b(?=.{0,50}\b(?:until|unless)\b).{0,70}\b${GO_AHEAD}`,
  ].join("|"),
  "i",
);

/** A complaint, or a condition that stands in the way. */
export function raisesConcern(sentence: string): boolean {
  if (SETTLED.test(plain(sentence)) || /\b(?:used to|any ?more|no longer)\b/i.test(sentence)) return false;
  const dismissed = /\b(?:concerns?|worry|worries)\b.{0,20}\b(?:gone|resolved|addressed)\b/i.test(sentence);
  return (
    CONDITION.test(plain(sentence)) || (!dismissed && clauses(sentence).some((clause) => affirms(clause, TROUBLE)))
  );
}

const NEXT_STEP = new RegExp(
  [
    String.raw`\b(?:(?:meet|talk|speak|catch up) (?:again|next|on(?! behalf))|next (?:call|meeting|steps?)|reconvene)\b`,
    String.raw`\b(?:(?:arrange|schedule|book|set up) (?:an?|another)|(?:get|hop|jump) (?:\w+ ){0,2}on a) (?:call|meeting)\b`,
    String.raw`\b(?:we|I)(?:'ll| will| can| should) (?:decide|sign|review)\b`,
    // The present tense tells of a habit, unless a time follows.
    String.raw`\b(?:we|I) (?:decide|sign|review) (?:(?!every |each )\w+ ){0,5}(?:${CALENDAR_WORD})\b`,
  ].join("|"),
  "i",
);

export function setsNextStep(sentence: string): boolean {
  return clauses(sentence).some((clause) => affirms(clause, NEXT_STEP));
}
