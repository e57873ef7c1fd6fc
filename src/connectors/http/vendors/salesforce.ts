// Salesforce decides who reads each record, and is asked. A grant is a record's id. For a record of an object that
// Salesforce may not answer for, the ids of its parents follow, with spaces between.
import { z } from "zod";
import { canonicalId } from "../../../records/crm-id.ts";
import { mapConcurrently } from "../../../support/async.ts";
import { chunks, unique } from "../../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../../support/errors.ts";
import type { GrantsSource } from "../../connection.ts";

/** The most ids that one query of UserRecordAccess takes. */
const MAX_IDS_A_QUERY = 200;
const CONCURRENCY = 4;
/** The id prefixes of accounts, contacts, opportunities and cases, which every org answers for. */
const ALWAYS_ANSWERED = ["001", "003", "006", "500"];

const usersSchema = z.array(
  z.object({ Id: z.string(), Email: z.string().nullish(), Username: z.string().nullish(), IsActive: z.boolean() }),
);
const answersSchema = z.array(z.object({ RecordId: z.string(), HasReadAccess: z.boolean() }));

/** The ids of each person's active users. Of several with one address, the one that logs in by it is that person. */
export async function salesforceUsers(source: GrantsSource): Promise<Map<string, string[]>> {
  const users = parseOrThrow(usersSchema, await source.readAll("users.list"), "Salesforce's users", "unavailable");
  const active = users.filter(({ IsActive, Email }) => IsActive && Email);
  const people = [...Map.groupBy(active, ({ Email }) => Email?.trim().toLowerCase() ?? "")].map(([email, all]) => {
    const named = all.filter(({ Username }) => Username?.toLowerCase() === email);
    return [email, (named.length > 0 ? named : all).map(({ Id }) => Id)] as const;
  });
  return new Map(people);
}

/** Adds Salesforce's answers for `ids` to `answers`. Objects are asked about apart, so that a refusal costs only one. */
async function ask(source: GrantsSource, user: string, ids: string[], answers: Map<string, boolean>): Promise<void> {
  const wanted = unique(ids).filter((id) => !answers.has(canonicalId(id)));
  const batches = [...Map.groupBy(wanted, (id) => id.slice(0, 3))].flatMap(([prefix, all]) =>
    chunks(all, MAX_IDS_A_QUERY).map((batch) => ({ prefix, batch })),
  );
  await mapConcurrently(batches, CONCURRENCY, async ({ prefix, batch }) => {
    const rows = await source.readAll("recordAccess.list", { user, ids: batch }).catch((error: unknown) => {
      const isUnsupported = error instanceof AttacheError && error.code === "invalid_input";
      if (isUnsupported && !ALWAYS_ANSWERED.includes(prefix)) return [];
      throw error;
    });
    for (const row of parseOrThrow(answersSchema, rows, "Salesforce's record access", "unavailable"))
      answers.set(canonicalId(row.RecordId), row.HasReadAccess);
  });
}

async function heldBy(source: GrantsSource, user: string, grants: string[]): Promise<string[]> {
  const answers = new Map<string, boolean>();
  const answerFor = (id: string): boolean | undefined => answers.get(canonicalId(id));
  const records = grants.map((grant) => {
    const [id = "", ...parents] = grant.split(" ");
    return { grant, id, parents };
  });
  const ownIds = records.map(({ id }) => id);
  await ask(source, user, ownIds, answers);
  const parentIds = records.flatMap(({ id, parents }) => (answerFor(id) === undefined ? parents : []));
  await ask(source, user, parentIds, answers);
  return records
    .filter(({ id, parents }) => answerFor(id) ?? (parents.length > 0 && parents.every(answerFor)))
    .map(({ grant }) => grant);
}

/** The grants that all of a person's `users` hold, since nothing says which of them is calling. */
export async function salesforceAccess(source: GrantsSource, users: string[], grants: string[]): Promise<string[]> {
  let held = users.length > 0 ? grants : [];
  for (const user of users) held = await heldBy(source, user, held);
  return held;
}
