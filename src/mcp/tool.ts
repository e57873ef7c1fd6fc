import type { ToolAnnotations } from "@modelcontextprotocol/server";
import type { z } from "zod";
import type { ApiCall } from "../api/operation.ts";
import type { Scope } from "../support/config/access-schema.ts";

export interface ToolCall extends ApiCall {
  /** Tells the host how the work is going, if it asked to be told. */
  progress(text: string): Promise<void>;
}

export interface Tool<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodObject = z.ZodObject> {
  name: string;
  title: string;
  description: string;
  annotations: ToolAnnotations;
  /** The caller needs one of these scopes. */
  scopes: Scope[];
  input: Input;
  output: Output;
  run(input: z.output<Input>, call: ToolCall): Promise<z.input<Output>>;
  /** The text for a host that ignores structured output. By default, the output as JSON. */
  toText?(output: z.output<Output>): string;
}

export function tool<Input extends z.ZodObject, Output extends z.ZodObject>(row: Tool<Input, Output>): Tool {
  return row;
}

export const READS_ONLY: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };
/** Policy can let a write through unasked, and an answer can approve one. */
export const MAY_WRITE: ToolAnnotations = { readOnlyHint: false, destructiveHint: true, openWorldHint: true };
