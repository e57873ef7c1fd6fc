import { findDate } from "../../../values/dates.ts";
import { emailsIn } from "../../values/people.ts";
import { type ActionItem, listedActionItems } from "./action-items.ts";
import { listedAttendees, withoutPresentations } from "./attendees.ts";
import { headerField, namesNobody, type Section, sectionNamed, splitLabel } from "./labels.ts";
import type { Line } from "./lines.ts";
import type { Turn } from "./speakers.ts";

const PEOPLE_FIELDS = ["participants", "internal", "external", "invited"];
const MAX_TITLE_LENGTH = 200;
/** Only the first lines can be the title or the date. Later ones are about other things. */
const MAX_OPENING_LINES = 8;
const LENGTH = /(?:^|, |^VIEW RECORDING - )((?:\d+ ?(?:h|m|s|mins?|hrs?|secs?)\b ?){1,3})(?:$|\()/;
const BEFORE_DATE = /^(recorded( on)?|\p{L}{2,10}\.?,)?\s*$|^\p{L}+day $/iu;

/** The section that a line opens, when it is a heading and nothing more. */
export function sectionOpenedBy({ text, isBullet }: Line): Section | undefined {
  return isBullet || /^\p{Ll}[^:]*$/u.test(text) ? undefined : sectionNamed(text.replace(/[:：]$/, ""));
}

/** Gathers what is written around the talk. */
export class Heading {
  /** The values of the header lines, by the field that each fills. */
  readonly fields: Record<string, string> = {};
  /** Sentences that are under no heading, and so may be speech that was not recognised. */
  strayLines = 0;
  section: Section | undefined;
  #list: string | undefined;
  /** The lines of each list of people, which can be told apart only once the speakers are known. */
  readonly #listed = new Map<string, Line[]>();
  /** The lists under headings such as "Action items". One under a further heading may be a person's, or other notes. */
  readonly #actionLists: { under: string | undefined; lines: Line[] }[] = [];
  #inActions = false;
  #seen = 0;
  #title: string | undefined;

  add(line: Line): void {
    const isEarly = this.#seen++ < MAX_OPENING_LINES;
    const opened = sectionOpenedBy(line);
    const [label, value] = splitLabel(line.text.replace(/^Invited (?=\S)/, "Invited: "));
    const field = headerField(label);
    const inProse = this.section === "summary" || this.section === "actions";
    this.#gatherAction(line, opened, label, value);
    if (opened) {
      this.section = opened;
      this.#list = opened === "people" ? headerField(line.text) : undefined;
    } else if (field && !inProse) this.#setField(field, value);
    else if (isEarly && !inProse && this.#readFacts(line.text)) this.#list = undefined;
    else if (this.#list && this.#isListed(line)) this.#addListed(this.#list, line);
    else if (this.section === "summary" && !(line.isHeading && this.fields.summary))
      this.#append("summary", line.text, " ");
    else if (isEarly && this.#isTitle(line, label)) this.#title = /transcript/i.test(label) ? value : line.text;
    else if (line.isHeading) this.section = "notes";
    else if (!this.section && label === "" && /[.?!。]$/.test(line.text)) this.strayLines++;
  }

  /** The fields that labels and headings name. */
  labelled(turns: Turn[]): Record<string, string> {
    const fields = { ...this.fields };
    const speakers = [...new Set(turns.flatMap(({ speaker }) => speaker ?? []))];
    for (const field of PEOPLE_FIELDS) {
      const listed = listedAttendees(this.#listed.get(field) ?? [], speakers, fields.title ?? this.#title ?? "");
      const people = [withoutPresentations(fields[field] ?? ""), listed].filter(Boolean).join(";");
      if (people !== "") fields[field] = people;
    }
    return fields;
  }

  /** The fields, with the first plain line as the title where none is labelled. */
  finish(turns: Turn[]): Record<string, string> {
    const title = this.#title?.replace(/ [-–] Transcript$|-\d{8}_\d{6}-Meeting (Recording|Transcript)$/, "");
    return title ? { title, ...this.labelled(turns) } : this.labelled(turns);
  }

  actionItems(turns: Turn[]): ActionItem[] {
    const speakers = new Set(turns.map(({ speaker }) => speaker));
    const lists = this.#actionLists.filter(({ under }) => under === undefined || speakers.has(under));
    return lists.flatMap(({ under, lines }) => listedActionItems(lines, under));
  }

  #gatherAction(line: Line, opened: Section | undefined, label: string, value: string): void {
    const section = opened ?? sectionNamed(label);
    if (section || this.section === "talk" || namesNobody(label)) this.#inActions = section === "actions";
    if (!this.#inActions) return;
    if (section)
      this.#actionLists.push({ under: undefined, lines: opened ? [] : [{ ...line, text: value, isBullet: true }] });
    else if (line.isHeading) this.#actionLists.push({ under: line.text, lines: [] });
    else this.#actionLists.at(-1)?.lines.push(line);
  }

  #setField(field: string, value: string): void {
    const bare = value.replace(/^"(.*)"$|^'(.*)'$|^\[(.*)\]$/, "$1$2$3");
    if (bare !== "") this.fields[field] ??= bare;
    this.#list = PEOPLE_FIELDS.includes(field) && (bare === "" || bare.includes(";")) ? field : undefined;
  }

  #addListed(field: string, line: Line): void {
    const lines = this.#listed.get(field) ?? [];
    lines.push(line);
    this.#listed.set(field, lines);
    // The field marks that a header has begun, before its value is known.
    this.fields[field] ??= "";
  }

  #append(field: string, text: string, separator: string): void {
    const before = this.fields[field];
    this.fields[field] = before ? before + separator + text : text + separator.trim();
  }

  #isListed({ text, isBullet, isHeading }: Line): boolean {
    if (isBullet || emailsIn(text).length > 0) return true;
    return this.section === "people" && !isHeading && text.length <= MAX_TITLE_LENGTH && !/[.?!]$/.test(text);
  }

  #isTitle({ text, isHeading, isBullet }: Line, label: string): boolean {
    if (this.#title !== undefined || isBullet || text.length > MAX_TITLE_LENGTH || /[.?!。:]$/.test(text)) return false;
    return isHeading || (this.section === undefined && label === "") || /transcript/i.test(label) || this.#seen === 1;
  }

  /** Reads an unlabelled date or length, as in "Recorded on Mar 4, 2024 via Zoom, 32m". */
  #readFacts(text: string): boolean {
    if (text.length > MAX_TITLE_LENGTH) return false;
    const date = findDate(text);
    const isDate = date !== undefined && BEFORE_DATE.test(text.slice(0, date.index));
    const length = LENGTH.exec(text)?.[1]?.trim();
    const url = /^VIEW RECORDING.* (https:\S+)$/.exec(text)?.[1];
    if (isDate) this.fields.startedAt ??= date.text;
    if (length) this.fields.duration ??= length;
    if (url) this.fields.url ??= url;
    // "2026-03-04 Acme renewal" is the title too.
    const goesOn = isDate && date.index === 0 && /\p{L}{5}/u.test(text.slice(date.text.length));
    return (isDate && !goesOn) || length !== undefined;
  }
}
