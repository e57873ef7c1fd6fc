// Finds whom "they" means in the turns before a request. It is consulted only when the request names nobody.
import type { Turn } from "../../tasks/task-api.ts";
import { readAnswer, shownOptions } from "./choice.ts";
import { isAddress, readText } from "./mentions.ts";
import type { SearchResult, Subject } from "./search.ts";

const MAX_TURNS = 6;
/** The longest turn that is read for an account's name. A longer one covers too much to show whom it is about. */
const MAX_TURN_LENGTH = 600;
/** A report's heading, then its line of domains and date. */
const REPORT = /^# (?:[A-Z][a-z]+ [a-z]+: )?(.+)\n+(?:(?!#).*\n+){0,3}?(?:`?([^\s`]+)`? · (?:.* · )?)?As of \d/m;
const CLOSING = /\b(?:brief on|meeting prep for) (.{1,200}?) is ready\b/;

function subjectOf({ role, text }: Turn, before: Turn | undefined): Subject | undefined {
  const words = text.replace(/\\(.)/g, "$1");
  const [, heading, domain] = (role !== "user" && REPORT.exec(words)) || [];
  const name = (role !== "user" && CLOSING.exec(words)?.[1]) || heading;
  const named = { mentions: [], address: undefined, tentative: false, refersBack: false };
  if (domain && isAddress(domain)) return { ...named, address: domain };
  if (name) return { ...named, mentions: [{ name, wider: [], capitalised: true }] };
  if (words.length > MAX_TURN_LENGTH || (role === "agent" && shownOptions(text).length > 1)) return undefined;
  // In "unlike Globex, they pay on time", the agent still speaks of the account before.
  if (
    role === "agent" &&
    /\bthe(?:y|m|ir)\b/i.test(words) &&
    before?.role === "user" &&
    !readText(before.text.slice(0, MAX_TURN_LENGTH)).tentative
  )
    return undefined;
  const options = role === "user" && before?.role === "agent" ? shownOptions(before.text.slice(0, 4000)) : [];
  const chosen = readAnswer({ text, data: undefined }, options);
  if (typeof chosen === "object")
    return { ...named, address: chosen.domains[0], mentions: [{ name: chosen.name, wider: [], capitalised: true }] };
  const subject = readText(words.replace(/\bas (?:of|at) \d\S*/i, " "));
  const isNamed = subject.address !== undefined || (!subject.tentative && !subject.refersBack);
  return isNamed ? subject : undefined;
}

/** The account that the latest turn to name one is about. A company that is not on record ends the search. */
export async function accountInBackground(
  background: Turn[],
  lookUp: (subject: Subject) => Promise<SearchResult>,
): Promise<SearchResult | undefined> {
  let passedName = false;
  const said = background.filter(({ role }) => role !== "tool");
  const turns = [
    ...said
      .filter(({ later }) => !later)
      .slice(-MAX_TURNS)
      .reverse(),
    ...said.filter(({ later }) => later).slice(0, MAX_TURNS),
  ];
  for (const [at, turn] of turns.entries()) {
    const subject = subjectOf(turn, turns[at + 1]);
    if (!subject) continue;
    const found = await lookUp(subject);
    // A system prompt may name the caller's own company, so what it names is only offered.
    if (found.total > 0) return { ...found, sure: found.sure && turn.role !== "system" && !passedName };
    const roles = subject.mentions.map(({ role }) => role);
    if (turn.role === "user" && (subject.address || roles.some(Boolean))) return found;
    passedName ||= turn.role === "agent" && roles.includes("met");
  }
  return undefined;
}
