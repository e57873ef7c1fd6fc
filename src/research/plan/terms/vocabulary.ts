// The words that a question may use, as data. Phrases are separated by commas. Names and values are never listed here:
// they come from the caller's tables.
import type { Grain, Operator, Table } from "../plan.ts";

type ByTable<Value> = Partial<Record<Table, Value>>;

/** What a word such as "won" or "overdue" says of one table's records. */
export interface State {
  column?: string;
  values?: string[];
  /** The date that a period after the word is about. Null when the table has no such date. */
  date?: string | null;
  /** A period with no year lies ahead. */
  ahead?: boolean;
  /** This date has passed. */
  passed?: string;
  /** This column has a value. */
  known?: string;
}

export type Joint =
  | "by"
  | "sort"
  | "not"
  | "no"
  | "and"
  | "or"
  | "versus"
  | "with"
  | "is"
  | "that"
  | "which"
  | "list"
  | "me"
  | "only"
  | "all"
  | "both"
  | "together"
  | "also"
  | "again"
  | "current"
  | "distinct"
  | "csv"
  | "ago"
  | "old"
  | "comma"
  | "filler";

export type Meaning =
  /** `implied` is a state that holds unless another is given. A noun of `money` asks for a sum. */
  | { kind: "table"; table: Table; implied?: string; money?: boolean; renewal?: boolean }
  | { kind: "field"; on: ByTable<string>; needsValue?: boolean; isWho?: boolean }
  | { kind: "state"; name: string; on: ByTable<State> }
  | { kind: "measure"; of: "count" | "sum" | "average" | "median" | "min" | "max" | "win-rate" | "share" }
  | { kind: "rank"; descending: boolean; by: "merit" | "quantity" | "size" | "date" | "length" | "order" }
  | { kind: "operator"; operator: Operator | "between"; on?: "age" | "length" }
  | { kind: "grain"; grain: Grain }
  | { kind: "joint"; joint: Joint };

/** In the order in which a question that names none is tried on them. */
export const NOUNS: Record<Table, string> = {
  deals: "deal, opportunity, opportunities, opp, oppty, oppties, sales opportunity, sales opportunities",
  accounts: "account, customer, company, companies, client, organisation, organization, org, logo, firm, acct",
  invoices: "invoice, bill",
  tickets: "ticket, support ticket, support case, case, support request",
  subscriptions: "subscription, sub",
  calls: "call, recorded call, sales call",
  contacts: "contact",
  issues: "issue, engineering issue",
  messages: "logged activity, logged activities, message",
};
export const TABLES = Object.keys(NOUNS) as Table[];

const everywhere = <Value>(value: Value): ByTable<Value> => Object.fromEntries(TABLES.map((table) => [table, value]));
const status = (values: string, more: State = {}): State => ({ column: "status", values: values.split(" "), ...more });
const priority = (value: string): ByTable<State> => {
  const state = { column: "priority", values: [value] };
  return { tickets: state, issues: state };
};
const CLOSE = { date: "close_date" };
const OPEN_ISSUE = { column: "state", values: ["open"] };
const SHUT_TICKET = { column: "open", values: ["false"], date: null };

/** The date that a period is about when no word says which. */
export const USUAL_DATE: ByTable<string> = {
  deals: "close_date",
  invoices: "created_at",
  tickets: "created_at",
  issues: "created_at",
  calls: "started_at",
  messages: "at",
};

export const STATES: Record<string, [words: string, on: ByTable<State>]> = {
  open: [
    "open, working on, in progress, ongoing, in flight, in play, unresolved, unsolved",
    {
      deals: status("open"),
      tickets: { column: "open", values: ["true"] },
      invoices: status("open"),
      issues: OPEN_ISSUE,
    },
  ],
  active: ["active, live", { deals: status("open"), subscriptions: status("active") }],
  won: [
    "won, win, winning, closed won, close won, closed as won, sold, sell, sells, selling, bought, buy, purchased, booked, signed, landed, successful, successfully closed, closed successfully",
    { deals: status("won", CLOSE) },
  ],
  lost: ["lost, lose, loses, closed lost, close lost, closed as lost", { deals: status("lost", CLOSE) }],
  closed: [
    "closed",
    {
      deals: status("won lost", CLOSE),
      tickets: SHUT_TICKET,
      issues: { column: "state", values: ["done", "dropped"], date: "closed_at" },
    },
  ],
  close: ["close", { deals: status("won lost", CLOSE) }],
  resolved: [
    "resolved, fixed",
    { tickets: SHUT_TICKET, issues: { column: "state", values: ["done"], date: "closed_at" } },
  ],
  closing: [
    "closing, closes, due to close, expected to close, set to close, scheduled to close, supposed to close, going to close, slated to close, will close, to be closed, should close, forecast to close",
    { deals: { ...CLOSE, ahead: true } },
  ],
  created: [
    "created, create, opened, added, new, raised, raise, filed, submitted, logged, issued, engaged, started",
    { ...everywhere({ date: "created_at" }), calls: { date: "started_at" }, messages: { date: "at" } },
  ],
  founded: ["founded, established", { accounts: { date: "founded" } }],
  renewing: [
    "renewing, renew, renews, up for renewal, due for renewal, due to renew, coming up for renewal, set to renew",
    { accounts: { date: "renewal_date", ahead: true }, subscriptions: { date: "renews_at", ahead: true } },
  ],
  due: [
    "due, coming due, falling due, fall due",
    {
      invoices: { date: "due_date", ahead: true },
      issues: { date: "due_date", ahead: true },
      deals: { ...CLOSE, ahead: true },
    },
  ],
  overdue: [
    "overdue, past due, late, past their due date, past the due date, past due date, past their close date, past its close date, past the close date, past close date, past their expected close date, close date in the past, close date has passed",
    {
      invoices: status("open", { passed: "due_date" }),
      deals: status("open", { passed: "close_date" }),
      issues: { ...OPEN_ISSUE, passed: "due_date" },
      subscriptions: status("past_due"),
    },
  ],
  unpaid: [
    "unpaid, outstanding, to be paid, not paid, not been paid, not yet paid, havent paid, hasnt paid, havent been paid, hasnt been paid, yet to pay",
    { invoices: status("open"), tickets: { column: "open", values: ["true"] } },
  ],
  paid: ["paid, pay, collected, collect", { invoices: status("paid", { date: "paid_at" }) }],
  void: ["void, voided", { invoices: status("void") }],
  draft: ["draft", { invoices: status("draft") }],
  uncollectible: ["uncollectible, written off", { invoices: status("uncollectible") }],
  trialing: ["trialing, trialling, on trial", { subscriptions: status("trialing") }],
  paused: ["paused", { subscriptions: status("paused") }],
  ended: ["ended", { subscriptions: status("ended", { date: "cancels_at" }) }],
  cancelling: [
    "cancelling, canceling, set to cancel, scheduled to cancel, due to cancel, set to end, pending cancellation",
    {
      subscriptions: status("active trialing past_due paused", {
        known: "cancels_at",
        date: "cancels_at",
        ahead: true,
      }),
    },
  ],
  urgent: ["urgent", priority("urgent")],
  high: ["high", priority("high")],
  normal: ["normal", priority("normal")],
  low: ["low", priority("low")],
  subsidiary: ["subsidiary, subsidiaries", { accounts: { known: "parent_name" } }],
};

export const ACCOUNT = { ...everywhere("account_id"), accounts: "id" };
export const AMOUNT: ByTable<string> = { deals: "amount", invoices: "amount", subscriptions: "amount" };
export const LENGTH: ByTable<string> = { deals: "days_to_close", calls: "duration_seconds" };
const OWNER = { deals: "owner", accounts: "owner", issues: "assignee" };
const OWED = { invoices: "amount_due" };

const FIELDS: [words: string, on: ByTable<string>][] = [
  [
    "owner, rep, sales rep, agent, sales agent, seller, salesperson, salespeople, sales person, sales people, ae, account executive, representative, sales representative, performer, assignee",
    OWNER,
  ],
  ["account owner, account manager", { accounts: "owner" }],
  ["stage, pipeline stage, sales stage", { deals: "stage" }],
  [
    "status, statuses, outcome",
    { deals: "status", tickets: "status", invoices: "status", subscriptions: "status", issues: "status" },
  ],
  ["product", { deals: "product", subscriptions: "plan" }],
  ["plan", { subscriptions: "plan" }],
  ["type", { deals: "type", messages: "type" }],
  ["priority, priorities", { tickets: "priority", issues: "priority" }],
  ["currency, currencies", { deals: "currency", invoices: "currency", subscriptions: "currency" }],
  ["industry, industries, sector, vertical", { accounts: "industry" }],
  ["location, office location, place", { accounts: "location" }],
  ["country, countries", { accounts: "country" }],
  ["parent, parent company, parent companies, parent account", { accounts: "parent_name" }],
  ["health", { accounts: "health" }],
  ["requester", { tickets: "requester" }],
  ["title, job title", { contacts: "title", calls: "title", issues: "title" }],
  ["email, email address", { contacts: "email" }],
  ["phone, phone number", { contacts: "phone" }],
  ["next step", { deals: "next_step" }],
  [
    "amount, value, size, worth, valued, close value, closed value, closing value, dollar value, dollar amount, money",
    AMOUNT,
  ],
  ["balance, amount due, balance due, amount owed, outstanding balance, outstanding amount, amount outstanding", OWED],
  ["employee, headcount, head count, staff, number of employees, employee count", { accounts: "employees" }],
  ["annual revenue, company revenue, yearly turnover, turnover", { accounts: "annual_revenue" }],
  ["arr, annual recurring revenue", { accounts: "arr" }],
  ["year founded, year established, founding year", { accounts: "founded" }],
  [
    "sales cycle, sales cycle length, cycle length, cycle time, deal cycle, days to close, time to close, number of days to close, days from engage to close, days from engagement to close",
    { deals: "days_to_close" },
  ],
  ["duration, length", LENGTH],
  ["close date, closing date, closed date, expected close date", { deals: "close_date" }],
  ["created date, creation date, create date, engage date, engagement date, issue date", everywhere("created_at")],
  ["due date", { invoices: "due_date", issues: "due_date" }],
  ["renewal date", { accounts: "renewal_date", subscriptions: "renews_at" }],
];

const JOINTS: Record<Exclude<Joint, "comma">, string> = {
  by: "by, per, each, for each, for every, in each, at each, of each, grouped by, group by, broken down by, broken out by, breakdown by, split by, sliced by, segmented by, bucketed by, in terms of, based on, measured by, ranked by",
  sort: "sorted by, sort by, ordered by, order by",
  not: "not, non, never, except, except for, excluding, exclude, other than, apart from, aside from, besides, outside, but not, everyone but, anyone but, everything but, anything but, all but, ignoring, ignore, leaving out, leave out, not counting, not including, skip, skipping, omit, omitting, filter out, minus, isnt, arent, wasnt, werent, hasnt, havent, hadnt, doesnt, dont, didnt, neither, yet to",
  no: "no, without, zero, missing, lacking, lack, lacks, blank, empty",
  and: "and, but, plus, as well as",
  or: "or, nor",
  versus: "vs, versus, compared to, compared with",
  with: "with, have, has, had, having, along with, together with",
  is: "is, are, was, were, comes from, come from, came from, ended up, end up",
  that: "that, whose, where",
  which: "which",
  list: "list, name, names, enumerate, itemize, itemise, listing, list out, make a list, make me a list, generate a list, create a list",
  me: "my, mine, i own, do i own, do i have, i have, did i, have i, i won, i lost, owned by me, assigned to me",
  only: "only, just, filter to, filter for, filtered to, narrow to, narrow down to, narrow it to, narrow that to, narrow it down to, narrow that down to, limit to, limited to, limit it to, limit that to, restrict to, restricted to, restrict it to, restrict that to",
  all: "all, every",
  both: "both",
  together: "combined, together, altogether, between them",
  also: "also",
  current: "current",
  again: "same, again, instead",
  distinct: "distinct, different, unique",
  csv: "csv, spreadsheet, csv file, csv format",
  ago: "ago",
  old: "old",
  filler: `a, an, the, of, in, on, at, for, from, to, as, into, across, among, during, within, what, whats, do, does, did, be, been, we, weve,
    our, ours, us, you, u, me, there, it, its, their, them, those, these, ones, one of, any, anything, some, either, they, please, pls, plz, thanks, thank you, thx,
    hi, hey, hello, ok, okay, so, now, right now, currently, at the moment, at present, still, yet, at all, so far, to date, ever, overall, all time, of all time,
    can you, could you, would you, can i, could i, can u, can we, show, give, tell, get, got, find, pull, pull up, fetch, display, see, return, provide, calculate, compute, work out, report, export, download,
    i need, i want, id like, i would like, i was wondering, im curious, we need, i need to know, to know, do you know, let me know, quick question, quick one, quickly, curious, help me, how about, what about,
    own, owns, owned, handled, handle, handles, managed, manage, manages, assigned, belong, belongs, belonging, work, works, worked, working, hold, holds, held, carry, carrying,
    based, located, headquartered, sitting, marked, priced, denominated, attached, associated, linked, recorded, listed, set, exist, on file, on record, in the crm, in our crm, in the system, in the data, in the dataset,
    table, breakdown, break down, broken down, down, split, distribution, compare, whole, entire, the team, our team, whole team, single, individual, records, details, look like, looks like, is there, are there, won / won + lost, won / closed, won divided by won plus lost, won out of won and lost, won over won plus lost,
    took, take, takes, lasted, lasting,
    kindly, cheers, many thanks, thanks a lot, thanks in advance, much appreciated, if possible, if you can, when you can, when you get a chance, when you have a moment, asap, for me, for us,
    good morning, good afternoon, good evening, will you, would you mind, do you mind, are you able to, may i, id love, i wonder, im wondering, im looking for, i am looking for, we want, wed like, we would like, lets, let us, go ahead and, by any chance, happen to,
    as json, in json, json format, as markdown, in markdown, markdown table, markdown format, table form, table format, tabular form, tabular format,
    the result, the results, the answer, your answer, be concise, be brief, keep it short, keep it brief, briefly, no explanation, no explanation needed, no commentary, without commentary, without explanation, nothing else`,
};

const table = (name: Table, more: Partial<Meaning & { kind: "table" }> = {}): Meaning => ({
  kind: "table",
  table: name,
  ...more,
});
export const stateNamed = (name: string): Meaning & { kind: "state" } => ({
  kind: "state",
  name,
  on: STATES[name]?.[1] ?? {},
});
const joint = (name: Joint): Meaning => ({ kind: "joint", joint: name });
const measure = (of: (Meaning & { kind: "measure" })["of"]): Meaning => ({ kind: "measure", of });
const rank = (descending: boolean, by: (Meaning & { kind: "rank" })["by"]): Meaning => ({
  kind: "rank",
  descending,
  by,
});
const operator = (name: Operator | "between", on?: "age" | "length"): Meaning => ({
  kind: "operator",
  operator: name,
  ...(on && { on }),
});
const GRAINS = { day: "daily", week: "weekly", month: "monthly", quarter: "quarterly", year: "yearly" } as const;

/** Each list of phrases with what it means. A noun is also known in the plural. */
export const VOCABULARY: [words: string, ...meanings: Meaning[]][] = [
  ...Object.entries(JOINTS).map(([name, words]): [string, Meaning] => [words, joint(name as Joint)]),
  ...TABLES.map((name): [string, Meaning] => [NOUNS[name], table(name)]),
  ...Object.entries(STATES).map(([name, [words]]): [string, Meaning] => [words, stateNamed(name)]),
  ...FIELDS.map(([words, on]): [string, Meaning] => [words, { kind: "field", on }]),
  ...Object.entries(GRAINS).flatMap(([grain, adverb]): [string, ...Meaning[]][] => [
    [grain, { kind: "grain", grain: grain as Grain }],
    [`close ${grain}`, stateNamed("closing"), { kind: "grain", grain: grain as Grain }],
    [`${adverb}, ${grain} by ${grain}`, joint("by"), { kind: "grain", grain: grain as Grain }],
  ]),
  ["i won", joint("me"), stateNamed("won")],
  ["i lost", joint("me"), stateNamed("lost")],
  ["i have, do i have", joint("me"), joint("with")],
  ["who, whom", { kind: "field", isWho: true, on: { ...ACCOUNT, ...OWNER } }],
  [
    "subsidiary of, subsidiaries of, subsidiaries does",
    { kind: "field", needsValue: true, on: { accounts: "parent_name" } },
  ],
  ["series, product line, product family", { kind: "field", needsValue: true, on: { deals: "product" } }],
  ["unassigned, unowned", joint("no"), { kind: "field", on: OWNER }],
  ["owe, owes, owed, owing", stateNamed("unpaid"), { kind: "field", on: OWED }],
  ["pipeline, pipe, sales pipeline", table("deals", { implied: "open", money: true })],
  ["revenue, sales, sale, bookings, sales revenue", table("deals", { implied: "won", money: true })],
  [
    "generated, generate, generates, brought in, bring in, brings in, earned, earn, spent, spend, made, make",
    table("deals", { implied: "won", money: true }),
  ],
  ["invoiced, billed, billings", table("invoices", { money: true })],
  ...["note", "task"].map((type): [string, ...Meaning[]] => [
    `${type}, ${type}s`,
    { kind: "state", name: type, on: { messages: { column: "type", values: [type] } } },
    table("messages"),
  ]),
  ["wins", stateNamed("won"), table("deals")],
  ["losses", stateNamed("lost"), table("deals")],
  ["renewal", table("deals", { renewal: true })],
  ["best selling, top selling, bestselling", rank(true, "merit"), stateNamed("won")],
  [
    "how many, count, counts, number, number of, no of, num, total number, total number of, total count, #, how often",
    measure("count"),
  ],
  ["total, totals, sum, sum up, add up, totalling, totaling", measure("sum")],
  ["how much, how big", measure("sum"), { kind: "field", on: AMOUNT }],
  ["how long, how many days", { kind: "field", on: LENGTH }],
  ["average, avg, mean, averages", measure("average")],
  ["median", measure("median")],
  ["min, minimum", measure("min")],
  ["max, maximum", measure("max")],
  [
    "win rate, win rates, winrate, win ratio, win percentage, win %, winning percentage, close rate",
    measure("win-rate"),
  ],
  ["percentage, percent, %, share, proportion, fraction", measure("share")],
  ["top, best, leading, leads, top performing, highest performing, best performing", rank(true, "merit")],
  ["bottom, worst, worst performing, lowest performing", rank(false, "merit")],
  ["most, most common, most popular, busiest", rank(true, "quantity")],
  ["least, fewest, least common", rank(false, "quantity")],
  ["biggest, largest, highest, greatest, most valuable, most expensive", rank(true, "size")],
  ["smallest, lowest, cheapest, least valuable", rank(false, "size")],
  ["newest, last, latest, most recent, most recently, youngest", rank(true, "date")],
  ["oldest, earliest", rank(false, "date")],
  ["longest, slowest", rank(true, "length")],
  ["shortest, fastest, quickest", rank(false, "length")],
  [
    "rank, ranked, ranking, leaderboard, descending, highest first, biggest first, largest first, highest to lowest, high to low, most first",
    rank(true, "order"),
  ],
  ["ascending, lowest first, smallest first, lowest to highest, low to high", rank(false, "order")],
  [
    "over, above, more than, greater than, bigger than, larger than, higher than, exceeding, exceeds, exceed, exceeded, in excess of, north of, >",
    operator(">"),
  ],
  ["under, below, less than, fewer than, smaller than, lower than, <", operator("<")],
  ["at least, no less than, no fewer than, >=", operator(">=")],
  ["at most, up to, no more than, not more than, <=", operator("<=")],
  ["exactly, equal to, =", operator("=")],
  ["between", operator("between")],
  ["older than", operator(">", "age")],
  ["longer than", operator(">", "length")],
  ["shorter than", operator("<", "length")],
];

/** Words that ask for an answer where they open a sentence. Elsewhere they may restrict it, as in "the Acme group". */
export const OPENERS = `identify, determine, figure out, find out, check whether, check if, see if, confirm, retrieve, look for, search for, extract, grab, gather, collect all,
  bring up, locate, pick out, point out, spit out, print out, compile, assemble, put together, tabulate, tally up, indicate, specify, send me, share with me, remind me,
  respond with, reply with, answer with, make a table, generate a table, create a table, build a table, build a list, generate a report, run a report,
  return only, return just, only return, just return, output only, give only, just give, just tell, give me just, give me only,
  break out, break up, roll up, break this, split this, group this, slice this, show this, break that out, break it out, break that up, break it up, roll that up, roll it up`;

/** Openers that also begin names, as in "Select Medical". They count only where the next words show them to be verbs. */
export const NAME_LIKE_OPENERS =
  "check, query, select, surface, print, output, present, produce, tally, state, answer, format, break, group, slice, segment, bucket, aggregate";

/** Words that head a request when a colon follows them. */
export const LABELS =
  "task, question, q, request, query, goal, objective, instruction, instructions, ask, todo, output, format, output format";

/** Verbs that only tie a date to its period, as in "whose renewal falls in Q1". Said of a figure, they mean more. */
export const DATE_VERBS =
  "fall, falls, falling, fell, land, lands, landing, lie, lies, occur, occurs, occurring, happen, happens, happening, come, comes, scheduled";

/** Words for what only the tables that need SQL hold. */
export const SQL_TOPICS: Record<string, string> = {
  usage:
    "usage, seat, seats, license, licenses, licence, licences, login, logins, users, adoption, utilization, utilisation, metric, metrics",
  findings:
    "finding, findings, objection, objections, commitment, commitments, promised, complained, complaint, complaints, sentiment, praise",
  signals: "signal, signals, churn, churning",
  changes: "change, changes, changed, moved, pushed, slipped, history",
};

/** Other names of places. One counts only when the caller's tables hold the place. */
export const PLACE_NAMES: string[][] = [
  ["United States", "US", "USA", "United States of America", "America", "American"],
  ["United Kingdom", "UK", "Britain", "Great Britain", "British"],
  ["South Korea", "Korea", "Korean"],
  ["Germany", "German"],
  ["France", "French"],
  ["Japan", "Japanese"],
  ["Canada", "Canadian"],
  ["Australia", "Australian"],
];

/** The columns whose values a question may name. */
export const NAMED_COLUMNS: ByTable<string[]> = {
  accounts: ["owner", "industry", "location", "health", "parent_name"],
  deals: ["owner", "stage", "product", "type", "name", "id"],
  contacts: ["title"],
  tickets: ["status", "requester"],
  subscriptions: ["plan"],
  issues: ["status", "assignee"],
  messages: ["type"],
};
