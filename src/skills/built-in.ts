// The built-in skills. Each has a folder with its SKILL.md, its code in run.ts, and the phrases that route to it.

import type { BuiltInSkills } from "../agent/skill-loading/load-skills.ts";
import { phrases as accountChanges } from "./account-changes/phrases.ts";
import { reportChanges } from "./account-changes/run.ts";
import { phrases as accountResearch } from "./account-research/phrases.ts";
import { researchAccount } from "./account-research/run.ts";
import { phrases as callCoaching } from "./call-coaching/phrases.ts";
import { coachCalls } from "./call-coaching/run.ts";
import { phrases as callSummary } from "./call-summary/phrases.ts";
import { summariseCall } from "./call-summary/run.ts";
import { phrases as competitorWatch } from "./competitor-watch/phrases.ts";
import { watchCompetitors } from "./competitor-watch/run.ts";
import { phrases as connectorQuery } from "./connector-query/phrases.ts";
import { queryConnector } from "./connector-query/run.ts";
import { phrases as dealRisk } from "./deal-risk/phrases.ts";
import { assessDeals } from "./deal-risk/run.ts";
import { phrases as delegation } from "./delegate/phrases.ts";
import { delegateTask } from "./delegate/run.ts";
import { phrases as meetingPrep } from "./meeting-prep/phrases.ts";
import { prepareMeeting } from "./meeting-prep/run.ts";
import { phrases as portfolio } from "./portfolio/phrases.ts";
import { answerPortfolio, queryInWords } from "./portfolio/run.ts";
import { readsEveryWord } from "./portfolio/second-look.ts";
import { phrases as code } from "./run-code/phrases.ts";
import { runCode } from "./run-code/run.ts";
import { phrases as schedule } from "./schedule/phrases.ts";
import { makeSchedule } from "./schedule/run.ts";
import { phrases as crmUpdate } from "./update-crm/phrases.ts";
import { updateCrm } from "./update-crm/run.ts";
import { phrases as watching } from "./watch/phrases.ts";
import { watch } from "./watch/run.ts";

export const BUILT_IN: BuiltInSkills = {
  folder: import.meta.dirname,
  default: { ...accountResearch, run: researchAccount },
  // Order matters: a request that fits several skills goes to the first.
  others: [
    { ...schedule, run: makeSchedule },
    { ...delegation, run: delegateTask },
    { ...code, run: runCode },
    { ...watching, run: (task) => watch(task, queryInWords) },
    { ...crmUpdate, run: updateCrm },
    { ...connectorQuery, run: queryConnector },
    { ...callCoaching, run: coachCalls },
    { ...meetingPrep, run: prepareMeeting },
    { ...accountChanges, run: reportChanges },
    { ...callSummary, run: summariseCall },
    { ...competitorWatch, run: watchCompetitors },
    { ...portfolio, run: answerPortfolio, readsEveryWord },
    { ...dealRisk, run: assessDeals },
  ],
};
