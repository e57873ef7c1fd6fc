import type { GrantsSource } from "../../connection.ts";
import { githubGrants } from "./github.ts";
import { gongGrants } from "./gong.ts";
import { googleDriveGrants } from "./google-drive.ts";
import { jiraGrants } from "./jira.ts";
import { salesforceAccess, salesforceUsers } from "./salesforce.ts";
import { slackGrants } from "./slack.ts";

/** Gives the grants that each person holds, by lower-case email. A record's `readers` names the same grants. */
type GrantsHook = (source: GrantsSource) => Promise<Map<string, string[]>>;

/** The hooks, by the name that a connector file gives in `grants`. Each hook is a file in this folder. */
export const GRANTS_HOOKS: Record<string, GrantsHook> = {
  github: githubGrants,
  gong: gongGrants,
  "google-drive": googleDriveGrants,
  jira: jiraGrants,
  salesforce: salesforceUsers,
  slack: slackGrants,
};

/** Gives those of `grants` that a person holds, given what the grants hook of the same name gave for that person. */
type RecordAccessHook = (source: GrantsSource, person: string[], grants: string[]) => Promise<string[]>;

/** For vendors that are asked about each record. */
export const RECORD_ACCESS_HOOKS: Record<string, RecordAccessHook> = { salesforce: salesforceAccess };
