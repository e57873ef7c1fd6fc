import { z } from "zod";
import { mapConcurrently } from "../../../support/async.ts";
import { chunks, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { GRANT_GAPS, type GrantsSource, UNKNOWN_PERSON } from "../../connection.ts";
import { accountsByEmail, namedPeople, nullIfRefused, readAs } from "./people.ts";

const id = z.union([z.string(), z.number()]).transform(String);
const accountSchema = z.object({ accountId: z.string() });
const userSchema = accountSchema.extend({
  accountType: z.string().nullish(),
  active: z.boolean().nullish(),
  emailAddress: z.string().nullish(),
});
const keyedSchema = z.object({ id, key: z.string() });
const schemeSchema = z.object({
  permissions: z.array(z.object({ permission: z.string(), holder: z.object({ type: z.string() }) })).optional(),
});
const sampleSchema = keyedSchema.extend({ secured: z.boolean(), people: z.array(z.string()) });
const checkSchema = z.object({ projects: z.array(id).default([]), issues: z.array(id).default([]) });

type Keyed = z.output<typeof keyedSchema>;
/** A project, and the issues of it that a person must also be able to see. */
type Project = Keyed & { probes: Keyed[] };
/** The projects that each account may browse. */
type Browsers = Map<string, Project[]>;

const CONCURRENCY = 4;
const MAX_PROBES = 3;
/** Jira checks 1,000 projects and 1,000 issues in one request. */
const MAX_PROJECTS_A_CHECK = 300;
/** Jira's searches for users stop at the thousandth user of the site. */
const MAX_SEARCHED_USERS = 1000;
const USERS_A_SEARCH = 100;
/** The holders of a permission that do not depend on the issue. A portal's customers have no access in Jira itself. */
const PROJECT_WIDE = [
  "anyone",
  "applicationRole",
  "group",
  "projectLead",
  "projectRole",
  "user",
  "sd.customer.portal.only",
];
const MATCHING = "If Jira hides that address, add their account id to `config.people`.";

/**
 * Jira says that everyone may browse a project whose scheme lets reporters or assignees see their own issues. Unless
 * the scheme rules that out, Jira is also asked about a few issues that have as few people in common as possible.
 * Null when there is no issue to ask about, and so none to give.
 */
async function probesOf(source: GrantsSource, { key: project }: Keyed): Promise<Keyed[] | null> {
  const scheme = await readAs(source, schemeSchema, "permissionScheme.get", { project }).catch(nullIfRefused);
  const browsing = scheme?.[0]?.permissions?.filter(({ permission }) => permission === "BROWSE_PROJECTS");
  if (browsing?.every(({ holder }) => PROJECT_WIDE.includes(holder.type))) return [];
  const sample = (unsecured: boolean): Promise<z.output<typeof sampleSchema>[]> =>
    readAs(source, sampleSchema, "sampleIssues.list", { project, unsecured });
  // JQL knows `level` only on a site that has security levels.
  const latest = await sample(false);
  const allSecured = latest.length > 0 && latest.every(({ secured }) => secured);
  const issues = (allSecured ? await sample(true) : latest).filter(({ secured }) => !secured);
  if (issues.length === 0) return null;
  const probes: typeof issues = [];
  const isShared = (person: string): boolean => probes.every(({ people }) => people.includes(person));
  const shared = ({ people }: (typeof issues)[number]): number => people.filter(isShared).length;
  while (probes.length < MAX_PROBES && issues.length > 0) {
    probes.push(...issues.sort((left, right) => shared(left) - shared(right)).splice(0, 1));
    if (probes.length > 1 && probes.every((probe) => shared(probe) === 0)) break;
  }
  return probes;
}

/** One request for each account, which only an administrator may make. Null when Jira refuses it. */
async function byChecks(source: GrantsSource, accounts: string[], projects: Project[]): Promise<Browsers | null> {
  const check = async (accountId: string): Promise<[string, Project[]]> => {
    const allowed: Project[] = [];
    for (const some of chunks(projects, MAX_PROJECTS_A_CHECK)) {
      const issues = some.flatMap(({ probes }) => probes.map((probe) => probe.id));
      const params = { accountId, projects: some.map((project) => project.id), issues };
      const answers = await readAs(source, checkSchema, "browseChecks.list", params);
      const has = (list: "projects" | "issues", one: Keyed): boolean =>
        answers.some((row) => row[list].includes(one.id));
      allowed.push(...some.filter((one) => has("projects", one) && one.probes.every((probe) => has("issues", probe))));
    }
    return [accountId, allowed];
  };
  const checked = await mapConcurrently(accounts, CONCURRENCY, check).catch(nullIfRefused);
  return checked && new Map(checked);
}

/** Jira filters each range of the site's users, so a short or empty page is not the last. */
async function viewersOf(source: GrantsSource, subject: object, userCount: number): Promise<Set<string>> {
  const viewers = new Set<string>();
  for (let startAt = 0; startAt < Math.min(userCount, MAX_SEARCHED_USERS); startAt += USERS_A_SEARCH) {
    const params = { ...subject, startAt, maxResults: USERS_A_SEARCH };
    for (const { accountId } of await readAs(source, accountSchema, "viewers.list", params)) viewers.add(accountId);
  }
  return viewers;
}

async function bySearches(
  source: GrantsSource,
  userCount: number,
  projects: Project[],
  refused: string[],
): Promise<Browsers> {
  const browsers: Browsers = new Map();
  await mapConcurrently(projects, CONCURRENCY, async (project) => {
    const subjects = [{ projectKey: project.key }, ...project.probes.map(({ key }) => ({ issueKey: key }))];
    const lists = await mapConcurrently(subjects, 1, (one) => viewersOf(source, one, userCount)).catch(nullIfRefused);
    // The connection's own account browses the project, so a list without anyone is Jira's way of refusing.
    if (!lists?.[0]?.size) return void refused.push(project.key);
    for (const account of lists[0]) {
      if (lists.every((list) => list.has(account))) browsers.set(account, [...(browsers.get(account) ?? []), project]);
    }
  });
  return browsers;
}

async function projectsOf(source: GrantsSource, refused: string[]): Promise<Project[]> {
  const chosen = textsOf(source.config.projects).map((key) => key.toUpperCase());
  const all = await readAs(source, keyedSchema, "projects.list");
  const wanted = all.filter(({ key }) => chosen.length === 0 || chosen.includes(key.toUpperCase()));
  const projects = await mapConcurrently(wanted, CONCURRENCY, async (project) => {
    const probes = await probesOf(source, project).catch((error: unknown) => {
      refused.push(project.key);
      return nullIfRefused(error);
    });
    return probes ? [{ ...project, probes }] : [];
  });
  return projects.flat();
}

/** Each person holds the lower-case keys of the projects that Jira says they may browse. */
export async function jiraGrants(source: GrantsSource): Promise<Map<string, string[]>> {
  const users = await readAs(source, userSchema, "users.list");
  const active = users.filter((user) => user.active === true && !["app", "customer"].includes(user.accountType ?? ""));
  const activeIds = new Set(active.map(({ accountId }) => accountId));
  const shown = active.flatMap(({ emailAddress, accountId }): [string, string][] =>
    emailAddress ? [[emailAddress, accountId]] : [],
  );
  const people = [...accountsByEmail(namedPeople(source), shown)].filter(([, account]) => activeIds.has(account));
  if (people.length === 0) {
    const remedy = "The account needs Browse users and groups. Name people whose address is hidden in `config.people`.";
    throw new AttacheError("forbidden", `Jira gave no email addresses. ${remedy}`);
  }
  const refused: string[] = [];
  const projects = await projectsOf(source, refused);
  const projectCount = projects.length + refused.length;
  const checked = await byChecks(
    source,
    people.map(([, account]) => account),
    projects,
  );
  const browsers = checked ?? (await bySearches(source, users.length, projects, refused));
  if (projectCount > 0 && refused.length === projectCount) {
    const remedy = "The account needs Administer Jira, or Browse users and groups.";
    throw new AttacheError("forbidden", `Jira did not say who may browse any project. ${remedy}`);
  }
  const held = new Map(
    people.map(([email, account]) => [email, browsers.get(account)?.map(({ key }) => key.toLowerCase()) ?? []]),
  );
  const gaps = refused.sort().map((key) => `Jira did not say who may browse ${key}, so nobody is given it.`);
  if (!checked && users.length > MAX_SEARCHED_USERS) {
    gaps.push(`Without Administer Jira, Jira answers only for the first ${MAX_SEARCHED_USERS} of its users.`);
  }
  if (gaps.length > 0) held.set(GRANT_GAPS, gaps);
  return held.set(UNKNOWN_PERSON, [MATCHING]);
}
