import { companyDomain, coreNameWords, nameWords } from "../../../records/company-name.ts";
import type { RecordOf } from "../../../records/schemas.ts";
import { Multimap } from "../../../support/collections.ts";
import { type Person, sideOf } from "../values/people.ts";
import type { Account } from "./account-index.ts";

type Call = RecordOf<"call">;

const MAX_NAME_LENGTH = 300;

interface KnownPeople {
  ownDomains: string[];
  /** `personKey` of those who own accounts and deals. */
  staff: Set<string>;
  /** `personKey` or email of the contacts of the call's account. */
  contacts: Set<string>;
  accounts: Account[];
}

export function personKey(name: string): string {
  return nameWords(name.slice(0, MAX_NAME_LENGTH).replace(/\(.*\)/, ""))
    .sort()
    .join(" ");
}

/** Marks who is ours and who is the customer's, where an address, a label or the CRM's own people say so. */
export function withSides(call: Call, known: KnownPeople): Call {
  const participants = call.participants.map((person) => ({ ...person, side: sideFor(person, known) }));
  const byName = new Multimap<Person>();
  for (const person of participants) {
    if (person.name === null) continue;
    for (const key of [personKey(person.name), ...nameWords(person.name).slice(0, 1)]) byName.add(key, person);
  }
  const speakers = new Map<string, Person["side"]>();
  for (const speaker of new Set(call.turns.flatMap((turn) => turn.speaker ?? []))) {
    const fitting = byName.get(personKey(speaker)) ?? [];
    const title = /\((.*)\)/.exec(speaker.slice(0, MAX_NAME_LENGTH))?.[1] ?? null;
    const listed = fitting.length === 1 && fitting[0]?.side !== "unknown" ? fitting[0]?.side : undefined;
    speakers.set(
      speaker,
      listed ?? sideFor({ name: speaker, email: null, title, side: sideOf(title ?? speaker) }, known),
    );
  }
  const turns = call.turns.map((turn) =>
    turn.side === "unknown" ? { ...turn, side: speakers.get(turn.speaker ?? "") ?? turn.side } : turn,
  );
  return { ...call, participants, turns };
}

function sideFor(
  { name, email, title, side }: Person,
  { ownDomains, staff, contacts, accounts }: KnownPeople,
): Person["side"] {
  if (side !== "unknown") return side;
  const domain = email === null ? null : companyDomain(email);
  if (domain !== null && ownDomains.includes(domain)) return "internal";
  if (email !== null && (ownDomains.length > 0 || contacts.has(email))) return "external";
  if (accounts.some(({ domains }) => domain !== null && domains.includes(domain))) return "external";
  const affiliations = title?.split(",").map((part) => coreNameWords(part).join("")) ?? [];
  if (accounts.some((account) => affiliations.includes(coreNameWords(account.name).join("")))) return "external";
  const key = personKey(name ?? "");
  if (key === "" || staff.has(key) === contacts.has(key)) return "unknown";
  return staff.has(key) ? "internal" : "external";
}
