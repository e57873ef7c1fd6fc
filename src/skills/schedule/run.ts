import {
  knownZone,
  nextFirings,
  type Plan,
  planSchedule,
  planWords,
  type ScheduleRequest,
  scheduleRequestSchema,
  standingSpecOf,
} from "../../agent/schedules/plan.ts";
import type { RecordConditions } from "../../agent/schedules/record-conditions.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { partsOf } from "../../research/report/report-task.ts";
import { readRequest } from "../../research/request/request.ts";
import { isObject } from "../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { DAY_MS, isoTime } from "../../support/time.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { joined, quoted } from "../../text/wording.ts";
import type { SpokenConditions } from "./condition-words.ts";
import { instantOf, type Once } from "./once-words.ts";
import { readSchedule } from "./spoken-schedule.ts";
import { cronOf, readTiming, type Timing } from "./timing-words.ts";

const NAMED_SKILL = /^(?:run|use) (?:the )?(?:skill )?([a-z\d-]+)(?: skill)?(?:$|[:,] ?| (?=for |on |with ))(.*)$/is;
const RUN = /^run /i;
const SEND_ME = /^(?:send|get) (?:me|us) /i;

interface Asked {
  request: ScheduleRequest;
  /** The timing in words, as it was understood. */
  spoken?: string | undefined;
  where?: RecordConditions;
  /** The name of the account that a condition was taken to mean. */
  accountName?: string;
}

function refusal(text: string): AttacheError {
  return new AttacheError("invalid_input", text);
}

/** The cron schedule of a timing. It asks for a time of day that is missing or could be either half of the day. */
async function settle(task: RunningTask, timing: Timing): Promise<{ cron: string; words: string; zone?: string }> {
  const read = cronOf(timing);
  if ("problem" in read) throw refusal(read.problem);
  if ("cron" in read) return { ...read, zone: timing.timeZone };
  const { text } = (await task.ask(read.question)).request;
  const [only, other] = timing.times ?? [];
  const isHalf = only && !other && /^[ap]\.?m\b/i.test(text);
  const time = isHalf ? `${only.hour}:${String(only.minute).padStart(2, "0")} ${text}` : text.replace(/^at /i, "");
  const { timing: answer, rest } = readTiming(`at ${time}`);
  if (!(answer.times ?? answer.problem) || /\w/.test(rest))
    throw refusal(`I did not understand ${quoted(text)} as a time of day, so nothing was scheduled.`);
  return settle(task, { ...timing, ...answer });
}

function agreedZone(spoken: string | undefined, given: string | undefined): string | undefined {
  if (spoken && knownZone(given ?? spoken) !== knownZone(spoken))
    throw refusal(`The words give the time zone ${spoken}, and the data part another.`);
  return spoken ?? given;
}

async function settleOnce(
  task: RunningTask,
  once: Once,
  timing: Timing,
  givenZone: string | undefined,
): Promise<Pick<ScheduleRequest, "at" | "timeZone">> {
  const { afterMs } = once;
  if (timing.problem) throw refusal(timing.problem);
  if (once.at) return { at: once.at, timeZone: givenZone ?? "UTC" };
  const hasTime = (timing.times ?? timing.half) !== undefined;
  const several = refusal("Give one time for a request that runs once. Nothing was scheduled.");
  if (timing.interval || timing.daysOff || (hasTime && (afterMs ?? 0) % DAY_MS !== 0)) throw several;
  // A delay is as long in every time zone, so none is assumed.
  if (afterMs !== undefined && !hasTime)
    return { at: isoTime(Date.now() + afterMs), timeZone: agreedZone(timing.timeZone, givenZone) ?? "UTC" };
  const { cron, zone } = await settle(task, timing);
  if (cron.includes(",")) throw several;
  const timeZone = agreedZone(zone, givenZone);
  const at = await instantOf(once, cron, knownZone(timeZone), Date.now());
  if (at === undefined)
    throw refusal(
      `There is no such day as ${quoted(joined([once.weekday, once.day], " "))}, so nothing was scheduled.`,
    );
  return { at: isoTime(at), timeZone };
}

async function settleConditions(
  task: RunningTask,
  { account: words, ...where }: SpokenConditions,
): Promise<Pick<Asked, "where" | "accountName">> {
  if (words === undefined) return { where };
  const request = readRequest({ ...task.message.request, text: "", data: { account: words } });
  if ("problem" in request) throw refusal(request.problem);
  const { name, sources } = (await resolveAccount(task, request)).account;
  const members = sources.map(({ connection, id }) => ({ connection, id }));
  return { where: { ...where, account: { words, members } }, accountName: name };
}

/** What the words ask to be run: a skill by its name, as in "run triage", or else a request to be routed. */
function whatToRun(task: RunningTask, words: string): Pick<ScheduleRequest, "skill" | "text"> {
  const [, name = words, rest = ""] = NAMED_SKILL.exec(words) ?? [];
  if (task.planner().hasSkill(name.toLowerCase())) return { skill: name.toLowerCase(), text: rest || undefined };
  return { text: words.replace(RUN, "").replace(SEND_ME, "Give me ") };
}

async function readAsked(task: RunningTask): Promise<Asked> {
  const { text, data, timeZone } = task.message.request;
  if (data !== undefined && !isObject(data)) throw refusal("The data part must be an object.");
  const given = parseOrThrow(scheduleRequestSchema, { timeZone, ...data }, "The data part");
  if (text === "") return { request: given };
  if (given.text !== undefined) throw refusal("Give the request in words or as text in the data part, and not both.");
  if (given.cron ?? given.at ?? given.on) return { request: { ...given, text } };
  const read = readSchedule(text);
  if ("problem" in read) throw refusal(read.problem);
  const what = given.skill === undefined ? whatToRun(task, read.request) : { text: read.request };
  if ("on" in read) {
    // The zone that a framework sends with every message has no bearing on a change.
    const asked = { ...given, ...what, on: read.on, timeZone: undefined };
    const request = parseOrThrow(scheduleRequestSchema, asked, "The request");
    return { request, ...(read.where && (await settleConditions(task, read.where))) };
  }
  if (read.once) {
    const when = await settleOnce(task, read.once, read.timing, given.timeZone);
    return {
      request: parseOrThrow(scheduleRequestSchema, { ...given, ...what, ...when }, "The request"),
      spoken: "once",
    };
  }
  const { cron, words, zone } = await settle(task, read.timing);
  const request = { ...given, ...what, cron, timeZone: agreedZone(zone, given.timeZone) };
  return { request: parseOrThrow(scheduleRequestSchema, request, "The request"), spoken: words };
}

async function create(task: RunningTask): Promise<string> {
  const planner = task.planner();
  if (planner.isFiring) throw refusal("A task that a schedule started cannot make another schedule.");
  const { request, spoken, where, accountName } = await readAsked(task);
  const { plan, now, next } = await task.step("plan", async () => {
    const made: Plan = await planSchedule(request, planner, spoken, where);
    const at = Date.now();
    return { plan: made, now: at, next: await nextFirings(made, at) };
  });
  const taskId = await task.stand(standingSpecOf(plan, now, next));
  await task.step("audit", () => planner.record({ operation: "schedules.create", detail: `${taskId}, ${plan.skill}` }));
  const { when, skill, understood, notes } = plan;
  const timing = "on" in when ? { on: when.on } : when;
  const data = { schema: "attache.schedule/1", taskId, skill, ...timing, understood, notes, next: next.map(isoTime) };
  const account = accountName === undefined ? "" : ` The account is ${escapeMarkdown(quoted(accountName))}.`;
  const words = `${planWords(plan, next)}${account} ${"at" in when ? "It will be" : "Each firing is"} a task in the context ${taskId}. To stop, cancel the task ${taskId}.`;
  await task.artifact({ id: "schedule", name: "Schedule", parts: partsOf(task, words, data) });
  return words;
}

export async function makeSchedule(task: RunningTask): Promise<string> {
  try {
    return await create(task);
  } catch (error) {
    if (!(error instanceof AttacheError) || error.code === "unavailable") throw error;
    return task.reject(escapeMarkdown(error.message));
  }
}
