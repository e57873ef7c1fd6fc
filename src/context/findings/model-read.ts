import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { AuditEvent } from "../../access/audit/audit-log.ts";
import { type Found, joinPieces } from "../../findings/pieces.ts";
import type { Db } from "../../storage/tables.ts";
import { within } from "../../support/async.ts";
import { reserve } from "./budget.ts";
import type { FindingsParts, ModelReader, PieceRequest } from "./readers.ts";
import { isCurrent, type ReadingChange, type ReadingRow, unreadBy, type Wording } from "./reading-rows.ts";

/** A conversation is given up after this many failures in a row that cost tokens. */
export const MAX_STRIKES = 3;
const MAX_REQUEST_MS = 300_000;
const FIRST_RETRY_MS = 5000;
const MAX_RETRY_MS = 86_400_000;
const CLAIM_MS = 10_000;
const RENEW_MS = 2000;
const POLL_MS = 100;
const INTERRUPTED = "The server stopped while the model was reading.";

/** Why a conversation was not read. Only a fault of the `conversation` says nothing about the next one. */
export interface Unread {
  failure: string;
  fault: "conversation" | "endpoint" | "budget";
}

export type ModelParts = FindingsParts & { model: ModelReader };

export interface ReadRequest {
  wording: Wording;
  /** Writes to the audit as whoever asked. */
  record: (event: AuditEvent) => Promise<void>;
  /** Ends a wait for another's read. A read that has begun goes on, since it is paid for. */
  signal: AbortSignal;
  /** Ends the read itself. */
  cancel: AbortSignal;
}

export function foundIn({ pieces }: ReadingRow): Found {
  return joinPieces(JSON.parse(pieces) as Found[]);
}

/** Changes a row if `claim` is still the last that was made on it. */
function change(db: Db, { key }: Wording, claim: string, values: ReadingChange): Promise<ReadingRow | undefined> {
  return db
    .updateTable("context_readings")
    .set(values)
    .where((eb) => eb.and({ ...key, claim }))
    .returningAll()
    .executeTakeFirst();
}

async function rowOf(db: Db, { key, workspace, at }: Wording): Promise<ReadingRow> {
  const existing = db
    .selectFrom("context_readings")
    .selectAll()
    .where((eb) => eb.and(key));
  const found = await existing.executeTakeFirst();
  if (found) return found;
  await db
    .insertInto("context_readings")
    .values({ ...key, workspace, at, used_at: Date.now() })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  return existing.executeTakeFirstOrThrow();
}

/** Takes the sole right to read a conversation, on any node, or gives the outcome of another's reading. */
async function claimRow(
  { storage: { db }, model }: ModelParts,
  { wording, signal }: ReadRequest,
): Promise<ReadingRow | Found | Unread> {
  for (let hasWaited = false; ; hasWaited = true) {
    const row = await rowOf(db, wording);
    const current = isCurrent(row, model.identity, wording);
    if (current && row.state === "read") return foundIn(row);
    if (row.claimed_until < Date.now()) {
      const failure = row.error ?? INTERRUPTED;
      if (current && row.strikes >= MAX_STRIKES) {
        await change(db, wording, row.claim, { state: "failed", error: failure });
        return { failure, fault: "conversation" };
      }
      if (current && hasWaited && row.retry_at > Date.now()) return { failure, fault: "conversation" };
      const claimed = await change(db, wording, row.claim, {
        ...(!current && unreadBy(model.identity, wording)),
        // The strike is counted first, so that a read which is killed counts too.
        strikes: (current ? row.strikes : 0) + 1,
        claim: randomUUID(),
        claimed_until: Date.now() + CLAIM_MS,
        used_at: Date.now(),
      });
      if (claimed) return claimed;
    }
    await sleep(POLL_MS, undefined, { signal });
  }
}

async function readPiece(parts: ModelParts, request: ReadRequest, piece: PieceRequest): Promise<Found | Unread> {
  const { workspace, record } = request.wording;
  const { dailyTokens } = parts.config.findings;
  const settle = await reserve(parts.storage.db, workspace, piece.estimatedTokens, dailyTokens);
  if (!settle) {
    return {
      failure: `This workspace's ${dailyTokens} tokens for today are used (findings.dailyTokens).`,
      fault: "budget",
    };
  }
  await request.record({
    operation: "findings.read",
    connection: record.connection,
    entity: record.entity,
    detail: record.id,
  });
  const late = (): Awaited<ReturnType<PieceRequest["send"]>> => ({
    failure: "The model did not answer in time.",
    tokens: piece.estimatedTokens,
  });
  const { tokens, ...outcome } = await within(
    MAX_REQUEST_MS,
    request.cancel,
    (signal) => piece.send(workspace, signal),
    { late },
  );
  await settle(tokens);
  return "failure" in outcome ? { ...outcome, fault: tokens > 0 ? "conversation" : "endpoint" } : outcome;
}

function afterFailure({ strikes, failures }: ReadingRow, { failure, fault }: Unread): ReadingChange {
  if (fault === "budget") return { strikes: strikes - 1 };
  return {
    state: fault === "conversation" && strikes >= MAX_STRIKES ? "failed" : "retrying",
    strikes: fault === "conversation" ? strikes : strikes - 1,
    failures: failures + 1,
    error: failure,
    retry_at: Date.now() + Math.min(FIRST_RETRY_MS * 6 ** failures, MAX_RETRY_MS),
  };
}

/** Reads the pieces that are left, and keeps each as it comes, so that none is paid for twice. */
async function readClaimed(parts: ModelParts, request: ReadRequest, claimed: ReadingRow): Promise<Found | Unread> {
  const { wording } = request;
  const save = (values: ReadingChange): Promise<ReadingRow | undefined> =>
    change(parts.storage.db, wording, claimed.claim, values);
  const pieces = JSON.parse(claimed.pieces) as Found[];
  const requests = parts.model.requestsFor(wording.utterances);
  let row: ReadingRow | undefined = claimed;
  for (const piece of requests.slice(pieces.length)) {
    if (!row) return { failure: "The conversation changed while it was being read.", fault: "conversation" };
    const outcome = await readPiece(parts, request, piece);
    if ("failure" in outcome) {
      await save(afterFailure(row, outcome));
      return outcome;
    }
    pieces.push(outcome);
    row = await save({ pieces: JSON.stringify(pieces), strikes: 1, failures: 0 });
  }
  await save({ state: "read", strikes: 0, error: null });
  return joinPieces(pieces);
}

/** The model's reading of a conversation, which is made once however many ask for it together. */
export async function readWithModel(parts: ModelParts, request: ReadRequest): Promise<Found | Unread> {
  const row = await claimRow(parts, request);
  if (!("claim" in row)) return row;
  const save = (values: ReadingChange): Promise<unknown> =>
    change(parts.storage.db, request.wording, row.claim, values);
  let renewal: Promise<unknown> | undefined;
  const timer = setInterval(() => {
    // A renewal that fails is made up for by the next.
    renewal = save({ claimed_until: Date.now() + CLAIM_MS }).catch(() => {});
  }, RENEW_MS).unref();
  try {
    return await readClaimed(parts, request, row);
  } catch (error) {
    if (request.cancel.aborted) await save({ strikes: row.strikes - 1 });
    throw error;
  } finally {
    clearInterval(timer);
    await renewal;
    await save({ claimed_until: 0 });
  }
}
