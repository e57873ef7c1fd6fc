// The API names a faulty input by its operation and path, which mean nothing beside a form.
import { isObject, labelOf } from "./format.ts";

const SUBJECT = /^(?:[a-z][\w-]*\.[\w-]+|The connection|(?:.*: )?for the type \w+): (?=[\w.]+: )/;
const FAULT = /^([\w.]+): (.*)$/s;

function valueAt(holder: unknown, [step, ...rest]: string[]): unknown {
  if (step === undefined) return holder;
  return isObject(holder) || Array.isArray(holder) ? valueAt(Reflect.get(holder, step), rest) : undefined;
}

/** An item of a list is named by its value, and anything else by its field. */
function faultInWords(fault: string, sent: unknown): string {
  const [, path, complaint = ""] = FAULT.exec(fault) ?? [];
  if (path === undefined) return fault;
  const steps = path.split(".");
  const item = /\.\d+$/.test(path) && valueAt(sent, steps);
  const name = typeof item === "string" ? `"${item}"` : labelOf(steps.findLast((step) => !/^\d+$/.test(step)) ?? path);
  return `${name}${/^[a-z]/.test(complaint) ? "" : ":"} ${complaint.replace(/\.?$/, ".")}`;
}

export function refusalInWords(message: string, sent: unknown): string {
  if (!SUBJECT.test(message)) return message;
  const faults = message.replace(SUBJECT, "").split(/; (?=[\w.]+: )/);
  return faults.map((fault) => faultInWords(fault, sent)).join(" ");
}
