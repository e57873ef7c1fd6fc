import path from "node:path";
import { filesConfigSchema, overlay, settingsFor } from "../../connectors/files/config.ts";
import { ENTITY_SPECS } from "../../connectors/files/entities.ts";
import type { Unclear } from "../../connectors/files/unclear.ts";
import { textsOf } from "../../support/collections.ts";
import type { Input, Reading } from "./reading.ts";
import { samplesOf } from "./samples.ts";

const MAX_TEXTS_APART = 10;

export interface Question extends Unclear {
  /** The files that the question is about. Files of one folder and layout, such as monthly exports, share one. */
  inputs: [Input, ...Input[]];
}

/** Returns a key for each of a question's files, so the question is recognised after the folder is read again. */
export function keysOf({ inputs, setting }: Pick<Question, "inputs" | "setting">): string[] {
  return inputs.map(({ name }) => JSON.stringify([name, setting]));
}

function layoutOf({ file, sheet, entity, content, details }: Input): unknown[] {
  const headers = typeof content === "object" ? content.headers : [details.columns, textsOf(details.unusedColumns)];
  return [path.posix.dirname(file), sheet, entity, headers];
}

/** Asks for the first required column of a table that has an entity but still cannot be read. */
function missingColumn(input: Input, { config }: Reading): Unclear[] {
  if (input.status !== "failed" || typeof input.content !== "object") return [];
  if (input.unclear.some(({ setting }) => setting[0] === "columns")) return [];
  const ofFile = settingsFor(filesConfigSchema.parse(config), input.file);
  const { entity } = overlay(ofFile, ofFile.sheets?.[input.sheet ?? ""]);
  const field = entity && entity !== "ignore" ? ENTITY_SPECS[entity].needs[0] : undefined;
  if (field === undefined) return [];
  const question = `Which column gives the ${field} of these ${entity}?`;
  return [{ setting: ["columns", field], question, options: [...samplesOf(input).keys()], supported: false }];
}

/** Orders questions: a file's entity, then its columns, then the rest, as each can settle or raise later ones. */
function rank({ setting: [name] }: Unclear): number {
  return name === "entity" ? 0 : name === "columns" ? 1 : 2;
}

/** Splits a question about text files into one per file, since texts may differ, unless there are too many files. */
function apartIfFew(question: Question): Question[] {
  const { inputs } = question;
  if (typeof inputs[0].content !== "string" || inputs.length > MAX_TEXTS_APART) return [question];
  return inputs.map((input) => ({ ...question, inputs: [input] }));
}

export function questionsOf(reading: Reading, inputs = reading.inputs): Question[] {
  const questions = new Map<string, Question>();
  for (const input of inputs) {
    const bySetting = Map.groupBy([...input.unclear, ...missingColumn(input, reading)], ({ setting }) =>
      setting.join("\0"),
    );
    for (const unclear of [...bySetting.values()].flatMap((alike) => alike.slice(0, 1))) {
      const { setting, supported } = unclear;
      const needsHeaders = setting[0] === "columns" && unclear.options.length === 0;
      const options = needsHeaders ? [...samplesOf(input).keys()] : unclear.options;
      const scope = setting[0] === "account" ? input.name : layoutOf(input);
      const key = JSON.stringify([setting, options, supported, scope]);
      const known = questions.get(key);
      if (!known) questions.set(key, { ...unclear, options, inputs: [input] });
      else if (known.inputs.at(-1) !== input) known.inputs.push(input);
    }
  }
  return [...questions.values()].flatMap(apartIfFew).sort((a, b) => rank(a) - rank(b));
}
