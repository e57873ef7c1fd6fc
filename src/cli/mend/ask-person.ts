import { isObject, textOf } from "../../support/collections.ts";
import { clip, count } from "../../text/wording.ts";
import { InputLines } from "../input-lines.ts";
import { cell, note } from "../output.ts";
import { narrowed, screenWidth, wrapped } from "../results/screen.ts";
import type { Mending } from "./mending.ts";
import { type Change, changeText } from "./proposal.ts";
import type { Question } from "./questions.ts";
import type { Input } from "./reading.ts";
import { differences } from "./report.ts";
import { samplesOf } from "./samples.ts";
import type { Value } from "./setting-path.ts";
import type { Kept } from "./trial.ts";

const MAX_OPTIONS_SHOWN = 30;
const MAX_COLUMNS_SHOWN = 8;
/** The fields whose values show best what a setting is about. */
const FIELDS_OF_SETTING = new Map([
  ["dateOrder", /(At|Date)$|^at$/],
  ["decimalMark", /^amount|Revenue$/],
  ["minorUnits", /^amount/],
  ["currency", /^amount/],
]);

function say(text: string, lead?: string): void {
  note(wrapped(text, screenWidth(process.stderr), lead));
}

function showLine(lead: string, name: string, values: string[] = []): void {
  const text = cell(values.length > 0 ? `${name}: ${values.join(" | ")}` : name);
  note(lead + narrowed(text, screenWidth(process.stderr) - lead.length));
}

function showHeading([{ name }, ...others]: Question["inputs"]): void {
  note("");
  say(others.length > 0 ? `${name}, and ${count(others.length, "more file")} like it` : name);
}

function showValues(input: Input, [name = "", field]: string[]): void {
  const samples = [...samplesOf(input)].filter(([, values]) => values.length > 0);
  const fields = Object.entries(isObject(input.details.columns) ? input.details.columns : {});
  const headers = fields.flatMap(([one, header]) =>
    one === field || FIELDS_OF_SETTING.get(name)?.test(one) ? (textOf(header) ?? []) : [],
  );
  const telling = samples.filter(([header]) => headers.includes(header));
  for (const [header, values] of (telling.length > 0 ? telling : samples).slice(0, MAX_COLUMNS_SHOWN))
    showLine("    ", header, values);
}

function show({ inputs, setting, question, options }: Question): void {
  const isColumn = setting[0] === "columns";
  const samples = samplesOf(inputs[0]);
  showHeading(inputs);
  const { content } = inputs[0];
  if (typeof content === "string") showLine("    ", clip(content));
  else if (!isColumn) showValues(inputs[0], setting);
  say(question, "  ");
  for (const [at, option] of options.slice(0, MAX_OPTIONS_SHOWN).entries()) {
    const values = isColumn && typeof option === "string" ? samples.get(option) : [];
    showLine(`${String(at + 1).padStart(4)}) `, option === null ? "none" : String(option), values);
  }
}

/** Asks a person about settings at the terminal. Prompts go to standard error, so they stay out of the result. */
export class Person {
  readonly #lines = new InputLines();
  #hasLeft = false;

  /** Reads one answer. Returns "" for a skip, and for every prompt after "q" or the end of the input. */
  async #answer(prompt: string): Promise<string> {
    if (this.#hasLeft) return "";
    process.stderr.write(`  ${prompt} `);
    const line = (await this.#lines.take())?.trim();
    this.#hasLeft = line === undefined || /^q(uit)?$/i.test(line);
    return this.#hasLeft || /^s(kip)?$/i.test(line ?? "") ? "" : (line ?? "");
  }

  /** Reads a choice by number or value. Unlisted values are accepted, as the options may lack a header or account. */
  async #choose({ options }: Question): Promise<Value | undefined> {
    const typed = await this.#answer("A number or a value, Enter to skip, q to finish:");
    if (typed === "") return undefined;
    const numbered = /^\d+$/.test(typed) ? options.slice(0, MAX_OPTIONS_SHOWN)[Number(typed) - 1] : undefined;
    if (numbered !== undefined) return numbered;
    const named = options.find((option) => String(option ?? "none").toLowerCase() === typed.toLowerCase());
    return named === undefined ? typed : named;
  }

  /** Asks until an answer is kept or skipped. `earlier` holds answers that can only be tried along with this one. */
  async #ask(mending: Mending, question: Question, earlier: Change[] = [], inputs = question.inputs): Promise<void> {
    show(question);
    for (let value = await this.#choose(question); value !== undefined; value = await this.#choose(question)) {
      const changes = [...earlier, { setting: question.setting, value }];
      const outcome = await mending.propose({ inputs, changes, by: "person" });
      if (!("reason" in outcome)) return say(`Kept. ${differences(outcome.before, outcome.after)}`, "  ");
      if (outcome.needs && earlier.length === 0) return this.#ask(mending, outcome.needs, changes, inputs);
      say(`Not kept: ${outcome.reason}.`, "  ");
    }
  }

  async answerAll(mending: Mending): Promise<void> {
    const seen = new Set<string>();
    for (let next = mending.nextQuestion(seen); next && !this.#hasLeft; next = mending.nextQuestion(seen)) {
      await this.#ask(mending, next);
      await mending.takeSupported();
    }
  }

  /** Asks the person whether to keep the model's guess. A setting that the data proves is approved without asking. */
  async approves({ proposal: { inputs, changes }, guess }: Kept): Promise<boolean> {
    if (guess === null || this.#hasLeft) return guess === null;
    const samples = samplesOf(inputs[0]);
    showHeading(inputs);
    if (changes.length === 1 && changes[0]?.setting[0] !== "columns") showValues(inputs[0], changes[0]?.setting ?? []);
    say(`The model guesses this. ${guess}`, "  ");
    for (const change of changes)
      showLine("    ", changeText(change), change.setting[0] === "columns" ? samples.get(String(change.value)) : []);
    return /^y(es)?$/i.test(await this.#answer("Keep it? [y/N]"));
  }

  close(): void {
    this.#lines.close();
  }
}
