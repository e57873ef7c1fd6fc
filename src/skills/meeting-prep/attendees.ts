import { happenedAt } from "../../records/kinds.ts";
import type { Dossier } from "../../research/dossier/dossier.ts";
import { namedPeople, type Person, peopleOf } from "../../research/dossier/people.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, count, joined, sentence } from "../../text/wording.ts";

const MAX_ATTENDEES = 8;

export interface Attendees {
  title: string;
  claims: DraftClaim[];
  /** Names that the caller gave and no record holds. */
  strangers: string[];
}

function describe(person: Person): DraftClaim {
  const { name, title, email, record, calls } = person;
  const who = sentence(joined([clip(name), title && clip(title), email !== name && email && clip(email)]));
  const [call] = calls;
  if (!call) return { text: who, cites: [{ record }] };
  const day = happenedAt(call);
  const met = `On ${count(calls.length, "call")}${day ? `, last on ${formatDay(day)}` : ""}.`;
  const all = calls.length > 1 ? [{ records: calls, filter: `${clip(name)} took part` }] : [];
  return {
    text: joined([who, met], " "),
    cites: [{ record }, ...all, { record: call }],
  };
}

/** A meeting's attendees: those the caller names, or else those on the last call, or else the best-known contacts. */
export function attendeesOf(dossier: Dossier, text: string, given: string[]): Attendees {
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
    claims: chosen.slice(0, Math.max(MAX_ATTENDEES, asked.length)).map(describe),
    strangers: given.filter((words) => named(words).length === 0),
  };
}
