import type { Unclear } from "../../connectors/files/unclear.ts";
import { isObject, type Row } from "../../support/collections.ts";
import { jsonText } from "../output.ts";

export type Value = Unclear["options"][number];

/** The settings that hold for all of a file's sheets. */
const OF_WHOLE_FILE = new Set(["account", "encoding", "separator", "sheet", "sheets"]);

/** The path of a file's or a sheet's setting within a connection's `config`. */
export function pathOf({ file, sheet }: { file: string; sheet?: string | null }, setting: string[]): string[] {
  const ofSheet = typeof sheet === "string" && !OF_WHOLE_FILE.has(setting[0] ?? "");
  return ["files", file, ...(ofSheet ? ["sheets", sheet] : []), ...setting];
}

export function pathText(path: string[]): string {
  return path.map((key) => (/^\w+$/.test(key) ? key : jsonText(key))).join(".");
}

export function valueText(value: Value): string {
  return typeof value === "string" && /^\w+$/.test(value) ? value : jsonText(value);
}

/** A copy of `holder` with one more setting. The keys are users' text, so none may reach a prototype. */
export function withSetting(holder: unknown, [key = "", ...rest]: string[], value: Value): Row {
  const own = isObject(holder) ? holder : {};
  const inner = Object.hasOwn(own, key) ? own[key] : undefined;
  return { ...own, [key]: rest.length === 0 ? value : withSetting(inner, rest, value) };
}
