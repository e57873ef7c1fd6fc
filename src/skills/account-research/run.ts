import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { readScope, subjectOf } from "../../research/dossier/family.ts";
import { lastAsked, sinceLastAskedSection } from "../../research/history/last-asked.ts";
import { writeBrief } from "../../research/report/brief.ts";
import { signalsIn } from "../../research/report/group-report.ts";
import { deliver, momentOf, openRequest, type ReportTask } from "../../research/report/report-task.ts";
import { coversGroup, GROUP_FIELD, withGroup } from "../../research/request/group.ts";
import { readRemainder } from "../../research/request/remainder.ts";
import { joined } from "../../text/wording.ts";

export async function researchAccount(task: ReportTask): Promise<string> {
  const asked = withGroup(await openRequest(task, GROUP_FIELD));
  const { account, request } = await resolveAccount(task, asked);
  const moment = await momentOf(task, request);
  const scope = await readScope(task, account, {
    moment,
    maxAge: request.maxAge,
    isGroup: coversGroup(asked, account),
  });
  const { dossier } = scope;
  const signals = signalsIn(scope);
  const { terms, leftovers } = readRemainder(request, dossier);
  const last = moment.chosen ? undefined : await lastAsked(task, dossier, scope.isGroup);
  const news = last ? [sinceLastAskedSection(dossier, last)] : [];
  const brief = writeBrief(dossier, signals, { ...request.focus, terms }, scope, news);
  const missing = request.focus.topics.filter((topic) => !brief.sections.some(({ id }) => id === topic));
  const words = [
    `The brief on ${subjectOf(scope)} is ready.`,
    missing.length > 0 &&
      `The records that could be read show nothing under ${missing.join(" or ").replace("-", " ")}.`,
  ];
  return deliver(
    task,
    scope.isGroup ? { ...brief, title: subjectOf(scope) } : brief,
    joined(words, " "),
    leftovers,
    last?.save,
  );
}
