import { companyDomain, nameWords } from "../../records/company-name.ts";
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

function placeSpeakers(call: Call, known: Map<string, Side>, domains: string[]): Call {
  const sideOf = (name: string | null, side: Side): Side =>
    side === "unknown" ? (known.get(personKey(name)) ?? side) : side;
  const participants = call.participants.map((person) => {
    const theirs = person.side === "unknown" && domains.includes(companyDomain(person.email ?? "") ?? "");
    return { ...person, side: theirs ? ("external" as const) : sideOf(person.name, person.side) };
  });
  const sides = new Map<string | null, Side>();
  for (const { speaker, side } of call.turns) {
    if (speaker === null || sides.has(speaker)) continue;
    const listed = participants.find(({ name }) => personKey(name) === personKey(speaker))?.side ?? "unknown";
    sides.set(speaker, sideOf(speaker, side === "unknown" ? listed : side));
  }
  const turns = call.turns.map((turn) =>
    turn.side === "unknown" ? { ...turn, side: sides.get(turn.speaker) ?? turn.side } : turn,
  );
  return { ...call, participants, turns };
}

/** Transcripts often do not say who is the customer. The account's contacts are; its owners are ours. */
export function withSides(calls: Call[], { domains, contacts, owned }: Clues): Call[] {
  if (calls.length === 0) return calls;
  const known = new Map<string, Side>();
  for (const { name } of contacts) known.set(personKey(name), "external");
  for (const owner of new Set(owned.map((record) => record.owner))) known.set(personKey(owner), "internal");
  known.delete("");
  return calls.map((call) => placeSpeakers(call, known, domains));
}
