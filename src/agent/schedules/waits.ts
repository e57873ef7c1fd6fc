// `task.sleep` and `task.waitFor`.
import { z } from "zod";
import type { ContextReader } from "../../context/context-reader.ts";
import { parseOrThrow } from "../../support/errors.ts";
import { DAY_MS } from "../../support/time.ts";
import type { Look, RunApi } from "../../tasks/worker.ts";
import {
  type ChangeFilter,
  changeFilterSchema,
  type FeedPlace,
  readMatches,
  requireReadable,
  type ToldChange,
  told,
} from "./change-filter.ts";
import { retryAt, type Unread } from "./unread.ts";

const MAX_WAIT_DAYS = 366;
const MIN_OVERTIME_MS = 10_000;
const MAX_OVERTIME_MS = 600_000;

const lengthSchema = z
  .number()
  .min(0)
  .max(MAX_WAIT_DAYS * DAY_MS, `must be at most ${MAX_WAIT_DAYS} days`);
const optionsSchema = z.strictObject({ timeoutMs: lengthSchema });

/** Waits for some milliseconds, or until a time, holding no worker. */
export type Sleep = (length: number | Date) => Promise<void>;
/** Waits for the next change that passes the filter and that the caller may read. Gives null at the timeout. */
export type WaitFor = (filter: ChangeFilter, options: { timeoutMs: number }) => Promise<ToldChange | null>;

interface Awaited extends FeedPlace {
  filter: ChangeFilter;
  until: number;
}

export async function sleep(api: RunApi, length: Parameters<Sleep>[0]): Promise<void> {
  await api.rest("sleep", (beganAt) => {
    const given = length instanceof Date ? Math.max(0, length.getTime() - beganAt) : length;
    return { dueAt: beganAt + Math.ceil(parseOrThrow(lengthSchema, given, "task.sleep's milliseconds")) };
  });
}

export function waitFor(
  api: RunApi,
  reader: ContextReader,
  ...[given, options]: Parameters<WaitFor>
): ReturnType<WaitFor> {
  return api.rest("waitFor", async (since) => {
    const filter = parseOrThrow(changeFilterSchema, given, "task.waitFor's filter");
    const until = since + Math.ceil(parseOrThrow(optionsSchema, options, "task.waitFor's options").timeoutMs);
    const unread = await requireReadable(reader, filter);
    return { dueAt: until, early: { topic: filter.kind, detail: { filter, since, until, unread } satisfies Awaited } };
  }) as ReturnType<WaitFor>;
}

/** When to look behind a denial again. One that began during the wait puts its timeout off by about the wait's length. */
function nextLook({ since, until }: Awaited, unread: Unread, now: number): number | undefined {
  const later = retryAt(unread, now);
  const end = now < until ? until : until + Math.min(Math.max(until - since, MIN_OVERTIME_MS), MAX_OVERTIME_MS);
  return later === undefined || now >= end ? undefined : Math.min(later, end);
}

/** Looks for the change that a sleeping task waits for. One that was seen after the timeout does not count. */
export async function lookForChange(reader: ContextReader, detail: unknown): Promise<Look> {
  const awaited = detail as Awaited;
  const { changes, cursor, more, unread } = await readMatches(reader, awaited.filter, awaited);
  const [first] = changes
    .filter(({ seenAt }) => Date.parse(seenAt) <= awaited.until)
    .sort((left, right) => left.seenAt.localeCompare(right.seenAt));
  if (first) return { outcome: told(first) };
  const now = Date.now();
  return { detail: { ...awaited, cursor, unread }, againAt: more ? now : nextLook(awaited, unread, now) };
}
