import type { Settings } from "./config.ts";
import type { Entity } from "./entities.ts";
import { entityHinted } from "./entity-names.ts";
import type { Origin } from "./mapping/draft.ts";
import type { MappedTable } from "./mapping/map-table.ts";

/** One table or transcript as it was read, or a file that gave none. A workbook gives one for each sheet. */
export interface InputFile extends MappedTable {
  file: string;
  sheet: string | null;
  status: "read" | "ignored" | "failed";
  /** For an input file that failed, the entity that it probably holds. Null stands for any. */
  entity: Entity | null;
}

/** Where an input file is, and how to read it. */
export interface Job {
  file: string;
  sheet: string | null;
  settings: Settings;
  origin: Origin;
}

type Place = Omit<Job, "origin">;

export function inputName({ file, sheet }: Place): string {
  return sheet === null ? file : `${file} [${sheet}]`;
}

/** The names of the sheet, the file and its folders, nearest first. */
export function namesOf({ file, sheet }: Place): string[] {
  return [...(sheet === null ? [] : [sheet]), ...file.split("/").reverse()];
}

function likelyEntity(place: Place): Entity | null {
  const { entity } = place.settings;
  return entity && entity !== "ignore" ? entity : (namesOf(place).map(entityHinted).find(Boolean) ?? null);
}

export function ignored({ file, sheet }: Place, reason: string): InputFile {
  return { file, sheet, status: "ignored", entity: null, drafts: [], problems: [], unclear: [], details: { reason } };
}

export function failed(place: Place, reason: string): InputFile {
  const problems = [`${inputName(place)} was not read: ${reason}.`];
  return { ...ignored(place, reason), status: "failed", entity: likelyEntity(place), problems };
}

/** The outcome for an empty file: a failure only when its name promises records. */
export function failedIfNamed(place: Place, reason: string): InputFile {
  return likelyEntity(place) === null ? ignored(place, reason) : failed(place, reason);
}
