import path from "node:path";
import { matchesFile } from "../../connectors/files/config.ts";
import type { Row } from "../../support/collections.ts";
import type { Input, Reading } from "./reading.ts";
import { pathOf, pathText, type Value, valueText, withSetting } from "./setting-path.ts";

/** The most files that a setting lists by name. More are written as a glob, if one matches exactly those files. */
const MAX_FILES_NAMED = 5;

export interface Change {
  /** The setting's path under a file's entry in `files`. */
  setting: string[];
  value: Value;
}

/** Settings that are kept or refused together. `reader` is the connector itself. */
export interface Proposal {
  inputs: [Input, ...Input[]];
  changes: Change[];
  by: "reader" | "model" | "person";
}

export interface Placed {
  /** The setting's path within the connection's `config`. */
  path: string[];
  value: Value;
}

export function changeText({ setting, value }: Change): string {
  return `${pathText(setting)}: ${valueText(value)}`;
}

export function ignoresFile({ changes }: Pick<Proposal, "changes">): boolean {
  return changes.some(({ setting, value }) => setting.at(-1) === "entity" && value === "ignore");
}

function placesOf({ inputs }: Proposal, reading: Reading): Pick<Input, "file" | "sheet">[] {
  if (inputs.length <= MAX_FILES_NAMED) return inputs;
  const [{ file, sheet }] = inputs;
  const glob = path.posix.join(path.posix.dirname(file), `*${path.posix.extname(file)}`);
  const own = new Set(inputs.map((input) => input.file));
  const isExact = reading.inputs.every((input) => matchesFile(glob, input.file) === own.has(input.file));
  return isExact ? [{ file: glob, sheet }] : inputs;
}

export function placed(proposal: Proposal, reading: Reading): Placed[] {
  return placesOf(proposal, reading).flatMap((place) =>
    proposal.changes.map(({ setting, value }) => ({ path: pathOf(place, setting), value })),
  );
}

export function applied(config: Row, settings: Placed[]): Row {
  return settings.reduce((changed, { path: at, value }) => withSetting(changed, at, value), config);
}
