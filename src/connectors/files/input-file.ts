import type { Settings } from "./config.ts";
import type { Entity } from "./entities.ts";
import { entityHinted } from "./entity-names.ts";
import type { HeadedTable } from "./formats/layout.ts";
import type { Origin } from "./mapping/draft.ts";
import { type MappedTable, tallyOf } from "./mapping/map-table.ts";
import type { Series } from "./spool/series.ts";

/** A row's `_key`, and its record's id: null for one that was deleted or not read. */
export type Version = [key: string, id: string | null];

/** One table or transcript as it was read, or a file that gave none. A workbook gives one for each sheet. */
export interface InputFile extends MappedTable {
  file: string;
  sheet: string | null;
  status: "read" | "ignored" | "failed";
  /** For an input file that failed, the entity that it probably holds. Null stands for any. */
  entity: Entity | null;
  /** What an input file that was not read holds, so that the accounts which it names can be told of it. */
  content?: HeadedTable | string;
  /** In an export of Attaché's own, one for each row. Those with an id are the `drafts`, in the same order. */
  versions?: Series<Version>;
  /** When the file was last written, in milliseconds. */
  writtenAt?: number | undefined;
  /** Set when it was ignored on purpose: by a setting, or as a table that is known to hold no records. */
  understood?: true;
}

/** Where an input file is, and how to read it. */
export interface Job {
  file: string;
  sheet: string | null;
  settings: Settings;
  origin: Origin;
  /** The table or text, once it is known. `ignored` and `failed` keep it. */
  content?: HeadedTable | string;
}

type Place = Omit<Job, "origin">;

export function inputName({ file, sheet }: Pick<Place, "file" | "sheet">): string {
  return sheet === null ? file : `${file} [${sheet}]`;
}

/** The names of the sheet, the file and its folders, nearest first. */
export function namesOf({ file, sheet }: Pick<Place, "file" | "sheet">): string[] {
  return [...(sheet === null ? [] : [sheet]), ...file.split("/").reverse()];
}

function likelyEntity(place: Place): Entity | null {
  const { entity } = place.settings;
  return entity && entity !== "ignore" ? entity : (namesOf(place).map(entityHinted).find(Boolean) ?? null);
}

/** An input file that was not understood. It is a gap for the accounts that it may bear on. */
export function ignored({ file, sheet, settings, content }: Place, reason: string): InputFile {
  const nothing = { entity: null, drafts: [], problems: [], unclear: [], details: { reason } };
  const tally = typeof content === "object" && tallyOf(content, content.rows.length);
  const understood = settings.entity === "ignore";
  return {
    file,
    sheet,
    status: "ignored",
    ...nothing,
    ...(tally && { tally }),
    ...(understood ? { understood } : { content }),
  };
}

/** An input file that was understood, and holds no records: leads, line items, users. It is never a gap. */
export function setAside(place: Place, reason: string): InputFile {
  return { ...ignored(place, reason), understood: true };
}

export function failed(place: Place, reason: string): InputFile {
  const problems = [`${inputName(place)} was not read: ${reason}.`];
  return { ...ignored(place, reason), status: "failed", entity: likelyEntity(place), problems };
}

/** The outcome for an empty file: a failure only when its name promises records. */
export function failedIfNamed(place: Place, reason: string): InputFile {
  return likelyEntity(place) === null ? ignored(place, reason) : failed(place, reason);
}
