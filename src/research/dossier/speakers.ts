import { companyDomain, nameWords } from "../../records/company-name.ts";
import { KnownPeople } from "../../records/known-people.ts";
import type { RecordOf } from "../../records/schemas.ts";

const MAX_NAME_LENGTH = 300;

type Call = RecordOf<"call">;
type Side = Call["turns"][number]["side"];

interface Clues {
  domains: string[];
  contacts: RecordOf<"contact">[];
  owned: { owner: string | null }[];
}

/** A key that is equal for "Dana Reyes" and "dana reyes (Acme)". */
export function personKey(name: string | null): string {
  return nameWords(name?.slice(0, MAX_NAME_LENGTH).replace(/\(.*\)\s*$/, "") ?? "").join(" ");
}

interface Known {
  side: Side;
}

function sideOfOnly([person, other]: Known[]): Side {
  return person && !other ? person.side : "unknown";
}

function placeSpeakers(call: Call, known: KnownPeople<Known>, domains: string[]): Call {
  const sideOf = (name: string | null, side: Side): Side =>
    side === "unknown" ? sideOfOnly(known.fitting(name ?? "")) : side;
  const participants = call.participants.map((person) => {
    const theirs = person.side === "unknown" && domains.includes(companyDomain(person.email ?? "") ?? "");
    return { ...person, side: theirs ? ("external" as const) : sideOf(person.name, person.side) };
  });
  const present = new KnownPeople(participants.map((person) => [person.name, person]));
  const sides = new Map<string | null, Side>();
  for (const { speaker, side } of call.turns) {
    if (speaker === null || sides.has(speaker)) continue;
    // Somebody on the list of participants is that person, whoever else has the first name.
    const listed = present.fitting(speaker);
    sides.set(speaker, side === "unknown" && listed.length > 0 ? sideOfOnly(listed) : sideOf(speaker, side));
  }
  const turns = call.turns.map((turn) =>
    turn.side === "unknown" ? { ...turn, side: sides.get(turn.speaker) ?? turn.side } : turn,
  );
  return { ...call, participants, turns };
}

/** Fills in which side each speaker is on: the account's contacts are the customer's, and its owners are ours. */
export function withSides(calls: Call[], { domains, contacts, owned }: Clues): Call[] {
  if (calls.length === 0) return calls;
  const sides = new Map<string, Side>();
  for (const { name } of contacts) sides.set(personKey(name), "external");
  for (const owner of new Set(owned.map((record) => record.owner))) sides.set(personKey(owner), "internal");
  const known = new KnownPeople([...sides].map(([name, side]) => [name, { side }]));
  return calls.map((call) => placeSpeakers(call, known, domains));
}
