import type { ActionItem } from "./action-items.ts";
import { Heading, sectionOpenedBy } from "./heading.ts";
import { headerField, isRole, namesNobody, sectionNamed, splitLabel } from "./labels.ts";
import { CHAT, LABELLED, type Opening, type Reading, readings } from "./layouts.ts";
import type { Line } from "./lines.ts";
import type { Turn } from "./speakers.ts";

export interface Transcript {
  /** The values of the header lines, by the field that each fills. */
  header: Record<string, string>;
  turns: Turn[];
  actionItems?: ActionItem[];
  layout: string;
  /** Lines or items that may be speech, and were given to no speaker or left out. */
  unfit: number;
}

/** An action item reads "Ann: send the quote", where speech reads "Ann: I'll send it". */
const SOUNDS_SPOKEN = /\b(I|[Ww]e|[Yy]ou|[Ll]et's|[Yy]es|[Tt]hanks)\b|\?/;
const STAGE_DIRECTION = /^(\[[^[\]]*\]|\([^()]*\))$/;
const MAX_HEADER_GAP = 4;

/** Separates the talk from what is written around it, in the layout that explains the most lines. */
export function readTalk(lines: Line[]): Transcript {
  const marker = lines.findIndex((line) => sectionOpenedBy(line) === "talk");
  const all = readings(lines);
  const after = marker === -1 ? all : readings(lines.slice(marker + 1));
  // A "Transcript" heading with the talk above it is a link or a footer.
  const start = marker !== -1 && evidence(after[0]) * 2 >= evidence(all[0]) ? marker + 1 : 0;
  const heading = new Heading();
  for (const line of lines.slice(0, start)) heading.add(line);
  const [chosen, ...others] = start === 0 ? all : after;
  if (!chosen) throw new Error("The labelled layout reads any text.");
  const { turns, unfit } = new Talk(lines.slice(start), chosen, others, heading).read();
  const stray = start === 0 ? heading.strayLines : 0;
  return {
    header: heading.finish(turns),
    turns: timed(turns, chosen),
    actionItems: heading.actionItems(turns),
    layout: chosen.layout.name,
    unfit: unfit + stray,
  };
}

function evidence(reading: Reading | undefined): number {
  const groups = [...(reading?.turnsBy ?? [])].filter(([speaker]) => speaker !== null).map(([, turns]) => turns);
  return groups.flatMap((turns) => turns.filter(({ startMs }) => startMs !== null || turns.length > 1)).length;
}

/** Times of day become offsets from the first remark. A chat does not show when the meeting began. */
function timed(turns: Turn[], { layout }: Reading): Turn[] {
  if (!layout.timesOfDay) return turns;
  const first = turns[0]?.startMs ?? 0;
  return turns.map((turn) => ({
    ...turn,
    startMs: layout === CHAT || turn.startMs === null || turn.startMs < first ? null : turn.startMs - first,
  }));
}

class Talk {
  readonly #lines: Line[];
  readonly #reading: Reading;
  readonly #others: Reading[];
  readonly #heading: Heading;
  readonly #isTimed: boolean;
  readonly #turns: Turn[] = [];
  /** The turn that a line with no label goes on with. There is none in the heading or among notes. */
  #current: Turn | undefined;
  #unfit = 0;

  constructor(lines: Line[], reading: Reading, others: Reading[], heading: Heading) {
    this.#lines = lines;
    this.#reading = reading;
    this.#others = others;
    this.#heading = heading;
    const named = [...reading.openings.values()].filter(({ speaker }) => speaker !== null);
    this.#isTimed = named.filter(({ startMs }) => startMs !== null).length > named.length / 2;
  }

  read(): { turns: Turn[]; unfit: number } {
    let skip = 0;
    for (const [at, line] of this.#lines.entries()) {
      if (skip-- > 0) continue;
      const opening = this.#reading.openings.get(at);
      if (opening && this.#opensTurn(opening, line, at)) {
        this.#open(opening);
        skip = opening.lines - 1;
      } else if (!this.#current || this.#endsTalk(line, this.#current)) {
        this.#current = undefined;
        this.#heading.add(line);
      } else this.#goOn(this.#current, line, at);
    }
    return { turns: this.#turns.filter(({ text }) => text !== ""), unfit: this.#unfit };
  }

  #open({ speaker, startMs, endMs, text, isPrivate }: Opening): void {
    // A time on a line of its own belongs to the turn below it, or to the name above it.
    const waiting = this.#current?.text === "" ? this.#current : undefined;
    const turn = waiting && (waiting.speaker === null || speaker === null) ? waiting : undefined;
    this.#current = {
      speaker: speaker ?? turn?.speaker ?? null,
      startMs: startMs ?? turn?.startMs ?? null,
      endMs,
      text,
    };
    this.#heading.section = "talk";
    if (!isPrivate) this.#turns.push(this.#current);
  }

  #opensTurn({ speaker, startMs, text }: Opening, line: Line, at: number): boolean {
    if (this.#reading.layout !== LABELLED) return true;
    const { section } = this.#heading;
    const [label] = splitLabel(speaker === null ? text : "");
    if (namesNobody(label)) return false;
    const inNotes = section !== undefined && section !== "talk";
    if (startMs !== null) return speaker !== null ? !(inNotes && line.isBullet) : text === "" || !inNotes;
    if (speaker === null) return this.#current !== undefined;
    const comesBack = (this.#reading.turnsBy.get(speaker)?.length ?? 0) > 1;
    if (line.isHeading && !comesBack) return false;
    if (this.#current) return comesBack || !line.isBullet;
    if (this.#isTimed && (inNotes || !comesBack)) return false;
    if (section === "talk") return true;
    if (line.isBullet && (inNotes || !comesBack)) return false;
    if (section === "actions") return SOUNDS_SPOKEN.test(text);
    if (inNotes) return comesBack || SOUNDS_SPOKEN.test(text);
    if (isRole(speaker)) return comesBack || /[?!]$|\p{Ll}{4}\.$/u.test(text);
    return comesBack || !this.#headerResumes(at);
  }

  /** A line such as "Stage: Proposal" looks like speech, but not when the account or the date comes right after it. */
  #headerResumes(at: number): boolean {
    const block = this.#lines.slice(at + 1, at + 1 + MAX_HEADER_GAP);
    const end = block.findIndex(({ opensBlock }) => opensBlock);
    const labels = block.slice(0, end === -1 ? undefined : end).map(({ text }) => splitLabel(text)[0]);
    const endsHeader = Object.keys(this.#heading.fields).length > 0 && !this.#lines[at]?.opensBlock && end !== -1;
    return (
      labels.some((label) => !isRole(label) && (headerField(label) ?? "other") !== "other") ||
      (endsHeader && !/[.?!。]$/.test(this.#lines[at]?.text ?? ""))
    );
  }

  #endsTalk(line: Line, current: Turn): boolean {
    if (current.text === "" && current.speaker !== null) return false;
    const label = splitLabel(line.text)[0];
    const isNote = line.opensBlock || this.#reading.layout === LABELLED ? namesNobody(label) : false;
    if (isNote) this.#heading.section = sectionNamed(label) === "actions" ? "actions" : "notes";
    return isNote || line.isHeading || sectionOpenedBy(line) !== undefined;
  }

  #goOn(current: Turn, { text }: Line, at: number): void {
    if (STAGE_DIRECTION.test(text)) return;
    const other = this.#others
      .map(({ openings }) => openings.get(at))
      .find((one) => one?.lines === 1 && one.startMs !== null);
    // After a label in some other layout, the words are nobody's rather than the last speaker's.
    if (other && (current.text !== "" || other.text === "") && (other.speaker !== null || other.text === "")) {
      if (other.speaker !== null) this.#unfit++;
      if (other.speaker !== null || current.text !== "") this.#open({ ...other, speaker: null });
    } else current.text += current.text === "" ? text : ` ${text}`;
  }
}
