import { nameWords } from "../../../../records/company-name.ts";
import { emailsIn } from "../../values/people.ts";
import type { Line } from "./lines.ts";
import { bareName, isJobTitle, looksLikeFullName } from "./person-names.ts";

/** Meet lists a shared screen among the people. */
const PRESENTATION = /['’]s? Presentation$|\((presentation|presenting)\)$/i;
const ITEM = /(?:\([^()]*\)|"[^"]*"|[^,])+/g;
const ENTRY = /(?:\([^()]*\)|[^;])+/g;
/** Gong's heading for those whose company it does not know. */
const NO_COMPANY = /^(others?|unknown)$/i;

/** What the rest of a transcript says about the names in its list. */
interface Evidence {
  /** The speakers' labels, as `keyOf` writes them. */
  speakers: Set<string>;
  titleWords: Set<string>;
}

const keyOf = (text: string): string => nameWords(bareName(text)).join(" ");
const itemsOf = (text: string): string[] => (text.match(ITEM) ?? []).map((item) => item.trim()).filter(Boolean);

/** The lines under "Attendees" as one header value, in which ";" ends each person. */
export function listedAttendees(lines: Line[], speakers: string[], title: string): string {
  const evidence = { speakers: new Set(speakers.map(keyOf)), titleWords: new Set(nameWords(title)) };
  const companies = companyHeadings(lines, evidence);
  const isOneALine = lines.length > 1 && lines.every(({ text }) => itemsOf(text).length <= 2);
  const people: string[] = [];
  let company = "";
  for (const line of lines) {
    if (companies.has(line)) {
      company = NO_COMPANY.test(line.text) ? "" : ` (${line.text.replace(/[();]|:$/g, "")})`;
      continue;
    }
    const entries = line.text.match(ENTRY) ?? [];
    const isOnePerson = isOneALine || companies.size > 0 || line.isBullet || line.text.includes(";");
    for (const entry of entries)
      for (const person of peopleIn(entry, evidence, isOnePerson)) people.push(`${person}${company};`);
  }
  return people.join(" ");
}

/** A header line's own list, such as "Attendees: Ann, Bo", without the shared screens. */
export function withoutPresentations(list: string): string {
  if (!/present/i.test(list)) return list;
  const hasEntries = list.includes(";");
  const kept = (list.match(hasEntries ? ENTRY : ITEM) ?? []).filter((one) => !PRESENTATION.test(one.trim()));
  return hasEntries ? `${kept.join(";")};` : kept.join(",");
}

function speaks(name: string, { speakers }: Evidence): boolean {
  const key = keyOf(name);
  return speakers.has(key) || (looksLikeFullName(bareName(name)) && speakers.has(key.split(" ")[0] ?? ""));
}

/** Splits "Ann Lee, Bo Ek" and keeps "Ann Lee, CFO" whole. Where an entry is one person, only a speaker is another. */
function peopleIn(entry: string, evidence: Evidence, isOnePerson: boolean): string[] {
  const items = itemsOf(entry).filter((item) => !PRESENTATION.test(item));
  const [first = "", second = ""] = items;
  // "Lee, Ann" is one speaker.
  if (items.length === 2 && !/[([<]/.test(first) && evidence.speakers.has(keyOf(entry))) return [`${second} ${first}`];
  const people: string[][] = [];
  for (const item of items) {
    const last = people.at(-1);
    if (last && !isAnother(item, last, evidence, isOnePerson)) last.push(item);
    else people.push([item]);
  }
  return people.map((parts) => parts.join(", "));
}

function isAnother(item: string, before: string[], evidence: Evidence, isOnePerson: boolean): boolean {
  const name = bareName(item);
  if (speaks(item, evidence)) return true;
  if (item.includes("@")) return emailsIn(before.slice(0, 5).join(" ")).length > 0 || looksLikeFullName(name);
  // What follows a job title is the company.
  if (isOnePerson || before.length > 1) return false;
  const areFirstNames = [name, bareName(before[0] ?? "")].every((one) => /^\p{Lu}\p{Ll}+$/u.test(one));
  return looksLikeFullName(name) || (areFirstNames && !isJobTitle(name));
}

/** Gong groups people under their companies. A company's name can look like a person's, so the list must be grouped. */
function companyHeadings(lines: Line[], evidence: Evidence): Set<Line> {
  const candidates = lines.filter((line, at) => {
    const next = lines[at + 1];
    const isBare = !/[@;(]/.test(line.text) && !/,(?! (Inc|LLC|Ltd)\.?$)/.test(line.text);
    if (!next || !isBare || line.isBullet || speaks(line.text, evidence)) return false;
    const [name = "", detail] = itemsOf(next.text);
    const isTitled = detail !== undefined && !looksLikeFullName(detail) && !speaks(detail, evidence);
    return isTitled || (line.opensBlock && !next.opensBlock && (speaks(name, evidence) || looksLikeFullName(name)));
  });
  const [first, ...rest] = candidates;
  if (!first || first !== lines[0]) return new Set();
  const others = rest.some(({ opensBlock }) => opensBlock) ? rest.filter(({ opensBlock }) => opensBlock) : rest;
  const isCompany = ({ text }: Line): boolean =>
    !looksLikeFullName(text) || evidence.titleWords.has(nameWords(text)[0] ?? "");
  const areBlocks = others.length > 0 && others.every(({ opensBlock }) => opensBlock);
  const isGrouped =
    others.length > 0
      ? areBlocks || [first, ...others].some(isCompany)
      : isCompany(first) && lines.some(({ text }) => text.includes(","));
  return new Set(isGrouped ? [first, ...others] : []);
}
