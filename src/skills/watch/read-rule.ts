// Reads what a request says should alert. What it does not understand is given back, and never guessed at.
import type { RecordKind } from "../../records/schemas.ts";
import type { RaisedKind, Rule, Topic } from "../../watches/spec.ts";
import { stretchesOf } from "./stances.ts";
import { ASKING, withoutAsking } from "./wording.ts";

type Row = [words: string, label: string, ...topics: Topic[]];

const signals = (...kinds: RaisedKind[]): Topic => ({ of: "signals", kinds });
const records = (...kinds: RecordKind[]): Topic => ({ of: "records", kinds });
const fresh = (kind: RecordKind): Topic => ({ of: "records", kinds: [kind], onlyNew: true });
const field = (kind: RecordKind, name: string, ...to: string[]): Topic => ({
  of: "field",
  kind,
  field: name,
  ...(to.length > 0 && { to }),
});

const ANY_CHANGE = "any change";
const QUIET = "going quiet";
const DEAL = "(?:deals?|opportunit(?:y|ies)|opps?)";
const OF_DEAL = `(?:${DEAL}(?:['’]s?)? )?`;
const IS = "(?: (?:is|are|gets?|goes|go|becomes?|has been|falls?))?";
const AMOUNT = `${OF_DEAL}(?:amounts?|values?|size)`;
const DATE = `${OF_DEAL}(?:clos(?:e|ing) )?dates?`;
const ARRIVES = `${IS} (?:opened|raised|created|filed|added|logged|comes? in|arrives?)`;
const anew = (noun: string): string => `(?:new|opens? an?|raises? an?|files? an?) ${noun}|${noun}${ARRIVES}`;

/** The narrower wording comes first, since words are taken by the first row that fits them. */
const TOPICS: Row[] = [
  [
    "(?:any|every|all) (?:single )?(?:changes?|updates?|edits?)(?! (?:to|in|of) (?:an?|the|its|their) )|everything|anything(?: at all)?(?= changes)",
    ANY_CHANGE,
    { of: "anything" },
  ],
  [
    `${AMOUNT}${IS} (?:drops?|falls?|shrinks?|decreases?|down|cut|reduced|lowered)|${DEAL} shrinks?`,
    "a cut in a deal's amount",
    signals("amount-cut"),
  ],
  [
    `(?:${DATE}|${DEAL})${IS} (?:slips?|pushed(?: out| back)?|delayed)|slips?|slipp(?:ed|ing|age)`,
    "a deal that slips",
    signals("close-date-pushed", "slipped-deal"),
  ],
  [
    `(?:${OF_DEAL}stages?|${DEAL}) (?:goes|go|moves?) back(?:wards?)?(?: a stage)?`,
    "a stage that goes back",
    signals("stage-back"),
  ],
  [
    `${DEAL}${IS} (?:closed[- ])?won|(?:we )?wins?(?: an? ${DEAL})?|won`,
    "a deal that is won",
    field("deal", "status", "won"),
  ],
  [
    `${DEAL}${IS} (?:closed[- ])?lost|(?:we )?loses?(?: an? ${DEAL})?|lost`,
    "a deal that is lost",
    field("deal", "status", "lost"),
  ],
  [`${DEAL}${IS} close[sd]?(?! dates?)`, "a deal that closes", field("deal", "status", "won", "lost")],
  ["renewal dates?", "the renewal date", field("account", "renewalDate"), field("subscription", "renewsAt")],
  [AMOUNT, "a deal's amount", field("deal", "amount")],
  [`${OF_DEAL}stages?`, "a deal's stage", field("deal", "stage")],
  [DATE, "a deal's close date", field("deal", "closeDate")],
  [`${OF_DEAL}owner(?:s|ship)?|reassigned`, "the owner", field("deal", "owner"), field("account", "owner")],
  ["health(?: scores?| ratings?)?", "the health rating", field("account", "health"), signals("poor-health")],
  ["arr", "ARR", field("account", "arr")],
  [
    "churn\\w*(?: risks?| signals?)?|cancel\\w*|leaving",
    "churn and cancellations",
    signals("churn-intent", "cancellation"),
  ],
  [
    "(?:at[- ])?risks?(?: signals?)?|risky|in (?:trouble|danger|jeopardy)|go(?:es)? wrong|red flags?|warning signs?",
    "risks",
    { of: "risk" },
  ],
  [
    `(?:new |opens? an |raises? an )?urgent (?:support )?tickets?(?:${ARRIVES})?|tickets?${IS} urgent|escalat\\w+`,
    "urgent tickets",
    signals("urgent-ticket", "renewal-at-risk"),
  ],
  [anew("(?:support )?(?:tickets?|cases?)"), "new tickets", fresh("ticket")],
  [
    "(?:support )?(?:tickets?|cases?|issues?(?<=support issues?))|support",
    "tickets",
    records("ticket"),
    signals("urgent-ticket", "renewal-at-risk"),
  ],
  [
    `(?:overdue|late|unpaid) (?:invoices?|bills?)|(?:(?:invoices?|bills?)${IS} )?(?:overdue|past due)|(?:invoices?|bills?)${IS} (?:due|late)`,
    "overdue invoices",
    signals("overdue-invoice"),
  ],
  ["failed payments?|payments? (?:fails?|failures?|bounces?)", "failed payments", signals("failed-payment")],
  [
    `(?:invoices?|bills?)${IS} paid|pays?(?: an?| the| their)?(?: invoices?| bills?)?`,
    "paid invoices",
    field("invoice", "status", "paid"),
  ],
  ["invoices?|bills?|payments?", "invoices", records("invoice"), signals("failed-payment")],
  ["billing", "billing", records("invoice", "subscription")],
  ["subscriptions?", "subscriptions", records("subscription")],
  [
    `renewals?(?:${IS}(?: comes?| draws?)? (?:near|close|up|due)| approaches| nears)?`,
    "the renewal",
    signals("renewal-near", "renewal-at-risk", "cancellation"),
    field("account", "renewalDate"),
  ],
  ["(?:go(?:es|ing)?|gone) (?:quiet|silent|dark|cold)|silence", QUIET, signals("gone-quiet")],
  [
    "(?:competitors?|competition|rivals?)(?: (?:is |are )?mention\\w*| comes? up)?",
    "competitors",
    signals("competitor"),
  ],
  ["(?:champions?|sponsors?)(?: leaves?)?", "a change of champion", signals("champion-change")],
  ["blockers?|blocked", "blockers", signals("blocker")],
  ["budgets?(?: cuts?| freezes?)?", "budget setbacks", signals("budget-setback")],
  ["pric(?:e|ing)(?: objections?)?", "objections to the price", signals("price-objection")],
  ["objections?", "objections", signals("objection", "price-objection")],
  ["expansions?|upsells?", "talk of buying more", signals("expansion", "near-limit")],
  ["(?:usage|adoption) (?:drops?|falls?|declines?)|falling us(?:e|age)", "falling use", signals("falling-use")],
  ["usage|adoption", "use of the product", signals("falling-use", "near-limit")],
  [anew(DEAL), "new deals", fresh("deal")],
  [`${anew("calls?")}|calls? ends?`, "new calls", fresh("call")],
  ["calls?", "calls", records("call")],
  ["e-?mails?|notes?|messages?", "emails and notes", records("message")],
  ["contacts?", "contacts", records("contact")],
  ["(?:engineering )?issues?|bugs?", "engineering issues", records("issue")],
  [`${DEAL}(?:['’]s?)?|pipeline`, "deals", records("deal")],
];
/** "A deal" in "when a deal at Acme changes stage" only says whose stage, and does not ask for all that deals do. */
const NARROWED_BY: Partial<Record<string, RegExp>> = {
  deals: /\bdeal\b|new deals|stage|risk|owner/,
  invoices: /^(?:overdue|paid) invoices/,
};

const patternOf = (words: string): RegExp => new RegExp(`(?<![\\p{L}\\d'’-])(?:${words})(?![\\p{L}\\d-])`, "gu");
/** Where a request turns from what is watched to what should alert. */
const CONDITION =
  /\b(?:only|just|when(?:ever)?|if|once|as soon as|unless|about|regarding|for|of|on|except|ignor\w+|but|not|no|without|excluding|don['’]t)\b|['’]s\b|[:(,]/i;
const OPENS_SENTENCE =
  /(?<=^\s*|[.;!] +)(?:If|When(?:ever)?|Ignore|Skip|Exclude|Except|Don['’]t|Do not|Not?|Never|But|Only)\b(?= \p{Ll})/gu;
const FILLER =
  /^(?:a|an|the|any|one|some|all|each|every|and|or|but|also|only|just|if|when|whenever|once|as|soon|unless|time|moment|minute|about|regarding|for|of|on|in|at|to|with|from|there|it|its|their|they|them|that|this|those|these|is|are|be|gets?|becomes?|has|have|me|us|my|our|i|we|you|please|thanks|thank|can|could|would|tell|let|know|alerts?|notify|chang(?:es?|ed|ing)|mov(?:es?|ed|ement)|updates?|updated|happens?|appears?|comes?|up|mentions?|news|anything|something|important|significant|major|matters|accounts?|customers?|company|right|away|immediately|closely|now|except|ignor\w+|not|no|never|without|excluding|other|than|apart|don['’]t|skip|exclude|do|nothing|else|been|had|care|s)$/;

export interface ReadRule {
  rule: Rule;
  /** What alerts, in words. */
  words: string;
  /** The phrases that were understood. */
  used: string[];
  /** The phrases that neither ask for news nor rule it out plainly, such as "no tickets" in "if there are no tickets". */
  unclear: string[];
  /** The request with both blanked. */
  rest: string;
}

function blanked(text: string, start: number, end: number): string {
  return text.slice(0, start) + " ".repeat(end - start) + text.slice(end);
}

/** Only lower-case words are read, since the "Risk" of "Risk Partners" is part of a name. */
export function readRule(request: string): ReadRule {
  const text = withoutAsking(request);
  const from = CONDITION.exec(text)?.index ?? text.length;
  const plain = /\p{Ll}/u.test(text)
    ? text.replace(/\bARR\b/g, "arr").replace(OPENS_SENTENCE, (word) => word.toLowerCase())
    : text.toLowerCase();
  // In "I don't want you to alert me on tickets", the asking is what is ruled out.
  const askings = [...request.matchAll(ASKING)]
    .map(({ index }) => index)
    .filter((at) => !/\b(?:you|to) $/i.test(request.slice(0, at)));
  const stretches = stretchesOf(plain, askings);
  let left = " ".repeat(from) + plain.slice(from);
  let rest = text;
  const take = (start: number, end: number): string => {
    [left, rest] = [blanked(left, start, end), blanked(rest, start, end)];
    return text.slice(start, end);
  };
  const found: { label: string; topics: Topic[]; isOut: boolean; words: string }[] = [];
  const unclear: string[] = [];
  for (const { start, end, stance, isQuiet } of stretches) {
    if (stance === "unclear") unclear.push(take(start, end).replace(/(?:[\s!?]|\b(?:and|or)\b)+$/, ""));
    else if (isQuiet)
      found.push({ label: QUIET, topics: [signals("gone-quiet")], isOut: stance === "out", words: take(start, end) });
  }
  for (const [words, label, ...topics] of TOPICS) {
    for (const { 0: phrase, index } of left.matchAll(patternOf(words))) {
      const isOut = stretches.findLast(({ start }) => start <= index)?.stance === "out";
      const isNarrowed = found.some((one) => one.isOut === isOut && NARROWED_BY[label]?.test(one.label));
      // "Ignore everything but invoices" says no more than "only invoices".
      const isSpent = isNarrowed || (isOut && label === ANY_CHANGE && stretches.at(-1)?.stance === "in");
      found.push({ label, topics: isSpent ? [] : topics, isOut, words: take(index, index + phrase.length) });
    }
  }
  const { only = [], except = [] } = Object.groupBy(
    found.filter(({ topics }) => topics.length > 0),
    ({ isOut }) => (isOut ? "except" : "only"),
  );
  const listed = (some: typeof found): string => [...new Set(some.map(({ label }) => label))].join(", ");
  const usual =
    "a signal or weighty finding that appears or clears, and a move in a deal's amount, stage or close date";
  return {
    rule: { only: only.flatMap(({ topics }) => topics), except: except.flatMap(({ topics }) => topics) },
    words: (only.length > 0 ? listed(only) : usual) + (except.length > 0 ? `, apart from ${listed(except)}` : ""),
    used: found.map(({ words }) => words),
    unclear,
    rest,
  };
}

/** The stretches of a condition that are neither a filler nor among `known`, the words of what is watched. */
export function unreadIn(rest: string, known: (word: string) => boolean): string[] {
  const from = CONDITION.exec(rest)?.index ?? rest.length;
  return rest
    .slice(from)
    .split(/ {2,}|[;:!?()]|[.,](?!\d)/)
    .flatMap((stretch) => {
      const words = [...stretch.matchAll(/[\p{L}\p{N}$€£¥<>][^\s]*/gu)];
      const open = words.filter(([word]) => !FILLER.test(word.toLowerCase().replace(/['’]s$/, "")) && !known(word));
      const [first, last] = [open[0], open.at(-1)];
      return first && last ? stretch.slice(first.index, last.index + last[0].length) : [];
    });
}
