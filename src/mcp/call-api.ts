import { callOperation } from "../api/call-operation.ts";
import { OPERATIONS } from "../api/operations/all.ts";
import type { ToolCall } from "./tool.ts";

/** Runs an operation of /api/v1 as the tool's caller. */
export async function callApi<Output>(id: string, input: Record<string, unknown>, call: ToolCall): Promise<Output> {
  const operation = OPERATIONS.find((one) => one.id === id);
  if (!operation) throw new Error(`There is no operation ${id}.`);
  return (await callOperation(operation, input, call.session, call, call.signal)) as Output;
}
