import { KnownPeople } from "../../../records/known-people.ts";
import type { Turn } from "../formats/speech/speakers.ts";
import type { Person } from "../values/people.ts";

/**
 * Who was on a call: those listed as present, and the invitees who spoke. An invitation alone does not show that
 * someone came, though it can give the address of one who did.
 */
export function whoCame(present: Person[], invited: Person[], turns: Turn[]): Person[] {
  const invitees = new KnownPeople(
    invited.map((person) => [person.name ?? person.email?.split("@")[0]?.replace(/[._]/g, " ") ?? null, person]),
  );
  const invitationOf = (label: string | null): Person | undefined => {
    const [one, namesake] = invitees.fitting(label ?? "");
    return namesake
      ? undefined
      : (one ?? invited.find(({ email }) => email !== null && email === label?.toLowerCase()));
  };
  const listed = new Set<Person>();
  const completed = present.map((person) => {
    const invitation = invitationOf(person.email) ?? invitationOf(person.name);
    if (!invitation) return person;
    listed.add(invitation);
    const side = person.side === "unknown" ? invitation.side : person.side;
    return { ...person, name: person.name ?? invitation.name, email: person.email ?? invitation.email, side };
  });
  const spoke = new Set([...new Set(turns.map(({ speaker }) => speaker))].map(invitationOf));
  return [...completed, ...invited.filter((person) => spoke.has(person) && !listed.has(person))];
}
