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
  entities: { name: string; kind: string | null; mappableFields?: string[] }[];
}

/** A setting's path under a file's entry, and its value. Undefined takes the setting away. */
export type Change = [setting: string[], value: Unclear["options"][number] | undefined];

const OF_WHOLE_FILE = ["account", "encoding", "separator", "sheet", "sheets"];

export const nameOf = ({ file, sheet }: FileReading): string => (sheet === undefined ? file : `${file} [${sheet}]`);

export function takesUploads({ source, settings }: Connection): boolean {
  return source === "api" && isObject(settings?.config) && settings.config.uploads === true;
}

function leavesOf(value: unknown, setting: string[]): Change[] {
  if (!isObject(value)) return [[setting, value as Change[1]]];
  return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, [...setting, key]));
}

function ownOf(holder: unknown, key: string): Record<string, unknown> {
  const own = isObject(holder) && Object.hasOwn(holder, key) && holder[key];
  return isObject(own) ? own : {};
}

/** The settings that `correct` has stored for a file or sheet. */
export function correctionsOf({ settings }: Connection, { file, sheet }: FileReading): Change[] {
  const { sheets, ...own } = ownOf(ownOf(settings?.config, "files"), file);
  if (sheet === undefined) return leavesOf(own, []);
  const ofFile = leavesOf(own, []).filter(([[first = ""]]) => OF_WHOLE_FILE.includes(first));
  return [...leavesOf(ownOf(sheets, sheet), []), ...ofFile];
}

export function isCorrected({ settings }: Connection, file: string): boolean {
  const config = settings?.config;
  return isObject(config) && isObject(config.files) && Object.hasOwn(config.files, file);
}

/** Leaves no empty holder behind, so that a file whose last correction is removed has none. */
function withSetting(holder: unknown, [key = "", ...rest]: string[], value: unknown): Record<string, unknown> {
  const own = isObject(holder) ? holder : {};
  const inner = rest.length === 0 ? value : withSetting(ownOf(own, key), rest, value);
  return {
    ...own,
    [key]: isObject(inner) && Object.values(inner).every((one) => one === undefined) ? undefined : inner,
  };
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
