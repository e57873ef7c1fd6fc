import { nameWords } from "../../../records/company-name.ts";
import { isRole } from "../formats/speech/labels.ts";
import { bareName, isTopic, looksLikeFullName } from "../formats/speech/person-names.ts";
import type { Turn } from "../formats/speech/speakers.ts";
import type { Transcript } from "../formats/speech/talk.ts";
import { parsePeople } from "../values/people.ts";

const SENTENCE = /^[^\p{Ll}].*[.?!。？…]["”]?$/su;

/** Whether the "speakers" are the labels of written notes, such as "Budget:": untimed, used once, and not people. */
export function hasOnlyNoteLabels({ header, turns }: Transcript): boolean {
  const named = turns.filter(({ speaker }) => speaker !== null);
  if (named.length === 0 || turns.some(({ startMs }) => startMs !== null)) return false;
  if (new Set(named.map(({ speaker }) => speaker)).size < named.length) return false;
  const listed = [header.participants, header.internal, header.external].flatMap((list) => parsePeople(list ?? ""));
  const listedWords = new Set(listed.flatMap(({ name, email }) => nameWords(name ?? email?.split("@")[0] ?? "")));
  const isPerson = ({ speaker, text }: Turn): boolean => {
    const name = bareName(speaker ?? "");
    if (listedWords.has(nameWords(name)[0] ?? "") || /@|^speaker[ _]?\w{1,3}$/i.test(name)) return true;
    if (isTopic(name)) return false;
    if (looksLikeFullName(name)) return true;
    // One word before a whole sentence may be a first name, unless a list of names lacks it.
    const mayBeName = name.includes(" ") || isRole(name) || !listed.some((person) => person.name);
    return mayBeName && SENTENCE.test(text);
  };
  return !named.every(isPerson);
}
