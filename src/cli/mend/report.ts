import { shortList } from "../../connectors/files/dataset/lookups.ts";
import type { Row } from "../../support/collections.ts";
import { withVariables } from "../../support/config/load-config.ts";
import { count, groupDigits } from "../../text/wording.ts";
import { table } from "../output.ts";
import { wrapped } from "../results/screen.ts";
import { configYaml } from "./config-yaml.ts";
import type { Mending } from "./mending.ts";
import { applied, changeText, type Proposal } from "./proposal.ts";
import { questionsOf } from "./questions.ts";
import { type Counts, countsOf } from "./reading.ts";
import { pathOf, pathText, valueText } from "./setting-path.ts";

const MAX_QUESTIONS_SHOWN = 20;
const COUNT_NAMES: [keyof Counts, string][] = [
  ["filesRead", "files read"],
  ["rowsLinked", "rows linked"],
  ["rowsUnlinked", "rows unlinked"],
  ["rowsNotRead", "rows not read"],
  ["problems", "problems"],
];

/** The connection that the settings are for. */
export interface Target {
  name: string;
  isConfigured: boolean;
  /** The connection's `config` as written in the file, with no variable filled in. */
  written: Row;
}

export function differences(before: Counts, after: Counts): string {
  const changed = COUNT_NAMES.filter(([key]) => before[key] !== after[key]);
  const text = changed
    .map(([key, name]) => `${name} ${groupDigits(before[key])} → ${groupDigits(after[key])}`)
    .join(", ");
  return text && `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

function mendedConfig({ written }: Target, { kept }: Mending): Row {
  return applied(
    written,
    kept.flatMap(({ settings }) => settings),
  );
}

/** The counts before and after mending. Problems in newly ignored files still count, since they were not mended. */
function totals({ start, reading, kept }: Mending): { before: Counts; after: Counts } {
  const after = countsOf(reading.inputs);
  const hidden = kept.flatMap(({ hides }) => hides).length;
  return { before: countsOf(start.inputs), after: { ...after, problems: after.problems + hidden } };
}

function yamlOf(target: Target, mending: Mending): string {
  const config = configYaml(mendedConfig(target, mending), mending.kept);
  return target.isConfigured ? config : `connections:\n  ${target.name}:\n    connector: files\n${config}`;
}

function filesOf({ inputs }: Pick<Proposal, "inputs">): string[] {
  return inputs.map(({ name }) => name);
}

function subjectOf({ inputs: [{ name }, ...others] }: Pick<Proposal, "inputs">): string {
  return others.length > 0 ? `${name} and ${count(others.length, "more file")}` : name;
}

function proposalText(proposal: Proposal): string {
  const maker = proposal.by === "person" ? "you" : `the ${proposal.by}`;
  return `${subjectOf(proposal)}, ${proposal.changes.map(changeText).join(", ")} (from ${maker}).`;
}

export function reportJson(target: Target, mending: Mending, modelFailures: string[]): Row {
  const { kept, refused, reading } = mending;
  return {
    connection: target.name,
    ...totals(mending),
    settings: kept.map(({ proposal, settings, guess, mends, before, after }) => ({
      files: filesOf(proposal),
      set: settings,
      by: proposal.by,
      checked: guess === null,
      ...(guess !== null && { guess }),
      mends: shortList(mends),
      before,
      after,
    })),
    refused: refused.map(({ proposal, reason }) => ({
      files: filesOf(proposal),
      set: proposal.changes.map(({ setting, value }) => ({ path: pathOf(proposal.inputs[0], setting), value })),
      by: proposal.by,
      reason,
    })),
    questions: questionsOf(reading).map((one) => ({
      files: filesOf(one),
      path: pathOf(one.inputs[0], one.setting),
      question: one.question,
      options: one.options,
    })),
    problems: shortList(reading.inputs.flatMap(({ problems }) => problems)),
    modelFailures,
    config: JSON.parse(withVariables(JSON.stringify(mendedConfig(target, mending)))),
    yaml: yamlOf(target, mending),
  };
}

export function reportText(target: Target, mending: Mending, width: number): string {
  const { kept, refused, reading } = mending;
  const { before, after } = totals(mending);
  const list = (heading: string, items: string[]): string[] =>
    items.length === 0 ? [] : [[heading, ...items.map((item) => wrapped(item, width, "- "))].join("\n")];
  const questions = questionsOf(reading).map(
    (one) => `${subjectOf(one)}: ${one.question} (${pathText(one.setting)}: ${one.options.map(valueText).join(" | ")})`,
  );
  const problems = reading.inputs.filter(({ unclear }) => unclear.length === 0).flatMap((input) => input.problems);
  if (kept.length + questions.length + after.problems === 0) return "Nothing is unclear, so no setting is needed.\n";
  const where = target.isConfigured ? `in place of the config of connections.${target.name}` : "into the configuration";
  const ending =
    kept.length === 0
      ? ["No setting was found.\n"]
      : [
          table([
            ["", "before", "after"],
            ...COUNT_NAMES.map(([key, name]) => [name, groupDigits(before[key]), groupDigits(after[key])]),
          ]),
          wrapped(`No file was changed. Paste this ${where}:`, width),
          yamlOf(target, mending),
        ];
  return [
    ...list(
      "Kept",
      kept.map(
        (one) =>
          `${proposalText(one.proposal)} ${differences(one.before, one.after)} ${one.guess ?? "The data bears it out."}`,
      ),
    ),
    ...list(
      "Not kept",
      refused.map(({ proposal, reason }) => `${proposalText(proposal)} Because ${reason}.`),
    ),
    ...list("Still unclear", shortList(questions, MAX_QUESTIONS_SHOWN)),
    ...list("Other problems", shortList(problems)),
    ...ending,
  ].join("\n\n");
}
