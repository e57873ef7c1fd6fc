import { readFileSync } from "node:fs";
import type { z } from "zod";
import type { Operation } from "../../api/operation.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface Field {
  name: string;
  /** The field's flag, without its dashes. A path parameter has none. */
  flag?: string;
  required: boolean;
  /** The JSON types that the field takes. Empty means any. */
  types: string[];
  /** A list whose items can hold spaces and commas, so that each flag gives one. */
  phrases?: true;
  help: string;
}

/** An API operation as plain data, written by the build so that no command has to load the server's code. */
export interface OperationSpec extends Pick<Operation, "id" | "method" | "path" | "summary" | "scopes" | "streams"> {
  command: string[];
  destructive: boolean;
  /** The fields that can be given by position, in order. */
  arguments: string[];
  fields: Field[];
  /** The dotted path of the input that takes `meta.cursor`. */
  cursor?: string;
  input: JsonSchema;
  output: JsonSchema;
}

export const MANIFEST_FILE = new URL("manifest.json", import.meta.url);

let manifest: OperationSpec[] | undefined;

export function operationSpecs(): OperationSpec[] {
  return (manifest ??= JSON.parse(readFileSync(MANIFEST_FILE, "utf8")) as OperationSpec[]);
}

export function specOf(id: string): OperationSpec {
  const spec = operationSpecs().find((one) => one.id === id);
  if (!spec) throw new Error(`The API has no operation ${id}.`);
  return spec;
}

/** Each field's value on the command line: a switch's state, or every value of its flag. */
export type Given = Map<Field, boolean | string[]>;

/** Commands that work on the data folder and the configuration, unless --url is given. */
export const LOCAL_COMMANDS = ["keys create", "workspaces create", "connectors list", "connectors describe"] as const;
export type LocalCommand = (typeof LOCAL_COMMANDS)[number];
