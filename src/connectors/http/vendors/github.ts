import { z } from "zod";
import { mapConcurrently } from "../../../support/async.ts";
import { textsOf, unique } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { ANY_PERSON, GRANT_GAPS, type GrantsSource, UNKNOWN_PERSON } from "../../connection.ts";
import { accountsByEmail, namedPeople, nullIfRefused, readAs } from "./people.ts";

const repositorySchema = z.object({
  full_name: z.string().toLowerCase(),
  private: z.boolean().nullish(),
  visibility: z.string().nullish(),
  has_issues: z.boolean().nullish(),
});
const memberSchema = z.object({
  login: z.string().toLowerCase(),
  permissions: z.object({ pull: z.boolean().nullish() }).nullish(),
});
const profileSchema = z.object({ email: z.string().nullish() });
type Repository = z.output<typeof repositorySchema>;

const CONCURRENCY = 4;
const NEEDS_WRITE = "GitHub lists collaborators only to an account with write access to the repository.";
const MATCHING = "If GitHub does not show that address on their profile, add their login to `config.people`.";

function partsOf(name: string): { owner: string; repo: string } {
  const [owner = "", repo = ""] = name.split("/");
  return { owner, repo };
}

function isPublic(repository: Repository): boolean {
  return (
    repository.private !== true &&
    (repository.visibility ? repository.visibility === "public" : repository.private === false)
  );
}

async function repositoriesOf(source: GrantsSource): Promise<Repository[]> {
  const named = unique(textsOf(source.config.repositories).map((name) => name.toLowerCase()));
  if (named.length === 0) {
    return (await readAs(source, repositorySchema, "repositories.list")).filter((one) => one.has_issues !== false);
  }
  const found = await mapConcurrently(named, CONCURRENCY, async (name) => {
    const [repository = { full_name: name }] = await readAs(source, repositorySchema, "repository.get", partsOf(name));
    // A repository that has moved is outside the setting, and its issues are not read.
    return repository.full_name === name ? [repository] : [];
  });
  return found.flat();
}

/** Null when GitHub refuses. Its list of collaborators covers teams, base permissions and owners. */
async function loginsIn(source: GrantsSource, from: string, params: Record<string, string>): Promise<string[] | null> {
  const members = await readAs(source, memberSchema, from, params).catch(nullIfRefused);
  return members && members.filter(({ permissions }) => permissions?.pull !== false).map(({ login }) => login);
}

/** Addresses in commits are never used, since their authors can write any. */
async function loginsByEmail(source: GrantsSource, logins: string[]): Promise<Map<string, string>> {
  const named = namedPeople(source).map(([email, login]): [string, string] => [email, login.toLowerCase()]);
  const others = logins.filter((login) => !named.some(([, known]) => known === login));
  const shown = await mapConcurrently(others, CONCURRENCY, async (login): Promise<[string, string][]> => {
    const email = (await readAs(source, profileSchema, "profiles.get", { login }).catch(nullIfRefused))?.[0]?.email;
    return email ? [[email, login]] : [];
  });
  return accountsByEmail(named, shown.flat());
}

/** Each person holds the lower-case names of the repositories that they may read. */
export async function githubGrants(source: GrantsSource): Promise<Map<string, string[]>> {
  const repositories = await repositoriesOf(source);
  const open = repositories.filter(isPublic).map(({ full_name }) => full_name);
  const closed = repositories.filter((repository) => !isPublic(repository));
  const gaps: string[] = [];
  const readers = new Map<string, Set<string>>();
  const organizations = new Map<string, Promise<string[] | null>>();
  const membersOf = (org: string): Promise<string[] | null> => {
    const members = organizations.get(org) ?? loginsIn(source, "members.list", { org });
    organizations.set(org, members);
    return members;
  };
  await mapConcurrently(closed, CONCURRENCY, async ({ full_name: name, visibility }) => {
    const collaborators = await loginsIn(source, "collaborators.list", partsOf(name));
    if (!collaborators) return void gaps.push(`Nobody is given ${name}. ${NEEDS_WRITE}`);
    const members = visibility === "internal" ? await membersOf(partsOf(name).owner) : [];
    if (!members) gaps.push(`Only its collaborators are given the internal ${name}. The token needs Members: read.`);
    readers.set(name, new Set([...collaborators, ...(members ?? [])]));
  });
  if (closed.length > 0 && readers.size + open.length === 0) {
    throw new AttacheError("forbidden", `No repository's collaborators could be read. ${NEEDS_WRITE}`);
  }
  const people = await loginsByEmail(source, unique([...readers.values()].flatMap((logins) => [...logins])));
  const held = new Map<string, string[]>();
  for (const [email, login] of people) {
    held.set(
      email,
      [...readers].flatMap(([name, logins]) => (logins.has(login) ? [name] : [])),
    );
  }
  if (open.length > 0) held.set(ANY_PERSON, open);
  if (closed.length > 0) held.set(UNKNOWN_PERSON, [MATCHING]);
  if (gaps.length > 0) held.set(GRANT_GAPS, gaps.sort());
  return held;
}
