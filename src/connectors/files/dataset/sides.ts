import { companyDomain, coreNameWords } from "../../../records/company-name.ts";
import { KnownPeople, splitSpeaker } from "../../../records/known-people.ts";
import type { RecordOf } from "../../../records/schemas.ts";
import { emailsIn, type Person, sideOf } from "../values/people.ts";
import type { Account } from "./account-index.ts";

type Call = RecordOf<"call">;
type Side = Person["side"];

interface Known {
  ownDomains: string[];
  /** Those who own accounts and deals, each found as their name. */
  staff: KnownPeople<string>;
  /** The contacts of the call's account. */
  contacts: RecordOf<"contact">[];
  accounts: Account[];
}

/** Marks who is ours and who is the customer's, where an address, a label or the CRM's own people say so. */
export function withSides(call: Call, known: Known): Call {
  const theirs = new KnownPeople(known.contacts.map(({ name }) => [name, name]));
  const place = (person: Person): Side => {
    const stated = statedSide(person, known);
    if (stated !== "unknown") return stated;
    const [ours, contacts] = [known.staff.fitting(person.name ?? ""), theirs.fitting(person.name ?? "")];
    return ours.length + contacts.length !== 1 ? "unknown" : ours.length === 1 ? "internal" : "external";
  };
  const participants = call.participants.map((person) => ({ ...person, side: place(person) }));
  const present = new KnownPeople(participants.map((person) => [person.name, person]));
  const speakers = new Map<string, Side>();
  for (const speaker of new Set(call.turns.flatMap((turn) => turn.speaker ?? []))) {
    const { name, asides } = splitSpeaker(speaker);
    const side = [...asides, name].map(sideOf).find((one) => one !== "unknown") ?? "unknown";
    const person: Person = { name: speaker, email: emailsIn(speaker)[0] ?? null, title: asides.join(","), side };
    // Somebody on the list of participants is that person, whoever else has the first name.
    const [listed, ...others] = new Set(present.fitting(speaker).map((one) => one.side));
    const stated = statedSide(person, known);
    speakers.set(
      speaker,
      listed === undefined ? place(person) : listed === "unknown" || others.length > 0 ? stated : listed,
    );
  }
  const turns = call.turns.map((turn) =>
    turn.side === "unknown" ? { ...turn, side: speakers.get(turn.speaker ?? "") ?? turn.side } : turn,
  );
  return { ...call, participants, turns };
}

/** The side that a person's label, address or company gives. */
function statedSide({ email, title, side }: Person, { ownDomains, contacts, accounts }: Known): Side {
  if (side !== "unknown") return side;
  const domain = email === null ? null : companyDomain(email);
  if (domain !== null && ownDomains.includes(domain)) return "internal";
  if (email !== null && (ownDomains.length > 0 || contacts.some((contact) => contact.email === email)))
    return "external";
  const theirDomains = accounts.flatMap(({ domains }) => domains);
  if (domain !== null && theirDomains.includes(domain)) return "external";
  const companies = title?.split(",").flatMap((part) => companyKey(part) || []) ?? [];
  const isAmong = (names: string[]): boolean => names.some((name) => companies.includes(companyKey(name)));
  const spellings = (domains: string[]): string[] => domains.flatMap((one) => [one, one.split(".")[0] ?? one]);
  if (isAmong(spellings(ownDomains))) return "internal";
  return isAmong([...accounts.map(({ name }) => name), ...spellings(theirDomains)]) ? "external" : "unknown";
}

function companyKey(name: string): string {
  return coreNameWords(name).join("");
}
