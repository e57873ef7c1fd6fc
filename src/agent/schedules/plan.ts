// Turns a request for a schedule into what is stored, and into the words that say how it was understood.

import { z } from "zod";
import type { AuditEvent } from "../../access/audit/audit-log.ts";
import type { ContextReader } from "../../context/context-reader.ts";
import type { Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { DAY_MS, isoTime } from "../../support/time.ts";
import { jsonObjectSchema } from "../../tasks/part-schema.ts";
import type { StandingSpec } from "../../tasks/standing/spec.ts";
import type { JsonObject, Part } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { joined, quoted } from "../../text/wording.ts";
import { type ChangeFilter, changeFilterSchema, describeChange, requireReadable } from "./change-filter.ts";
import { type Clock, firingsAfter, localTime, zoneNamed } from "../../text/cron.ts";
import { describeConditions, type RecordConditions } from "./record-conditions.ts";
import { type Subject, subjectFor, withSubject } from "./subject.ts";
import type { Unread } from "./unread.ts";

export const SCHEDULE = "schedule";
export const CLOCK_TIMER = "schedule";
export const CHANGE_TIMER = "trigger";
export const FIRINGS_SHOWN = 3;
const MAX_SCHEDULES = 100;
const MAX_DAYS_AHEAD = 1830;
const MAX_TEXT_LENGTH = 4000;
const MAX_DATA_CHARACTERS = 100_000;
const MAX_WORDS_SHOWN = 300;
/** Each of their runs would leave another standing task. */
const STANDING_SKILLS = [SCHEDULE, "watch"];

export const scheduleRequestSchema = z.strictObject({
  cron: z.string().trim().min(1).max(200).optional().describe('Five fields, such as "0 8 * * 1" for Mondays at 8.'),
  timeZone: z.string().min(1).max(100).optional().describe("For cron, such as Europe/Berlin. Without it, UTC."),
  at: z.iso.datetime({ offset: true }).optional().describe("In place of cron: one time, such as 2027-01-05T09:00:00Z."),
  on: changeFilterSchema.optional().describe("In place of cron: the changes that fire it."),
  skill: z.string().min(1).max(200).optional().describe("By default it is chosen from the text."),
  text: z.string().trim().min(1).max(MAX_TEXT_LENGTH).optional().describe("The request that each firing gets."),
  data: jsonObjectSchema
    .refine((data) => JSON.stringify(data).length <= MAX_DATA_CHARACTERS, `is over ${MAX_DATA_CHARACTERS} characters`)
    .optional()
    .describe("The skill's input as data."),
});
export type ScheduleRequest = z.output<typeof scheduleRequestSchema>;

/** A single firing. The zone is only for saying when it is. */
interface Moment {
  at: string;
  timeZone: string;
}

export interface Plan {
  when: Clock | Moment | { on: ChangeFilter; subject: Subject; where?: RecordConditions | undefined };
  skill: string;
  /** False when the model is left to work the request out, and so no skill is named to it. */
  isNamed: boolean;
  text: string | undefined;
  data: JsonObject | undefined;
  understood: string;
  notes: string[];
  /** The connections that a trigger was denied when it was made. */
  unread?: Unread | undefined;
}

/** How far a schedule has got. */
export interface Progress {
  fired: number;
  skipped: number;
  nextAt?: number | undefined;
  lastTask?: string | undefined;
  cursor?: string | undefined;
  unread?: Unread | undefined;
  /** The times of a change trigger's firings in the last hour. */
  recent?: number[] | undefined;
}

export interface Chosen {
  skill: string;
  isNamed: boolean;
  isBuiltIn: boolean;
  isGuess: boolean;
}

/** What planning needs of the agent, for one caller. */
export interface Planner {
  /** The request comes from a task that a schedule started. */
  isFiring: boolean;
  hasSkill(name: string): boolean;
  record(event: AuditEvent): Promise<void>;
  /** The skill that would take this message from the caller. It throws when none would. */
  choose(parts: Part[], skill: string | undefined): Promise<Chosen>;
  reader: ContextReader;
}

export function partsFor({ text, data }: Pick<Plan, "text" | "data">): Part[] {
  return [...(text === undefined ? [] : [{ text }]), ...(data || text === undefined ? [{ data: data ?? {} }] : [])];
}

function refusal(text: string): AttacheError {
  return new AttacheError("invalid_input", text);
}

export function knownZone(zone: string | undefined): string {
  const timeZone = zoneNamed(zone ?? "UTC");
  if (!timeZone) throw refusal(`${quoted(zone ?? "")} is not a time zone. Give a name such as Europe/Berlin.`);
  return timeZone;
}

function momentOf(at: string, zone: string | undefined): Moment {
  const [time, timeZone] = [Date.parse(at), knownZone(zone)];
  if (time <= Date.now())
    throw refusal(`${localTime(time, timeZone)} (${timeZone}) has passed, so nothing was scheduled.`);
  if (time > Date.now() + MAX_DAYS_AHEAD * DAY_MS)
    throw refusal(`A request can wait for at most ${MAX_DAYS_AHEAD} days.`);
  return { at: isoTime(time), timeZone };
}

function timingWords(when: Plan["when"], spoken: string | undefined): string {
  if ("on" in when) return joined([describeChange(when.on), when.where && describeConditions(when.where)], ", ");
  const zone = `in the time zone ${when.timeZone}`;
  if ("at" in when) return `once, on ${localTime(Date.parse(when.at), when.timeZone)}, ${zone}`;
  return `${spoken ? `${spoken} (cron ${when.cron})` : `on the cron schedule ${when.cron}`}, ${zone}`;
}

async function clockOf(cron: string, zone: string | undefined): Promise<Clock> {
  const clock = { cron: cron.replace(/\s+/g, " "), timeZone: knownZone(zone) };
  if ((await firingsAfter(clock, Date.now(), 1)).length === 0) throw refusal(`${quoted(cron)} would never fire.`);
  return clock;
}

/**
 * @param spoken The timing in words, when the request gave it so.
 * @param where The conditions that those words put on a changed record.
 */
export async function planSchedule(
  request: ScheduleRequest,
  planner: Planner,
  spoken?: string,
  where?: RecordConditions,
): Promise<Plan> {
  const { cron, at, timeZone, on, text, data } = request;
  if ([cron, at, on].filter(Boolean).length !== 1) throw refusal("Give one of cron and on, or else at.");
  if (on && timeZone !== undefined) throw refusal("A schedule on a change has no time zone.");
  if (!request.skill && !text && !data) throw refusal("Say what to run, with skill, text or data.");
  const clock = cron === undefined ? at && momentOf(at, timeZone) : await clockOf(cron, timeZone);
  const unread = on && (await requireReadable(planner.reader, on));
  const chosen = await planner.choose(partsFor({ text: on ? withSubject(text, on.kind) : text, data }), request.skill);
  const { skill, isNamed } = chosen;
  if (STANDING_SKILLS.includes(skill)) throw refusal(`The skill ${skill} goes on by itself, and cannot be scheduled.`);
  const when = on ? { on, where, subject: subjectFor(chosen, on, { text, data }) } : (clock as Clock | Moment);
  const timing = timingWords(when, spoken);
  const about = "on" in when && when.subject !== "none" && when.subject !== "change" && `for that ${when.subject}`;
  const what = joined([isNamed ? skill : "the model", text && `with ${quoted(text, MAX_WORDS_SHOWN)}`, about], " ");
  const notes = [
    // A time that is given as data has its own offset.
    (cron ?? spoken) !== undefined &&
      timeZone === undefined &&
      "No time zone was given, so it is UTC. For another, cancel this and name one.",
    chosen.isGuess && `I took the request for ${skill}, which was a guess.`,
  ].filter((note) => typeof note === "string");
  return { when, skill, isNamed, text, data, understood: `Runs ${what} ${timing}.`, notes, unread };
}

/** The plan and its next firings, as Markdown. */
export function planWords({ when, understood, notes }: Plan, next: number[]): string {
  const times = "cron" in when && `Next: ${next.map((time) => localTime(time, when.timeZone)).join("; ")}.`;
  return escapeMarkdown(joined([understood, ...notes, times], " "));
}

export async function nextFirings({ when }: Plan, after: number): Promise<number[]> {
  if ("at" in when) return [Date.parse(when.at)];
  return "cron" in when ? firingsAfter(when, after, FIRINGS_SHOWN) : [];
}

export function firstRowOf(
  plan: Plan,
  now: number,
  [nextAt]: number[],
  { id, workspace, caller }: { id: string; workspace: string; caller: string },
): Tables["schedules"] {
  const progress: Progress = { fired: 0, skipped: 0, nextAt, unread: plan.unread };
  const stored = { plan: JSON.stringify(plan), progress: JSON.stringify(progress) };
  const record_kind = "on" in plan.when ? plan.when.on.kind : null;
  return { task_id: id, workspace, caller, ...stored, record_kind, created_at: now };
}

/** The standing task of a schedule that is made at the time `now`. */
export function standingSpecOf(plan: Plan, now: number, next: number[]): StandingSpec {
  const [nextAt] = next;
  return {
    kind: SCHEDULE,
    text: planWords(plan, next),
    metadata: { runs: plan.skill, ...(nextAt && { nextAt: isoTime(nextAt) }) },
    // A change that was seen before this commit rang no timer, so a trigger looks at once.
    timers: nextAt === undefined ? { [CHANGE_TIMER]: now } : { [CLOCK_TIMER]: nextAt },
    limit: MAX_SCHEDULES,
    async write(tx, task) {
      await tx
        .insertInto("schedules")
        .values(firstRowOf(plan, now, next, task))
        .execute();
    },
  };
}
