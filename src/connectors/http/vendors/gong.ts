// What connectors/gong.yaml cannot say: who may hear a call, how scorecards are laid out, and links to a moment.

import { z } from "zod";
import type { Scorecard } from "../../../records/scorecard.ts";
import { mapConcurrently } from "../../../support/async.ts";
import { parseOrThrow } from "../../../support/errors.ts";
import { addDays } from "../../../text/spoken-dates.ts";
import type { Description, ExecuteResult, GrantsSource, Params } from "../../connection.ts";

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

const [REVIEWS, FORMS] = ["answeredScorecards", "scorecards"];
const MAX_REVIEW_PAGES = 10;

const anyId = z.union([z.string(), z.number()]).transform(String);
const reviewSchema = z.object({
  answeredScorecardId: anyId,
  callId: anyId,
  scorecardName: z.string().nullish(),
  answers: z
    .array(
      z.object({
        questionId: anyId.nullish(),
        isOverall: z.boolean().nullish(),
        score: z.number().nullish(),
        answerText: z.string().nullish(),
      }),
    )
    .nullish(),
});
const questionSchema = z.object({
  questionId: anyId,
  questionText: z.string().nullish(),
  maxRange: z.number().nullish(),
});
const formsSchema = z.array(z.object({ questions: z.array(questionSchema).nullish() }));

function toScorecard(review: z.output<typeof reviewSchema>, questions: z.output<typeof questionSchema>[]): Scorecard {
  const answers = (review.answers ?? []).map(({ questionId = null, isOverall, score = null, answerText = null }) => {
    const { questionText = null, maxRange = null } = questions.find((one) => one.questionId === questionId) ?? {};
    return {
      questionId,
      question: questionText,
      isOverall: isOverall ?? false,
      score,
      maxScore: maxRange,
      text: answerText,
    };
  });
  const { answeredScorecardId, callId, scorecardName = null } = review;
  return { entity: REVIEWS, id: answeredScorecardId, callId, name: scorecardName, answers };
}

/** The scorecards of `calls`, from any connection that has Gong's two entities. `more` says that the list was cut. */
export async function gongScorecards(
  { entities }: Description,
  list: (entity: string, params: Params) => Promise<ExecuteResult>,
  calls: { id: string; day: string | null }[],
): Promise<{ scorecards: Scorecard[]; more: boolean }> {
  const days = calls.flatMap(({ day }) => day ?? []).sort();
  const [first, last] = [days[0], days.at(-1)];
  if (!first || !last || !entities.some(({ name }) => name === REVIEWS)) return { scorecards: [], more: false };
  // Gong counts days in the company's time zone, so the range is a day wider on each side.
  const range = { callFromDate: addDays(first, -1), callToDate: addDays(last, 2) };
  const rows: unknown[] = [];
  let cursor: string | null = null;
  for (let page = 0; page === 0 || (cursor !== null && page < MAX_REVIEW_PAGES); page++) {
    const { data, meta } = await list(REVIEWS, cursor ? { cursor } : range);
    rows.push(...[data].flat());
    cursor = meta.cursor as string | null;
  }
  const reviews = rows
    .flatMap((row) => reviewSchema.safeParse(row).data ?? [])
    .filter(({ callId }) => calls.some((call) => call.id === callId));
  // Without the forms, the scores still stand.
  const forms = reviews.length > 0 ? await list(FORMS, {}).catch(() => null) : null;
  const questions = formsSchema.safeParse(forms?.data).data?.flatMap((form) => form.questions ?? []) ?? [];
  return { scorecards: reviews.map((review) => toScorecard(review, questions)), more: cursor !== null };
}

/** The link that opens a Gong call between two moments, or null for a link to anywhere else. */
export function gongMomentLink(call: URL, startMs: number, endMs: number | null): string | null {
  if (!call.hostname.endsWith(".gong.io")) return null;
  const [from, to] = [Math.floor(startMs / 1000), Math.ceil((endMs ?? startMs + 30_000) / 1000)];
  const url = new URL(call);
  url.searchParams.set("highlights", JSON.stringify([{ type: "SHARE", from, to }]));
  return url.href;
}
