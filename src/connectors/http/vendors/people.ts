// What the grants hooks share for vendors that can hide a person's email.
import { z } from "zod";
import type { Row } from "../../../support/collections.ts";
import { parseOrThrow } from "../../../support/errors.ts";
import type { GrantsSource, Params } from "../../connection.ts";
import { isRefused } from "../transport/verdict.ts";

const peopleSchema = z.record(z.string(), z.string()).default({});

/** The connection's `people`, as pairs of a lower-case email and an account at the vendor. */
export function namedPeople({ config }: GrantsSource): [email: string, account: string][] {
  const people = parseOrThrow(peopleSchema, config.people, "config.people", "invalid_config");
  return Object.entries(people).map(([email, account]) => [email.trim().toLowerCase(), account.trim()]);
}

/** The account of each email. What the operator `named` outranks what is `shown`, and an email shown twice is nobody's. */
export function accountsByEmail(named: [string, string][], shown: [string, string][]): Map<string, string> {
  const taken = new Set(named.map(([, account]) => account));
  const claims = Map.groupBy(shown, ([email]) => email.trim().toLowerCase());
  const sure = [...claims].flatMap(([email, [first, second]]): [string, string][] =>
    first && !second && !taken.has(first[1]) ? [[email, first[1]]] : [],
  );
  return new Map([...sure, ...named].filter(([email]) => email.includes("@")));
}

/** Every row of a read, in the given shape. */
export async function readAs<Item>(
  source: GrantsSource,
  schema: z.ZodType<Item>,
  from: string,
  params?: Params,
): Promise<Item[]> {
  const rows: Row[] = await source.readAll(from, params);
  return parseOrThrow(z.array(schema), rows, `The answer to ${from}`, "unavailable");
}

/** For `catch`: null when the vendor refused. Any other failure is thrown again. */
export function nullIfRefused(error: unknown): null {
  if (isRefused(error)) return null;
  throw error;
}
