import { z } from "zod";
import { mapConcurrently } from "../../../support/async.ts";
import { parseOrThrow } from "../../../support/errors.ts";
import type { Params } from "../../connection.ts";
import type { GrantsSource } from "./grants-source.ts";

const id = z.union([z.string().min(1), z.int()]).transform(String);
const identified = z.object({ id });
const userSchema = z.object({
  id,
  active: z.boolean().nullish(),
  managerId: z.union([id, z.literal("")]).nullish(),
  emailAddress: z.string().nullish(),
  trustedEmailAddress: z.string().nullish(),
  emailAliases: z.array(z.string()).nullish(),
});
const profileSchema = z.object({
  id,
  callsAccess: z.object({ permissionLevel: z.string().nullish(), teamLeadIds: z.array(id).nullish() }).nullish(),
});

type User = z.output<typeof userSchema>;
type CallsAccess = z.output<typeof profileSchema>["callsAccess"];

const CONCURRENCY = 3;
const LEVELS_WITH_CALLS = ["all", "managers-team", "report-to-them", "own"];

class ManagerTree {
  readonly #managers = new Map<string, string>();
  readonly #reports = new Map<string, string[]>();

  constructor(users: User[]) {
    const stated = new Map(users.map((user) => [user.id, user.managerId]));
    for (const [user, manager] of stated) {
      const above = new Set<string>();
      for (let next = manager; next && !above.has(next); next = stated.get(next)) above.add(next);
      // In a cycle there is no telling who is senior, so none of its members manages another.
      if (!manager || above.has(user)) continue;
      this.#managers.set(user, manager);
      this.#reports.set(manager, [...(this.#reports.get(manager) ?? []), user]);
    }
  }

  managerOf(user: string): string | undefined {
    return this.#managers.get(user);
  }

  /** The leads and everyone below them, at any depth. */
  teamsOf(leads: string[]): string[] {
    const members = new Set(leads);
    for (const member of members) for (const report of this.#reports.get(member) ?? []) members.add(report);
    return [...members];
  }
}

/** Whose calls a profile opens to one of its members. Team leads linger at other levels, where they mean nothing. */
function scopeOf(user: string, access: CallsAccess, tree: ManagerTree): string[] {
  switch (access?.permissionLevel) {
    case "all":
      return ["all"];
    case "managers-team": {
      const leads = access.teamLeadIds?.length ? access.teamLeadIds : [tree.managerOf(user) ?? user];
      return [user, ...tree.teamsOf(leads)];
    }
    case "report-to-them":
      return tree.teamsOf([user]);
    case "own":
      return [user];
    default:
      return [];
  }
}

/** A main address outranks an alias, even an inactive user's. One that two users share names nobody. */
function usersByEmail(users: User[]): Map<string, User> {
  const claims = users.flatMap((user) => {
    const main = { user, address: user.emailAddress, rank: user.active === false ? 1 : 0 };
    const aliases = [user.trustedEmailAddress, ...(user.emailAliases ?? [])];
    return [main, ...aliases.map((address) => ({ user, address, rank: 2 }))];
  });
  const owners = new Map<string, User>();
  for (const [email, rivals] of Map.groupBy(claims, ({ address }) => address?.trim().toLowerCase())) {
    const [best, ...others] = rivals.toSorted((left, right) => left.rank - right.rank);
    const contested = others.some(({ user, rank }) => rank === best?.rank && user.id !== best.user.id);
    if (email && best && best.user.active !== false && !contested) owners.set(email, best.user);
  }
  return owners;
}

/**
 * The grants that connectors/gong.yaml puts on a call: `<workspace>/all`, `<workspace>/<user>` for each
 * participant, and `granted/<user>` for each person who was given the call. Any failed read fails the whole.
 */
export async function gongGrants(source: GrantsSource): Promise<Map<string, string[]>> {
  const read = async <Item>(schema: z.ZodType<Item>, from: string, params?: Params): Promise<Item[]> =>
    parseOrThrow(z.array(schema), await source.readAll(from, params), `Gong's answer to ${from}`, "unavailable");
  const [users, workspaces] = await Promise.all([read(userSchema, "users.list"), read(identified, "workspaces.list")]);
  const tree = new ManagerTree(users);
  const held = new Map(users.map((user) => [user.id, new Set([`granted/${user.id}`])]));
  for (const { id: workspaceId } of workspaces) {
    // A call that names no workspace can be placed only when there is just one.
    const prefixes = workspaces.length === 1 ? [workspaceId, ""] : [workspaceId];
    const profiles = await read(profileSchema, "permissionProfiles.list", { workspaceId });
    const opening = profiles.filter(({ callsAccess }) =>
      LEVELS_WITH_CALLS.includes(callsAccess?.permissionLevel ?? ""),
    );
    const grant = async ({ id: profileId, callsAccess }: (typeof opening)[number]): Promise<void> => {
      for (const member of await read(identified, "permissionProfileUsers.list", { profileId })) {
        for (const whose of scopeOf(member.id, callsAccess, tree)) {
          for (const prefix of prefixes) held.get(member.id)?.add(`${prefix}/${whose}`);
        }
      }
    };
    await mapConcurrently(opening, CONCURRENCY, grant);
  }
  return new Map([...usersByEmail(users)].map(([email, user]) => [email, [...(held.get(user.id) ?? [])]]));
}
