import { hash } from "node:crypto";
import { presentRights, type RightsConfig } from "../../access/credentials/present-rights.ts";
import type { Principal } from "../../access/principal.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { isoTime } from "../../support/time.ts";
import type { Batch } from "../log/batch.ts";
import { artifactEvent, messageEvent, statusEvent } from "../log/events.ts";
import { readEventsAfter } from "../log/read-events.ts";
import type { TaskLog } from "../log/task-log.ts";
import { assignmentOf, findTask, newTaskRow, ownerKey, type TaskRow } from "../log/task-row.ts";
import { inheritPushConfigs } from "../push/push-configs.ts";
import { ENDED_STATES, Resting, State } from "../states.ts";
import type { Part } from "../task-api.ts";
import type { Message } from "../wire.ts";
import { makeRoom, OPENING_EVENTS, postScope } from "./kept-events.ts";
import type { Post } from "./post.ts";
import type { StandingSpec } from "./spec.ts";
import { sameTimer, type Timers } from "./timers.ts";

/** The timer that ends a standing task when its caller's credential expires. */
const RIGHTS_TIMER = "rights";
const EVENTS_PER_READ = 50;

/** The same id at every replay. It keeps its parent's time and version, and so its place in each index. */
function childId(parent: string, name: string): string {
  const digits = hash("sha256", `${parent} ${name}`, "hex");
  return `${parent.slice(0, 15)}${digits.slice(0, 3)}-8${digits.slice(3, 6)}-${digits.slice(6, 18)}`;
}

function partsOf({ text, data }: Post): Part[] | undefined {
  if (text === undefined) return undefined;
  return data === undefined ? [{ text }] : [{ text }, { data, mediaType: "application/json" }];
}

async function requireRoom(batch: Batch, { workspace, caller }: TaskRow, { kind, limit }: StandingSpec): Promise<void> {
  await batch.cluster?.lockName(`admit ${ownerKey({ workspace, caller })}`);
  const own = batch.tx.selectFrom("standing_tasks").where((eb) => eb.and({ workspace, kind, caller }));
  const lastPlace = own.select("task_id").limit(1);
  if (!(await lastPlace.offset(limit - 1).executeTakeFirst())) return;
  throw new AttacheError(
    "limit_exceeded",
    `This caller already has ${limit} standing ${kind} tasks. Cancel one first.`,
  );
}

/** Tasks that stay `working` with no run. An idle one is only rows, and any node can add to it. */
export class StandingTasks {
  readonly #taskLog: TaskLog;
  readonly #db: Db;
  readonly #config: RightsConfig;

  constructor(taskLog: TaskLog, timers: Timers, config: RightsConfig) {
    this.#taskLog = taskLog;
    this.#db = taskLog.db;
    this.#config = config;
    timers.on(RIGHTS_TIMER, async ({ task_id }) => {
      // A caller that is still there has been given longer, or this node's clock is ahead.
      const endsAt = (await this.#rightsOf(task_id))?.endsAt;
      if (endsAt) await this.post(task_id, { timers: { [RIGHTS_TIMER]: endsAt } });
    });
  }

  /** Creates a standing task for a request that is no task itself, and gives its id. */
  async create(principal: Principal, contextId: string, request: Message, spec: StandingSpec): Promise<string> {
    const row = newTaskRow({ principal, skill: spec.kind, acceptedOutputModes: [], standing: true }, contextId);
    const endsAt = await this.#endOf(row);
    await this.#taskLog.commit((batch) => this.#add(batch, row, request, spec, endsAt), { admits: ownerKey(row) });
    return row.id;
  }

  /** Creates the standing task `name` of a run, unless an earlier run has, and gives its id. */
  async createFor(parent: TaskRow, name: string, request: Message, spec: StandingSpec): Promise<string> {
    const { principal, acceptedOutputModes } = assignmentOf(parent);
    const row = newTaskRow({ principal, skill: spec.kind, acceptedOutputModes, standing: true }, parent.context_id);
    row.id = childId(parent.id, name);
    const endsAt = await this.#endOf(row);
    await this.#taskLog.commit(
      async (batch) => {
        const current = await batch.lock(parent.id);
        if (current?.epoch !== parent.epoch) throw new AttacheError("task_ended", `Task ${parent.id} has moved on.`);
        if (!(await findTask(batch.tx, row.id))) await this.#add(batch, row, request, spec, endsAt, current);
      },
      { task: parent.id, admits: ownerKey(row) },
    );
    return row.id;
  }

  /** Adds to a standing task, from any node. Gives false, having changed nothing, if it has ended or the post lost a race. */
  post(id: string, post: Post): Promise<boolean> {
    return this.#taskLog.commit(
      async (batch) => {
        const { tx } = batch;
        const { timer } = post;
        const row = await batch.lock(id);
        if (row?.state !== Resting.standing) return false;
        if (timer && !(await tx.selectFrom("task_timers").select("name").where(sameTimer(timer)).executeTakeFirst()))
          return false;
        if (post.write && !(await post.write(tx))) return false;
        await batch.setTimers(row, { ...(timer && { [timer.name]: null }), ...post.timers });
        for (const { id: taskId, assignment, contextId, message } of post.starts ?? []) {
          const started = { ...newTaskRow(assignment, contextId), id: taskId };
          await inheritPushConfigs(batch, row, started);
          batch.create(started, messageEvent(started, message));
        }
        await this.#append(batch, row, post);
        return true;
      },
      { task: id },
    );
  }

  /** A task's caller with the rights of this moment. Undefined once it has ended, and it is ended if they have. */
  async callerOf(id: string): Promise<Principal | undefined> {
    return (await this.#rightsOf(id))?.principal;
  }

  /** Cancels a task, and says why. It does nothing to one that has ended. */
  end(id: string, reason: string): Promise<TaskRow | undefined> {
    return this.#taskLog.commit(
      async (batch) => {
        const row = await batch.lock(id);
        if (!row || ENDED_STATES.includes(row.state)) return undefined;
        const events = [statusEvent(row, State.canceled, { parts: [{ text: reason }] })];
        return batch.appendLocked(row, { events, handOver: true });
      },
      { task: id },
    );
  }

  /** Erases the posts that have an event whose JSON passes `test`, and says so on the task. Gives their number. */
  async erasePosts({ id }: TaskRow, test: (json: string) => boolean): Promise<number> {
    const scopes = new Set<string>();
    for (let after: number | undefined = OPENING_EVENTS; after !== undefined; ) {
      const events = await readEventsAfter(this.#db, id, after, EVENTS_PER_READ);
      for (const { scope, json } of events) if (test(json)) scopes.add(scope);
      after = events[EVENTS_PER_READ - 1]?.seq;
    }
    if (scopes.size === 0) return 0;
    await this.#taskLog.commit(
      async (batch) => {
        const row = await batch.lock(id);
        if (!row) return;
        const later = batch.tx.deleteFrom("task_events").where("task_id", "=", id).where("seq", ">", OPENING_EVENTS);
        await later.where("scope", "in", [...scopes]).execute();
        const parts = [{ text: `An operator's erasure removed ${scopes.size} of this task's updates.` }];
        const state =
          row.state === Resting.standing
            ? State.working
            : row.state === State.completed
              ? State.completed
              : State.canceled;
        await batch.appendLocked(row, { events: [statusEvent(row, state, { parts, scope: postScope(row) })] });
      },
      { task: id },
    );
    return scopes.size;
  }

  async #rightsOf(id: string): Promise<{ principal: Principal; endsAt: number | null } | undefined> {
    const row = await findTask(this.#db, id);
    if (!row || ENDED_STATES.includes(row.state)) return undefined;
    const rights = await presentRights(this.#db, this.#config, assignmentOf(row).principal, row.created_at);
    if (!("ended" in rights)) return rights;
    await this.end(id, rights.ended);
    return undefined;
  }

  async #endOf(row: TaskRow): Promise<number | null> {
    const rights = await presentRights(this.#db, this.#config, assignmentOf(row).principal, row.created_at);
    if ("ended" in rights) throw new AttacheError("forbidden", rights.ended);
    return rights.endsAt;
  }

  async #add(
    batch: Batch,
    base: TaskRow,
    request: Message,
    spec: StandingSpec,
    endsAt: number | null,
    parent?: TaskRow,
  ): Promise<void> {
    const { id, workspace, caller } = base;
    await requireRoom(batch, base, spec);
    const metadata = { ...spec.metadata, skill: spec.kind, standing: true, ...(endsAt && { endsAt: isoTime(endsAt) }) };
    const status = statusEvent(base, State.working, { parts: [{ text: spec.text }] });
    const row: TaskRow = {
      ...base,
      state: Resting.standing,
      status: JSON.stringify(status.body.status),
      seq: OPENING_EVENTS,
      metadata: JSON.stringify(metadata),
    };
    if (parent) await inheritPushConfigs(batch, parent, row);
    batch.create(row, messageEvent(row, request), status);
    await batch.tx.insertInto("standing_tasks").values({ task_id: id, workspace, caller, kind: spec.kind }).execute();
    await batch.setTimers(row, { ...spec.timers, ...(endsAt && { [RIGHTS_TIMER]: endsAt }) });
    await spec.write?.(batch.tx, { id, workspace, caller });
  }

  async #append(batch: Batch, row: TaskRow, post: Post): Promise<void> {
    const scope = postScope(row);
    const events = (post.artifacts ?? []).map((artifact) => artifactEvent({ artifact, lastChunk: true }, scope));
    const parts = partsOf(post);
    let metadata = post.metadata && { ...JSON.parse(row.metadata), ...post.metadata };
    if (events.length > 0 || parts) {
      const bytes = events.reduce((sum, { json }) => sum + Buffer.byteLength(json), post.text?.length ?? 0);
      const dropped = await makeRoom(batch.tx, row, bytes);
      if (dropped > 0) {
        metadata ??= JSON.parse(row.metadata);
        metadata.droppedArtifacts = (metadata.droppedArtifacts ?? 0) + dropped;
      }
      events.push(statusEvent(row, post.completes ? State.completed : State.working, { parts, scope, metadata }));
    }
    if (events.length > 0 || metadata) await batch.appendLocked(row, { events, metadata });
  }
}
