import { ERASED } from "../../access/erasure/erased-people.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { isRequestWord } from "../accounts/vocabulary.ts";
import type { Dossier } from "./dossier.ts";
import { personKey } from "./speakers.ts";

export interface Person {
  name: string;
  title: string | null;
  email: string | null;
  /** The first record that names the person. */
  record: CommonRecord;
  /** The calls that the person was on, newest first. */
  calls: CommonRecord[];
}

const SENIOR = /\b(chief|c[efiotr]o|ciso|president|founder|owner|s?vp|head|director)\b/i;

/** Everyone known on the customer's side: those we talk to most come first, then the senior ones. */
export function peopleOf({ contacts, calls }: Dossier): Person[] {
  const byKey = new Map<string, Person>();
  const meet = (
    seen: { name: string | null; email?: string | null; title?: string | null },
    record: CommonRecord,
  ): void => {
    const { name, email = null, title = null } = seen;
    const keys = [email?.toLowerCase() ?? "", personKey(name)].filter(Boolean);
    if (keys.length === 0 || name === ERASED) return;
    // Colleagues can share a mailbox, so two contacts with different names are two people.
    const isOther = (one: Person): boolean =>
      record.kind === "contact" && name !== null && one.name !== one.email && personKey(one.name) !== personKey(name);
    const met = keys.map((key) => byKey.get(key)).find((one) => one && !isOther(one));
    const person = met ?? { name: name ?? email ?? "", title, email, record, calls: [] };
    for (const key of keys) byKey.set(key, person);
    if (record.kind === "call" && person.calls.at(-1) !== record) person.calls.push(record);
  };
  for (const contact of contacts) meet(contact, contact);
  for (const call of calls) {
    const speakers = new Set(call.turns.filter(({ side }) => side === "external").map(({ speaker }) => speaker));
    for (const person of call.participants) if (person.side === "external") meet(person, call);
    for (const name of speakers) meet({ name }, call);
  }
  const senior = ({ title }: Person): number => Number(SENIOR.test(title ?? ""));
  return [...new Set(byKey.values())].sort((a, b) => b.calls.length - a.calls.length || senior(b) - senior(a));
}

/** The people that a request names, in full or by a first or last name that only one of them has. */
export function namedPeople(text: string, names: (string | null)[]): { name: string; words: string }[] {
  const people = [...new Map(names.flatMap((name) => (name ? [[personKey(name), name] as const] : [])))];
  const tokens = [...text.matchAll(/[\p{L}\p{M}-]+(?:['’](?!s\b)\p{L}+)?/gu)];
  const found = new Map<string, string>();
  for (let at = 0; at < tokens.length; at++) {
    for (const length of [3, 2, 1]) {
      const [first, last] = [tokens[at], tokens[at + length - 1]];
      if (!first || !last) continue;
      const end = last.index + last[0].length;
      const words = text.slice(first.index, end);
      const key = personKey(words);
      // One word names a person only with no capitalised word beside it: "Maya Foods" is a company.
      const alone =
        length === 1 &&
        (!isRequestWord(key) ||
          (at > 0 && /^\p{Lu}\p{Ll}/u.test(words) && /\p{Ll}/u.test(tokens[at - 1]?.[0][0] ?? ""))) &&
        !/^ [\p{Lu}&]/u.test(text.slice(end)) &&
        !/\S \p{Lu}\S* $/u.test(text.slice(0, first.index));
      const fits = people.filter(([own]) => (own === key && length > 1) || (alone && own.split(" ").includes(key)));
      if (fits.length !== 1 || !fits[0]) continue;
      found.set(fits[0][1], words);
      at += length - 1;
      break;
    }
  }
  return [...found].map(([name, words]) => ({ name, words }));
}
