import type { Row } from "../../support/collections.ts";
import { CommandError } from "../failure.ts";
import { InputLines } from "../input-lines.ts";
import { cell } from "../output.ts";
import type { OperationSpec } from "./manifest.ts";

/** Asks at the terminal before a destructive operation. Throws if the person declines, or there is no terminal. */
export async function confirm(spec: OperationSpec, input: Row, url: string): Promise<void> {
  const deletesRecord = spec.id === "connections.execute" && input.action === "delete";
  if (!spec.destructive && !deletesRecord) return;
  const what = deletesRecord ? "Delete a record at the vendor" : spec.summary;
  const command = [...spec.command, ...spec.arguments.map((name) => cell(input[name]))].join(" ");
  if (!process.stdin.isTTY || !process.stderr.isTTY || process.stdin.readableEnded) {
    throw new CommandError("confirmation_required", `${command}: ${what}. Nothing was done. Add --yes to go ahead.`);
  }
  const where = input.workspace === undefined ? url : `${url}, in the workspace ${cell(input.workspace)}`;
  process.stderr.write(`${what}.\nRun "${command}" on ${where}? [y/N] `);
  const lines = new InputLines();
  const answer = await lines.take();
  lines.close();
  if (!/^y(es)?$/i.test(answer?.trim() ?? "")) throw new CommandError("declined", "Nothing was done.");
}
