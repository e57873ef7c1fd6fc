import { createReadStream } from "node:fs";
import { decodeText } from "../../support/config/decode-text.ts";
import { messageOf } from "../../support/errors.ts";
import { CommandError } from "../failure.ts";

const MAX_BYTES = 64 * 1024 * 1024;

let stdinTaken = false;

/** The text of a file, or of standard input for "-". */
export async function readText(file: string, subject: string): Promise<string> {
  if (file === "-" && stdinTaken) throw new CommandError("usage", `${subject}: standard input can be read only once.`);
  stdinTaken ||= file === "-";
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of (file === "-" ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES} bytes`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw new CommandError("usage", `${subject}: could not read ${file}: ${messageOf(error)}`);
  }
  return decodeText(Buffer.concat(chunks));
}

export function parseJson(text: string, subject: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // Report only the position, since the JSON parser's message quotes the text, which may hold a secret.
    const place = /\((line \d+ column \d+)\)$/.exec(messageOf(error))?.[1];
    const fault = text.trim() ? `is not valid JSON${place ? ` at ${place}` : ""}` : "is empty";
    throw new CommandError("invalid_json", `${subject} ${fault}.`);
  }
}

async function parseYaml(text: string, subject: string): Promise<unknown> {
  const { InvalidYaml, readYamlDocument } = await import("../../support/config/yaml-document.ts");
  try {
    const { repeats, toData } = readYamlDocument(text);
    if (repeats.length > 0) throw new InvalidYaml(repeats);
    return toData();
  } catch (error) {
    // Report only the line, since the YAML parser's message can quote a token, which may be a secret.
    const line = error instanceof InvalidYaml ? error.faults[0]?.line : null;
    throw new CommandError("invalid_input", `${subject} is not valid YAML${line ? ` at line ${line}` : ""}.`);
  }
}

/** Parses a flag's document: inline JSON, "@file" (JSON, or YAML by its extension), or "-" for standard input. */
export async function readDocument(source: string, subject: string): Promise<unknown> {
  if (source !== "-" && !source.startsWith("@")) return parseJson(source, subject);
  const file = source.replace(/^@/, "");
  const text = await readText(file, subject);
  return (/\.ya?ml$/i.test(file) ? parseYaml : parseJson)(text, `${subject} ${source}`);
}
