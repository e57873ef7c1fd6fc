import { z } from "zod";
import type { SqlQuestion } from "../../agent/model/sql/sql-question.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { traceResult } from "../../claims/sql/result.ts";
import { isGap } from "../../records/coverage.ts";
import { withoutAsides } from "../../research/plan/asides.ts";
import {
  type Catalog,
  flattened,
  MAX_QUESTION_LENGTH,
  type Plan,
  Unclear,
  UnknownWords,
} from "../../research/plan/plan.ts";
import { readPlan } from "../../research/plan/read-plan.ts";
import { planWords } from "../../research/plan/words.ts";
import { momentOf, openRequest, type SkillRequest } from "../../research/report/report-task.ts";
import { isObject } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { count, groupDigits, joined, quoted } from "../../text/wording.ts";
import { type Surveyed, survey } from "./catalog.ts";
import { askWhich } from "./choice.ts";
import { compile, MAX_CSV_ROWS, MAX_ROWS } from "./compile.ts";
import { withMovingDays } from "./moving-days.ts";
import { absenceNotes, leftOut, planNotes } from "./notes.ts";
import { acceptsCsv, deliverTable } from "./table.ts";
import { tableEvidence } from "./table-evidence.ts";
import { unreadFiles } from "./unread-files.ts";
import { answerWithModel } from "./with-model.ts";

const MAX_FOLLOW_UPS = 20;
const FIELDS = {
  sql: z.string().trim().min(1).optional(),
  format: z.literal("csv").optional(),
  followUps: z.array(z.string().max(MAX_QUESTION_LENGTH)).max(MAX_FOLLOW_UPS).optional(),
};
type Request = SkillRequest<z.output<z.ZodObject<typeof FIELDS>>>;
const CHOICES = "portfolio-choices";
const WHAT_CAN_BE_ASKED = `I can count, total, average, rank or list deals, accounts, contacts, calls, tickets, invoices, subscriptions and issues. For example:

- How many deals were won last quarter?
- Open pipeline by owner
- Which renewals in the next 60 days have an urgent ticket open?

For usage, findings, signals, changes and anything else, send \`{ "sql": "..." }\`.`;

/**
 * Reads the plan, asking the caller wherever a word could mean several things.
 * @param answers Gains the caller's choices, so that a second reading asks nothing again.
 */
async function planFor(
  task: RunningTask,
  text: string,
  followUps: string[],
  catalog: Omit<Catalog, "chosen">,
  answers: Catalog["chosen"] = {},
): Promise<Plan> {
  const earlier = followUps.length > 0 ? await task.step("choices", () => task.recall(CHOICES)) : undefined;
  let chosen =
    z
      .record(z.string(), z.string())
      .optional()
      .parse(earlier ?? undefined) ?? {};
  chosen = { ...chosen, ...answers };
  for (;;) {
    try {
      const asked = withoutAsides(text, { ...catalog, chosen });
      const plan = readPlan(asked.text, followUps, { ...catalog, chosen });
      await task.remember(CHOICES, Object.assign(answers, chosen));
      return { ...plan, readings: [...asked.readings, ...plan.readings] };
    } catch (error) {
      if (!(error instanceof Unclear) || !error.choice) throw error;
      chosen = { ...chosen, [error.choice.words]: await askWhich(task, error.choice) };
    }
  }
}

/** Refuses a question about records of which the caller can read none, since their number is then not known to be zero. */
function requireRecords({ table, where }: Plan, { empty }: Surveyed): void {
  const missing = [table, ...flattened(where).flatMap((one) => (one.is === "related" ? [one.table] : []))].find((one) =>
    empty.includes(one),
  );
  if (missing)
    throw new Unclear(
      `There are no ${missing} among the records that you may read, which does not show that there are none.`,
    );
}

async function answerWords(task: RunningTask, request: Request, asCsv: boolean): Promise<string> {
  const { text, maxAge: maxAgeSeconds, subject, subjectText } = request;
  const account = subjectText === null ? subject.mentions[0]?.name : undefined;
  const followUps = [...(account ? [`of those, at ${account}`] : []), ...(request.fields.followUps ?? [])];
  const today = (await momentOf(task, request)).asOf.slice(0, 10);
  const question = { text, followUps, today, user: task.records.user, maxAgeSeconds };
  const wantsCsv = asCsv || /\bcsv\b/i.test([text, ...followUps].join(" "));
  const written = task.writeSql && (await answerWithModel(task, task.writeSql, question, wantsCsv));
  if (typeof written === "string") return written;
  if (!written) return answerByPlan(task, question, asCsv, []);
  try {
    return await answerByPlan(task, question, asCsv, [`${written.failure} Code read the question instead.`]);
  } catch (error) {
    if (!(error instanceof Unclear)) throw error;
    return task.fail(escapeMarkdown(`${written.failure} Code could not answer either. ${error.message}`));
  }
}

/** @param opening Notes that come before the plan's own. */
async function answerByPlan(
  task: RunningTask,
  question: Omit<SqlQuestion, "earlier">,
  asCsv: boolean,
  opening: string[],
): Promise<string> {
  const { text, followUps, today, maxAgeSeconds } = question;
  if (text.length > MAX_QUESTION_LENGTH)
    throw new Unclear(`The question is longer than ${MAX_QUESTION_LENGTH} characters.`);
  const surveyed = await survey(task, [text, ...followUps].join(". "), maxAgeSeconds);
  try {
    const plan = await planFor(task, text, followUps, { ...surveyed, today, user: task.records.user });
    requireRecords(plan, surveyed);
    const maxRows = asCsv || plan.asCsv ? MAX_CSV_ROWS : MAX_ROWS;
    const compiled = compile(plan, surveyed.columns, maxRows);
    const absent = await absenceNotes(task, plan);
    const { matched, notes: left } = await leftOut(task, plan, compiled);
    const ran = await task.query(compiled.sql, { parsed: true });
    const { columns, rows, coverage, truncated, notes: cautions } = ran;
    const evidence = tableEvidence(traceResult(compiled.sql, ran, today), ran);
    const result = { columns, rows, coverage };
    const whole = plan.measures.length === 0 && !plan.ranking?.limit ? ` of ${groupDigits(matched)}` : "";
    const isCut = rows.length === maxRows && (whole === "" || matched > maxRows);
    const notes = [
      ...opening,
      ...plan.readings,
      ...(isCut
        ? [`Only the first ${count(maxRows, "row")}${whole} are given. Narrow the question, or ask for a count.`]
        : []),
      ...planNotes(plan, compiled, result, surveyed.columns, matched),
      ...(truncated ? cautions : []),
      ...left,
      ...absent,
    ];
    return await deliverTable(
      task,
      { understood: planWords(plan), ...result, sql: compiled.sql, notes: [...new Set(notes)], evidence },
      asCsv || plan.asCsv,
    );
  } catch (error) {
    const gaps = surveyed.coverage
      .filter(isGap)
      .map(({ connection, status, detail }) => ` ${connection} (${status}): ${detail}`);
    const unread = error instanceof UnknownWords && (await unreadFiles(task, surveyed.coverage));
    // A value or a column may be missing only because its source could not be read.
    throw error instanceof Unclear
      ? new Unclear(joined([error.message, unread], " ") + gaps.filter((gap) => !error.message.includes(gap)).join(""))
      : error;
  }
}

/** The query for a question whose rows are to be watched, and how the question was understood. */
export async function queryInWords(
  task: RunningTask,
  text: string,
  maxRows: number,
): Promise<{ sql: string; understood: string; readings: string[] }> {
  try {
    if (text.length > MAX_QUESTION_LENGTH)
      throw new Unclear(`The question is longer than ${MAX_QUESTION_LENGTH} characters.`);
    const surveyed = await survey(task, text, undefined);
    const today = new Date().toISOString().slice(0, 10);
    const [catalog, answers] = [{ ...surveyed, user: task.records.user }, {}];
    const plan = await planFor(task, text, [], { ...catalog, today }, answers);
    const sqlOf = (one: Plan): string => compile(one, surveyed.columns, maxRows).sql;
    const probes: string[] = [];
    for (const day of ["14", "15"])
      probes.push(sqlOf(await planFor(task, text, [], { ...catalog, today: today.slice(0, -2) + day }, answers)));
    const { sql, notes } = withMovingDays(sqlOf(plan), probes, today);
    return { sql, understood: planWords(plan), readings: [...plan.readings, ...notes] };
  } catch (error) {
    if (!(error instanceof Unclear)) throw error;
    return task.reject(`${escapeMarkdown(error.message)} No watch was set. Reword it, or send \`{ "sql": "..." }\`.`);
  }
}

async function answerSql(
  task: RunningTask,
  { text, fields, maxAge, asOf }: Request,
  sql: string,
  asCsv: boolean,
): Promise<string> {
  const followUps = fields.followUps ?? [];
  const other = followUps.find((words) => !/\bcsv\b/i.test(words));
  const today = (asOf ?? new Date().toISOString()).slice(0, 10);
  if (other && task.writeSql) {
    const question = { text: sql, followUps, today, user: task.records.user, maxAgeSeconds: maxAge };
    const written = await answerWithModel(task, task.writeSql, question, asCsv);
    return typeof written === "string" ? written : task.fail(escapeMarkdown(written.failure));
  }
  if (other)
    return task.reject(
      `I cannot apply ${escapeMarkdown(quoted(other))} to a query that you wrote. Send it again, changed.`,
    );
  const ran = await task.query(sql, { maxAgeSeconds: maxAge, asOf, parsed: true });
  const { columns, rows, coverage, notes } = ran;
  const evidence = tableEvidence(traceResult(sql, ran, today), ran);
  return deliverTable(
    task,
    { understood: null, columns, rows, coverage, sql, notes, evidence },
    asCsv || followUps.length > 0 || /\bcsv\b/i.test(text),
  );
}

export async function answerPortfolio(task: RunningTask): Promise<string> {
  const request = await openRequest(task, FIELDS);
  const { data } = task.message.request;
  const { text, fields } = request;
  const sql = fields.sql ?? (/^\s*(?:select\b[^]*\bfrom|with\s+\w+\s+as)\b/i.test(text) ? text : undefined);
  const taken = [...Object.keys(FIELDS), "asOf", "maxAge", ...(sql ? [] : ["account", "name"])];
  const stray = Object.entries(isObject(data) ? data : {}).find(
    ([key, value]) => value !== null && !taken.includes(key),
  );
  if (stray)
    return task.reject(
      escapeMarkdown(`I cannot apply the field ${quoted(stray[0])}. This skill takes ${taken.join(", ")}.`),
    );
  const asCsv = fields.format === "csv" || acceptsCsv(task);
  try {
    return await (sql ? answerSql(task, request, sql, asCsv) : answerWords(task, request, asCsv));
  } catch (error) {
    if (error instanceof Unclear) return task.reject(`${escapeMarkdown(error.message)}\n\n${WHAT_CAN_BE_ASKED}`);
    if (!(error instanceof AttacheError)) throw error;
    return (error.code === "invalid_input" || error.code === "forbidden" ? task.reject : task.fail)(
      escapeMarkdown(error.message),
    );
  }
}
