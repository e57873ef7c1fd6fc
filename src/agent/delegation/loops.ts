// Cuts loops between agents. A trail lists the tasks that a request has come through, oldest first.
import { z } from "zod";
import type { Principal } from "../../access/principal.ts";
import type { Db } from "../../storage/tables.ts";
import { parseOrThrow } from "../../support/errors.ts";
import { tasksIn } from "../../tasks/log/task-counts.ts";
import { State } from "../../tasks/states.ts";
import type { SkillMessage } from "../../tasks/task-api.ts";

export const TRAIL = "attacheTrail";
export const MAX_DEPTH = 4;
export const LOOP = "This request has come back to the agent that delegated it, so the loop was cut here.";

const trailSchema = z.array(z.string().regex(/^[ -~]{1,200}$/)).max(100);

export function trailOf({ metadata }: SkillMessage): string[] {
  return metadata[TRAIL] === undefined ? [] : parseOrThrow(trailSchema, metadata[TRAIL], `metadata.${TRAIL}`);
}

export async function hasPassedThrough(db: Db, { workspace }: Principal, trail: string[]): Promise<boolean> {
  const own = db.selectFrom("tasks").select("id").where("id", "in", trail).where("workspace", "=", workspace);
  return (await own.executeTakeFirst()) !== undefined;
}

/** The metadata of the caller's tasks that are at work. Each turn of a loop that lost its trail holds one of them. */
export async function workingBeside(db: Db, id: string): Promise<(string | null)[]> {
  const owner = await db.selectFrom("tasks").select(["workspace", "caller"]).where("id", "=", id).executeTakeFirst();
  if (!owner) return [];
  const rows = await Promise.all(
    [State.submitted, State.working].map((state) =>
      tasksIn(db, { ...owner, state })
        .select("metadata")
        .where("metadata", "like", '%"open":true%')
        .execute(),
    ),
  );
  return rows.flat().map(({ metadata }) => metadata);
}
