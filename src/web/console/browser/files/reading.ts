// How a files connection read its files, and the settings that correct it.
import { api, route } from "../api.ts";
import { isObject } from "../format.ts";
import type { Connection, RowCounts, Unclear } from "../shapes.ts";

/** A table or a transcript. A workbook has one for each sheet. */
export interface FileReading {
  file: string;
  sheet?: string;
  status: "read" | "ignored" | "failed";
  entity?: string;
  reason?: string;
  columns?: Record<string, string>;
  unusedColumns?: string[];
  ledger: RowCounts;
  problems: string[];
  unclear: Unclear[];
}

/** A caller from whom policy hides any field or entity is told only the entities. */
export interface FilesDescription {
  problems?: string[];
  files?: FileReading[];
  entities: { name: string; mappableFields?: string[] }[];
}

/** A setting's path under a file's entry, and its value. Undefined takes the setting away. */
export type Change = [setting: string[], value: Unclear["options"][number] | undefined];

const OF_WHOLE_FILE = ["account", "encoding", "separator", "sheet", "sheets"];

export const nameOf = ({ file, sheet }: FileReading): string => (sheet === undefined ? file : `${file} [${sheet}]`);

export function takesUploads({ source, settings }: Connection): boolean {
  return source === "api" && isObject(settings?.config) && settings.config.uploads === true;
}

export function isCorrected({ settings }: Connection, file: string): boolean {
  const config = settings?.config;
  return isObject(config) && isObject(config.files) && Object.hasOwn(config.files, file);
}

function withSetting(holder: unknown, [key = "", ...rest]: string[], value: unknown): Record<string, unknown> {
  const own = isObject(holder) ? holder : {};
  const inner = Object.hasOwn(own, key) ? own[key] : undefined;
  return { ...own, [key]: rest.length === 0 ? value : withSetting(inner, rest, value) };
}

export async function correct(
  name: string,
  { file, sheet }: Pick<FileReading, "file" | "sheet">,
  changes: Change[],
): Promise<void> {
  const path = route`/connections/${name}`;
  let config = (await api<Connection>("GET", path)).settings?.config;
  for (const [setting, value] of changes) {
    const ofSheet = sheet === undefined || OF_WHOLE_FILE.includes(setting[0] ?? "") ? [] : ["sheets", sheet];
    config = withSetting(config, ["files", file, ...ofSheet, ...setting], value);
  }
  await api("PATCH", path, { config });
}
