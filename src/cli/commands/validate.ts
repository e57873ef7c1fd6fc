import { faultLine, InvalidFile } from "../../connectors/http/definition/document.ts";
import { loadDefinition } from "../../connectors/http/definition/load.ts";
import { operationsOf } from "../../connectors/http/definition/operations.ts";
import { forTerminal, print, printJson } from "../output.ts";

export async function validate(file: string): Promise<void> {
  try {
    const definition = loadDefinition(file);
    const { name, version, entities } = definition;
    const actions = operationsOf(definition).size;
    print({ valid: true, name, version, entities: Object.keys(entities).length, actions, faults: [] });
  } catch (error) {
    if (!(error instanceof InvalidFile)) throw error;
    process.stderr.write(error.faults.map((fault) => `${forTerminal(faultLine(file, fault))}\n`).join(""));
    if (!process.stdout.isTTY) printJson({ valid: false, faults: error.faults });
    process.exitCode = 1;
  }
}
