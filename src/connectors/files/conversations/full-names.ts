import { nameWords } from "../../../records/company-name.ts";
import type { Turn } from "../formats/speech/speakers.ts";
import type { Person } from "../values/people.ts";

/** Gives the turns of "Ann" to the one attendee with that first name, unless she also speaks under her full name. */
export function withFullNames(turns: Turn[], attendees: Person[]): Turn[] {
  const labels = new Set(turns.map(({ speaker }) => speaker));
  const names = new Set(attendees.flatMap(({ name }) => name ?? []));
  const byFirstName = Map.groupBy(names, (name) => nameWords(name.split(" ")[0] ?? "").join(" "));
  const fullNames = new Map<string | null, string>();
  for (const label of labels) {
    if (label === null || label.includes(" ")) continue;
    const [name, namesake] = byFirstName.get(nameWords(label).join(" ")) ?? [];
    if (name?.includes(" ") && namesake === undefined && !labels.has(name)) fullNames.set(label, name);
  }
  return turns.map((turn) => ({ ...turn, speaker: fullNames.get(turn.speaker) ?? turn.speaker }));
}
