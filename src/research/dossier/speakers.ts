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

/** The account's contacts are the customer's, and its owners are ours. */
function knownPeople({ contacts, owned }: Clues): KnownPeople<Known> {
  const sides = new Map<string, Side>();
  for (const { name } of contacts) sides.set(personKey(name), "external");
  for (const owner of new Set(owned.map((record) => record.owner))) sides.set(personKey(owner), "internal");
  return new KnownPeople([...sides].map(([name, side]) => [name, { side }]));
}

/** Fills in which side each speaker is on. */
export function withSides(calls: Call[], clues: Clues): Call[] {
  if (calls.length === 0) return calls;
  const known = knownPeople(clues);
  return calls.map((call) => placeSpeakers(call, known, clues.domains));
}

/** Makes a finder of the side of an email's or a comment's author, who is given by name or by address. */
export function writerSides(clues: Clues): (author: string | null) => Side {
  let known: KnownPeople<Known> | undefined;
  return (author) => {
    if (author === null) return "unknown";
    const address = /[^\s<>]+@[^\s<>]+/.exec(author.slice(0, MAX_NAME_LENGTH))?.[0];
    if (address && clues.domains.includes(companyDomain(address) ?? "")) return "external";
    known ??= knownPeople(clues);
    return sideOfOnly(known.named(author.replace(/<.*/s, "")));
  };
}
