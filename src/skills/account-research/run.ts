import { resolveAccount } from "../../research/accounts/resolve-account.ts";
import { writeBrief } from "../../research/report/brief.ts";
import { deliver, momentOf, openRequest, type ReportTask, readDossier } from "../../research/report/report-task.ts";
import { readRemainder } from "../../research/request/remainder.ts";
import { findSignals } from "../../research/signals/signals.ts";
import { clip, joined } from "../../text/wording.ts";

export async function researchAccount(task: ReportTask): Promise<string> {
  const { account, request } = await resolveAccount(task, await openRequest(task, {}));
  const dossier = await readDossier(task, account, await momentOf(task, request), request.maxAge);
  const signals = findSignals(dossier, task.settings.competitors);
  const { terms, leftovers } = readRemainder(request, dossier, signals);
  const brief = writeBrief(dossier, signals, { ...request.focus, terms });
  const missing = request.focus.topics.filter((topic) => !brief.sections.some(({ id }) => id === topic));
  const words = [
    `The brief on ${clip(account.name)} is ready.`,
    missing.length > 0 &&
      `The records that could be read show nothing under ${missing.join(" or ").replace("-", " ")}.`,
  ];
  return deliver(task, brief, joined(words, " "), leftovers);
}
