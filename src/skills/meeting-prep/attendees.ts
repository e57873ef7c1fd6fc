import { happenedAt } from "../../records/kinds.ts";
import type { Dossier } from "../../research/dossier/dossier.ts";
import { namedPeople, type Person, peopleOf } from "../../research/dossier/people.ts";
import { quoteRemark } from "../../research/dossier/remarks.ts";
import { personKey } from "../../research/dossier/speakers.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import { bestRemarks } from "../../research/sections/conversations.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, count, joined, sentence } from "../../text/wording.ts";

const MAX_ATTENDEES = 8;
const CALLS_QUOTED = 3;

export interface Attendees {
  title: string;
  claims: DraftClaim[];
  /** Names that the caller gave and no record holds. */
  strangers: string[];
}

function describe(person: Person, alreadyQuoted: Set<string>): DraftClaim {
  const { name, title, email, record, calls } = person;
  const who = sentence(joined([clip(name), title && clip(title), email !== name && email && clip(email)]));
  const [call] = calls;
  if (!call) return { text: who, cites: [{ record }] };
  const day = happenedAt(call);
  const [remark] = calls.slice(0, CALLS_QUOTED).flatMap((one) => {
    if (one.kind !== "call") return [];
    const turns = one.turns.filter(({ speaker }) => personKey(speaker) === personKey(name));
    return bestRemarks({ ...one, turns }, alreadyQuoted, 1);
  });
  const said = remark && quoteRemark(remark);
  const met = `On ${count(calls.length, "call")}${day ? `, last on ${formatDay(day)}` : ""}.`;
  const all = calls.length > 1 ? [{ records: calls, filter: `${clip(name)} took part` }] : [];
  return {
    text: joined([who, met, said?.text], " "),
    cites: [{ record }, ...all, { record: call }, ...(said?.cites ?? [])],
  };
}

/** A meeting's attendees: those the caller names, or else those on the last call, or else the best-known contacts. */
export function attendeesOf(dossier: Dossier, text: string, given: string[], alreadyQuoted: Set<string>): Attendees {
  const people = peopleOf(dossier);
  const named = (words: string): Person[] => {
    const names = namedPeople(
      words,
      people.map(({ name }) => name),
    ).map(({ name }) => name);
    return people.filter(
      ({ name, email }) =>
        names.includes(name) || (email !== null && words.toLowerCase().includes(email.toLowerCase())),
    );
  };
  const asked = [...new Set([text, ...given].flatMap(named))];
  const lastMet = people.filter(({ calls }) => calls[0] !== undefined && calls[0] === dossier.calls[0]);
  const [title, chosen] =
    asked.length > 0
      ? ["Attendees", asked]
      : lastMet.length > 0
        ? ["Likely attendees, from the last call", lastMet]
        : ["People you may meet", people];
  return {
    title,
    claims: chosen.slice(0, Math.max(MAX_ATTENDEES, asked.length)).map((person) => describe(person, alreadyQuoted)),
    strangers: given.filter((words) => named(words).length === 0),
  };
}
