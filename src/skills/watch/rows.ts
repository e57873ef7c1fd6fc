// Reads a request to watch the rows of a query, given as SQL or in words.
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { fitsAnAccount } from "../../research/accounts/resolve-account.ts";
import type { ResearchRequest } from "../../research/request/request.ts";
import { count, joined } from "../../text/wording.ts";
import { MAX_ROWS, type RowEvent } from "../../watches/spec.ts";
import { ownerIn } from "./owner.ts";
import type { Planned } from "./planned.ts";
import { unreadIn } from "./read-rule.ts";

/** Gives the query for a question, and how it was understood. It ends the task if it cannot. */
export type RowsInWords = (
  task: RunningTask,
  text: string,
  maxRows: number,
) => Promise<{ sql: string; understood: string; readings: string[] }>;

const NOUN = "(?:deal|opportunit(?:y|ie)|renewal|account|customer|contact|call|ticket|invoice|subscription|issue)";
const OF_MANY = new RegExp(
  `\\b(?:${NOUN}s|(?:an?|any|every|each)(?: [\\w-]+){0,2} ${NOUN}|pipeline|revenue|win rate)\\b`,
  "i",
);
const OF_ONE = /\b(?:at|for|from|with|on) \p{Lu}\p{Ll}|\b(?:they|their|them)\b/u;
const WRITTEN_SQL = /\b(?:select\b[^]*\bfrom|with\s+\w+\s+as\s*\()[^]*/i;
const OPENING =
  /^[\s,:]*(?:(?:only|about|of|on|for|when(?:ever)?|if|once|as soon as|(?:each|every|any) ?time|there(?:['’]s| is| are))\s+)*(?:(?:an?|any|every|each)\s+)?/i;
/** The words for each event, and what stands for them in the question. */
const EVENTS: [RowEvent, RegExp, string][] = [
  ["entered", /\b(?:enters?|reaches|moves? (?:in)?to)\b(?= (?!or\b|and\b)\w)/i, "in"],
  ["left", /\b(?:leaves?|moves? out of|drops? out of)\b(?= (?!or\b|and\b)\w)/i, "in"],
  [
    "entered",
    /\b(?:enters?|appears?|arrives?|comes? in|(?:is|are) (?:added|created|opened|raised|filed)|new(?= rows?\b))\b/i,
    "",
  ],
  ["left", /\b(?:leaves?|disappears?|drops? (?:out|off)|(?:is|are) (?:removed|deleted))\b/i, ""],
  ["changed", /\b(?:for )?(?:chang(?:es?|ed)|moves?)\b/i, ""],
];
/** A plan knows no risks, so this one question has a query of its own. */
const AT_RISK = /^(?:all |our |the )*(?:account|customer|deal)s? (?:that )?(?:is |are )?at[- ]risk$/i;
const RISKS = {
  sql: "SELECT id, account_name, kind, action FROM signals WHERE risk",
  understood: "the risk signals of every account",
  readings: [],
};
const ALL: RowEvent[] = ["entered", "left", "changed"];
const VERBS = { entered: "enters", left: "leaves", changed: "changes" };

/** Whether the words are about many records, and neither about one account nor about an owner's. */
export async function asksForRows(task: RunningTask, request: ResearchRequest, bare: string): Promise<boolean> {
  if (request.subjectText === null || request.subject.address !== undefined) return false;
  if (WRITTEN_SQL.test(bare)) return true;
  const owner = ownerIn(bare);
  // A figure after an owner's records, as in "my deals over $50k", picks some of them.
  if (owner)
    return /^ (?:over|under|above|below|worth|closing|renewing)\b/.test(
      bare.slice(bare.indexOf(owner.words) + owner.words.length),
    );
  return OF_MANY.test(bare) && !OF_ONE.test(bare) && !(await fitsAnAccount(task, request));
}

function readEvents(words: string): { events: RowEvent[]; rest: string } {
  const named = new Set<RowEvent>();
  let rest = words;
  for (const [event, pattern, instead] of EVENTS) {
    if (pattern.test(rest)) named.add(event);
    rest = rest.replace(pattern, instead);
  }
  return { events: ALL.filter((event) => named.has(event)), rest };
}

export async function watchedQuery(
  task: RunningTask,
  bare: string,
  given: string | undefined,
  inWords: RowsInWords,
): Promise<Planned> {
  const written = given ?? WRITTEN_SQL.exec(bare)?.[0];
  const { events: named, rest } = readEvents(given === undefined ? bare.replace(WRITTEN_SQL, "") : bare);
  const question = rest
    .replace(OPENING, "")
    .replace(/\b(?:goes|gets|becomes|falls)\b/i, "is")
    .replace(/(?:[\s,.!]|\b(?:or|and)\b)+$/i, "");
  const { sql, understood, readings } =
    written === undefined
      ? AT_RISK.test(question)
        ? RISKS
        : await inWords(task, question, MAX_ROWS + 1)
      : { sql: written, understood: "a query", readings: [] };
  // "When a deal is won" asks for the rows that come to fit, and "when the total changes" for any difference.
  const isArrival = written === undefined && /^\s*(?:only )?(?:when|if|once|as soon)/i.test(bare);
  const isAny = named.length === 0 ? !isArrival : written === undefined && named.join() === "changed";
  const events: RowEvent[] = isAny ? ALL : named.length > 0 ? named : ["entered"];
  const { result, ...baseline } = await task.watches.ofQuery({ type: "query", sql, events });
  const isNamed = result.columns.some(({ name }) => name === "id");
  return {
    baseline,
    subject: understood
      .replace(/^\p{Lu}(?=\p{Ll})/u, (first) => first.toLowerCase())
      .replace(/^list of/, "the")
      .replace(/\.$/, ""),
    size: count(baseline.size, "row"),
    alertsOn: `a row that ${joined(
      events.map((event) => VERBS[event]),
      " or ",
    )}`,
    notes: [
      ...readings,
      ...result.notes,
      ...(isNamed || baseline.size === 1
        ? []
        : ["The query has no column id, so a row is known by its first column, and one that leaves cannot be named."]),
    ],
    notApplied:
      written === undefined ? [] : unreadIn(`of ${rest}`, (word) => /^(?:rows?|query|results?|sql)$/i.test(word)),
    about: { sql, rows: baseline.size },
  };
}
