import jsonata from "jsonata";
import { pauseIfDue } from "../../../../support/async.ts";
import { inTime, OUT_OF_TIME } from "./in-time.ts";
import { Runaway } from "./runaway.ts";
import { TimedRegex } from "./timed-regex.ts";

/** An evaluation's own work. The time that it gives to others does not count. */
const MAX_WORK_MS = 10_000;
const MAX_DISTINCT_MS = 2000;
const MAX_UNTIMED_DISTINCT = 200;
const MAX_BUILT_ITEMS = 1_000_000;
const MAX_BUILT_CHARACTERS = 20_000_000;
const MAX_PAD_WIDTH = 1_000_000;
/** Generous limits: JSONata counts each group of a grouping as a stack level, and other work's time as its own. */
const OPTIONS = { timeout: 60_000, stack: 100_000, RegexEngine: TimedRegex as unknown as RegExpConstructor };
/** Ranges and `$append` read this from the evaluation. Given at compile time, it would slow down every list. */
const RUNNING_OPTIONS = { ...OPTIONS, sequence: MAX_BUILT_ITEMS };
/** The names of the hooks that JSONata awaits around each step. Its types allow only text for names. */
const BEFORE_STEP = Symbol.for("jsonata.__evaluate_entry") as unknown as string;
const AFTER_STEP = Symbol.for("jsonata.__evaluate_exit") as unknown as string;
/** Only an expression with one of these can build a value far larger than its input. */
const MAY_GROW = /function|λ|\.\.|\$eval|\$pad/;

interface Frame {
  base: { options: object; workMs?: number };
}

type Implementation = (this: unknown, ...values: unknown[]) => unknown;

/** When any evaluation last took a step. They share the thread, so each is charged only for the time since then. */
let steppedAt = 0;

function resumed(): void {
  steppedAt = performance.now();
}

function beforeStep(_step: unknown, _input: unknown, { base }: Frame): Promise<void> | undefined {
  const now = performance.now();
  if (base.workMs === undefined) [base.options, base.workMs] = [RUNNING_OPTIONS, 0];
  else base.workMs += now - steppedAt;
  steppedAt = now;
  if (base.workMs > MAX_WORK_MS)
    throw new Runaway(`It worked for over ${MAX_WORK_MS / 1000} s. Look for an endless loop.`);
  return pauseIfDue()?.then(resumed);
}

function afterStep({ type }: { type: string }, _input: unknown, _frame: Frame, result: unknown): void {
  if (type !== "binary" && type !== "function" && type !== "path") return;
  if (typeof result === "string" && result.length > MAX_BUILT_CHARACTERS && type !== "path")
    throw new Runaway(`It built a text of over ${MAX_BUILT_CHARACTERS} characters.`);
  if (Array.isArray(result) && result.length > MAX_BUILT_ITEMS)
    throw new Runaway(`It built a list of over ${MAX_BUILT_ITEMS} items.`);
}

const originals = new Map<string, Promise<{ implementation: Implementation }>>();

/** One of JSONata's own functions, which it gives out only as the value of an expression. */
async function original(name: string): Promise<Implementation> {
  const found = originals.get(name) ?? jsonata(`$${name}`).evaluate(null);
  originals.set(name, found);
  return (await found).implementation;
}

async function pad(this: unknown, text: unknown, width: number, filler: string | undefined): Promise<unknown> {
  if (Math.abs(width) * (filler?.length ?? 1) > MAX_PAD_WIDTH)
    throw new Runaway(`$pad adds at most ${MAX_PAD_WIDTH} characters.`);
  return (await original("pad")).call(this, text, width, filler);
}

/** `$distinct` compares every pair of items in one step. */
async function distinct(this: unknown, items: unknown): Promise<unknown> {
  const work = (await original("distinct")).bind(this, items);
  const result = Array.isArray(items) && items.length > MAX_UNTIMED_DISTINCT ? inTime(MAX_DISTINCT_MS, work) : work();
  if (result === OUT_OF_TIME) throw new Runaway(`$distinct took over ${MAX_DISTINCT_MS / 1000} s.`);
  return result;
}

/** Parses an expression whose evaluations let other work run, and fail when they take too much time or memory. */
export function limitedExpression(text: string): jsonata.Expression {
  const expression = jsonata(text, OPTIONS);
  expression.assign(BEFORE_STEP, beforeStep);
  if (MAY_GROW.test(text)) expression.assign(AFTER_STEP, afterStep);
  if (/\$(pad|eval)/.test(text)) expression.registerFunction("pad", pad, "<s-ns?:s>");
  if (/\$(distinct|eval)/.test(text)) expression.registerFunction("distinct", distinct, "<x:x>");
  return expression;
}
