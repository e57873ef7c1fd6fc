// Decides whether a request that the router could only guess at is a question that the plan reads word for word.
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { fitsAnAccount, hasEarlierAccount, namesSomething } from "../../research/accounts/resolve-account.ts";
import { withoutAsides } from "../../research/plan/asides.ts";
import { MAX_QUESTION_LENGTH, Unclear } from "../../research/plan/plan.ts";
import { readPlan } from "../../research/plan/read-plan.ts";
import { termsOf } from "../../research/plan/terms/terms.ts";
import { isAccount } from "../../research/plan/terms/values.ts";
import { momentOf } from "../../research/report/report-task.ts";
import { readRequest } from "../../research/request/request.ts";
import { isObject } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { survey } from "./catalog.ts";
import { mayBeQuestion } from "./phrases.ts";

const PLAIN_FIELDS = ["asOf", "maxAge", "format"];

/** @param isReport The guessed skill reports on one account, so it keeps a request that names one or goes on about one. */
export async function readsEveryWord(task: RunningTask, isReport: boolean): Promise<boolean> {
  const { text, data } = task.message.request;
  const hasFields = Object.keys(isObject(data) ? data : {}).some((key) => !PLAIN_FIELDS.includes(key));
  if (hasFields || text.length > MAX_QUESTION_LENGTH || !mayBeQuestion(text)) return false;
  const request = readRequest(task.message.request, ["format"]);
  if ("problem" in request || task.records.sources.length === 0) return false;
  if (isReport && (await (namesSomething(request.subject) ? fitsAnAccount(task, request) : hasEarlierAccount(task))))
    return false;
  const today = (await momentOf(task, request)).asOf.slice(0, 10);
  return task.step("reads-every-word", async () => {
    try {
      const surveyed = await survey(task, request.text, request.maxAge);
      const catalog = { ...surveyed, today, user: task.records.user, chosen: {} };
      if (isReport && termsOf(request.text, catalog).some((one) => one.kind === "value" && one.values.some(isAccount)))
        return false;
      readPlan(withoutAsides(request.text, catalog).text, [], catalog);
      return true;
    } catch (error) {
      if (error instanceof Unclear) return error.choice !== undefined;
      // A caller who cannot query still gets the guessed skill, which says that it was a guess.
      if (error instanceof AttacheError) return false;
      throw error;
    }
  });
}
