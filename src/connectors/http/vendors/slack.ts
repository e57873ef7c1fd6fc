import { z } from "zod";
import { mapConcurrently } from "../../../support/async.ts";
import { textsOf } from "../../../support/collections.ts";
import { AttacheError, parseOrThrow } from "../../../support/errors.ts";
import type { GrantsSource } from "../../connection.ts";

const flag = z.boolean().nullish();
const userSchema = z.object({
  id: z.string(),
  deleted: flag,
  is_bot: flag,
  is_restricted: flag,
  is_ultra_restricted: flag,
  is_stranger: flag,
  profile: z.object({ email: z.string().nullish() }).nullish(),
});
const channelSchema = z.object({ id: z.string(), is_private: flag, is_group: flag, is_member: flag });

const CONCURRENCY = 4;

function isGuest(user: z.output<typeof userSchema>): boolean {
  return Boolean(user.is_restricted || user.is_ultra_restricted || user.is_stranger);
}

/** Each person holds the ids of the channels that they can read: their own and, unless a guest, the public ones. */
export async function slackGrants(source: GrantsSource): Promise<Map<string, string[]>> {
  const read = async <Item>(schema: z.ZodType<Item>, from: string): Promise<Item[]> =>
    parseOrThrow(z.array(schema), await source.readAll(from), `Slack's answer to ${from}`, "unavailable");
  const [users, channels] = await Promise.all([read(userSchema, "users.list"), read(channelSchema, "channels.list")]);
  const people = users.filter((user) => !user.deleted && !user.is_bot && user.profile?.email);
  if (people.length === 0) {
    throw new AttacheError("forbidden", "Slack gave no email addresses. Add the users:read.email scope to the app.");
  }
  const hasGuests = people.some(isGuest);
  const held = new Map(people.map((user): [string, string[]] => [user.id, []]));
  await mapConcurrently(channels, CONCURRENCY, async ({ id, is_private, is_group, is_member }) => {
    const closed = is_private || is_group;
    if (!closed && is_member === false && !source.config.unjoinedChannels) return;
    const rows = closed || hasGuests ? await source.readUnlessRefused("members.list", { channel: id }) : [];
    const members = new Set(textsOf(rows.map((row) => row.id)));
    for (const user of people) if (members.has(user.id) || !(closed || isGuest(user))) held.get(user.id)?.push(id);
  });
  return new Map(people.map((user) => [user.profile?.email?.trim().toLowerCase() ?? "", held.get(user.id) ?? []]));
}
