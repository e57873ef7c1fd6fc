import type { z } from "zod";
import { describeIssues } from "../../../support/errors.ts";

/** One operation or auth scheme cannot be run as its file describes it. The rest of the file still loads. */
export class Refusal extends Error {}

export function parseOrRefuse<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new Refusal(`${what} is not understood: ${describeIssues(result.error)}.`);
}

export function orRefusal<Result>(work: () => Result): Result | Refusal {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
