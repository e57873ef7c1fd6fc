import { mapConcurrently } from "../../../support/async.ts";
import { textOf, textsOf } from "../../../support/collections.ts";
import { ANY_PERSON, type GrantsSource } from "../../connection.ts";

const CONCURRENCY = 4;

/** Drive shares with addresses and domains, so everyone holds their own. Groups need the directory, which is optional. */
export async function googleDriveGrants(source: GrantsSource): Promise<Map<string, string[]>> {
  const held = new Map([[ANY_PERSON, ["user/{email}", "domain/{domain}", "anyone"]]]);
  await mapConcurrently(await source.readUnlessRefused("groups.list"), CONCURRENCY, async (group) => {
    const addresses = textsOf([group.email, group.aliases].flat()).map((address) => address.toLowerCase());
    if (addresses.length === 0) return;
    for (const member of await source.readUnlessRefused("groupMembers.list", { group: addresses[0] })) {
      const email = textOf(member.email)?.toLowerCase();
      if (!email?.includes("@") || member.type === "GROUP" || (member.status ?? "ACTIVE") !== "ACTIVE") continue;
      held.set(email, [...(held.get(email) ?? []), ...addresses.map((address) => `group/${address}`)]);
    }
  });
  return held;
}
