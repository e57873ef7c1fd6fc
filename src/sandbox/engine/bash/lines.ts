// just-bash gives no line for an error at run time, and a wrong one for some syntax errors. This file finds them.
import { type Bash, parse, type ScriptNode } from "just-bash";
import { isObject, type Row } from "../../../support/collections.ts";
import { messageOf } from "../../../support/errors.ts";
import type { Fault } from "../../program.ts";
import type { Host } from "../host.ts";

const MAX_MESSAGES_PLACED = 1000;

/** @param base The line before the node's first. A substitution's lines are counted from its own start. */
function visit(node: unknown, each: (node: Row, line: number | undefined) => void, base = 0, outer = 1): void {
  if (Array.isArray(node)) for (const item of node) visit(item, each, base, outer);
  if (!isObject(node)) return;
  const line = typeof node.line === "number" && node.line > 0 ? base + node.line : undefined;
  const innerBase = String(node.type).endsWith("Substitution") ? outer - 1 : base;
  for (const inner of Object.values(node)) visit(inner, each, innerBase, line ?? outer);
  each(node, line);
}

/** The message of a syntax error that the parser keeps for when the statement is run. */
function deferredError(code: string): string | undefined {
  let message: string | undefined;
  visit(parse(code), ({ deferredError: error }) => {
    if (isObject(error)) message ??= String(error.message);
  });
  return message;
}

export function syntaxFault(code: string): Fault | undefined {
  const lines = code.trimEnd().split("\n");
  /** The first line by which the script has the error. Text that is cut short can only have another. */
  const firstWith = (message: string): number =>
    1 + lines.findIndex((_, at) => errorIn(lines.slice(0, at + 1).join("\n"))?.message === message);
  const error = errorIn(code);
  if (!error) return undefined;
  const line = Math.min(error.line ?? firstWith(error.message), lines.length) || undefined;
  return { message: error.message.startsWith("syntax error") ? error.message : `syntax error: ${error.message}`, line };
}

function errorIn(code: string): Fault | undefined {
  try {
    const message = deferredError(code);
    return message === undefined ? undefined : { message };
  } catch (error) {
    const [, line, message = ""] = /^(?:(?:Parse error at|line) (\d+)(?::\d+)?: )?([^]*)/.exec(messageOf(error)) ?? [];
    // An error inside a substitution is placed from the substitution's start, which shows as line 1.
    return { message, line: Number(line) > 1 ? Number(line) : undefined };
  }
}

type Append = (stream: string, chunk: string, ...rest: unknown[]) => number;
type Exec = (
  code: string,
  options: unknown,
  scope: { appendOutput: Append },
  depth: number,
  ...rest: unknown[]
) => unknown;

/**
 * Keeps `host.line` at the command that is running, and gives a function that puts lines into the final standard error.
 * It leans on two of just-bash's internals, which the tests hold it to: a command's `line` is read as it starts, and all
 * output passes through the scope's `appendOutput`.
 */
export function followLines(bash: Bash, host: Host): (stderr: string) => { line: number | undefined; text: string }[] {
  let isOwn = true;
  bash.registerTransformPlugin({
    name: "lines",
    transform({ ast }: { ast: ScriptNode }) {
      // A script that the program starts has lines of its own, so its errors are placed at the command that started it.
      if (isOwn)
        visit(
          ast,
          (node, line) =>
            line && Object.defineProperty(node, "line", { enumerable: true, get: () => (host.line = line) }),
        );
      isOwn = false;
      return { ast };
    },
  });

  const places = new Map<string, (number | undefined)[]>();
  const exec = Reflect.get(bash, "execInScope") as Exec;
  const watched: Exec = (code, options, scope, depth, ...rest) => {
    if (depth === 0) {
      const append = scope.appendOutput.bind(scope);
      scope.appendOutput = (stream, chunk, site, counted = 0, ...others) => {
        const bytes = append(stream, chunk, site, counted, ...others);
        if (stream !== "stderr" || bytes === counted || places.size > MAX_MESSAGES_PLACED) return bytes;
        for (const text of chunk.split("\n")) {
          const known = places.get(text) ?? [];
          // A chunk that was partly counted repeats messages that are already placed.
          if (known.length === 0 || (counted === 0 && known.length < MAX_MESSAGES_PLACED))
            places.set(text, [...known, host.line]);
        }
        return bytes;
      };
    }
    return exec.call(bash, code, options, scope, depth, ...rest);
  };
  Reflect.set(bash, "execInScope", watched);

  return (stderr) =>
    stderr
      .split("\n")
      .filter(Boolean)
      .map((text) => {
        const lines = places.get(text) ?? [];
        return { line: lines.length > 1 ? lines.shift() : lines[0], text };
      });
}
