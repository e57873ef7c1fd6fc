import { takeDays, timeOf } from "../../src/claims/days.ts";
import { takeCodes } from "../../src/claims/facts.ts";
import { exactly, figuresIn, supportsFigure } from "../../src/claims/figures.ts";
import { nameWords } from "../../src/records/company-name.ts";
import type { Question } from "./questions.ts";

/** The model's checked claims, or the cells that its query read. A whole brief would hold most answers by chance. */
function wordsOfModel(report: any): string {
  if (report.rows) {
    const constants = new Set(report.constants?.map(String));
    const isRead = (row: number, at: number): boolean => !constants.has(String([row, at]));
    return report.rows.flatMap((cells: unknown[], row: number) => cells.filter((_, at) => isRead(row, at))).join("; ");
  }
  const own = report.sections.filter(({ id }: any) => report.schema === "attache.answer/1" || id.startsWith("model-"));
  return own.flatMap(({ claims }: any) => claims.map((claim: any) => claim.text)).join(" ");
}

/** Why an A2A task is not a right answer to the question. Empty when it is. */
export function faultsOf(question: Question, task: any): string[] {
  const { names = [], figures = [], dates = [], without = [] } = question;
  if (task.metadata?.modelFailure) return [task.metadata.modelFailure];
  const report = task.artifacts?.[0]?.parts.find((part: any) => part.data)?.data;
  if (task.status?.state !== "TASK_STATE_COMPLETED" || !(report?.sections ?? report?.rows))
    return [`no answer (${task.status?.state})`];
  const text = wordsOfModel(report);
  const words = ` ${nameWords(text.replace(/['’]s\b/g, "")).join(" ")} `;
  const says = (name: string): boolean => words.includes(` ${nameWords(name).join(" ")} `);
  const { days, rest } = takeDays(text);
  const stated = figuresIn(takeCodes(rest).rest);
  const times = days.flatMap(({ readings }) => readings.map(timeOf));
  return [
    ...names.filter((name) => !says(name)),
    ...figures.filter((value) => !stated.some((figure) => supportsFigure(exactly(value), figure))),
    ...dates.filter((date) => !times.includes(Date.parse(date))),
  ]
    .map((missing) => `lacks ${missing}`)
    .concat(without.filter(says).map((name) => `wrongly names ${name}`));
}
