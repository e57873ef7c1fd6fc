import { mapConcurrently } from "../../../support/async.ts";
import { textOf, textsOf } from "../../../support/collections.ts";
import { ANY_PERSON, GRANT_GAPS, type GrantsSource } from "../../connection.ts";
import { nullIfRefused } from "./people.ts";

const CONCURRENCY = 4;

/** Drive shares with addresses and domains, so everyone holds their own. Groups need the directory, which is optional. */
export async function googleDriveGrants(source: GrantsSource): Promise<Map<string, string[]>> {
  const held = new Map([[ANY_PERSON, ["user/{email}", "domain/{domain}", "anyone"]]]);
  await mapConcurrently(await source.readUnlessRefused("groups.list"), CONCURRENCY, async (group) => {
    const addresses = textsOf([group.email, group.aliases].flat()).map((address) => address.toLowerCase());
    if (addresses.length === 0) return;
    const members = await source.readAll("groupMembers.list", { group: addresses[0] }).catch(nullIfRefused);
    if (!members)
      held.set(GRANT_GAPS, [...(held.get(GRANT_GAPS) ?? []), `Google did not list the members of ${addresses[0]}.`]);
    for (const member of members ?? []) {
      const email = textOf(member.email)?.toLowerCase();
      if (!email?.includes("@") || member.type === "GROUP" || (member.status ?? "ACTIVE") !== "ACTIVE") continue;
      held.set(email, [...(held.get(email) ?? []), ...addresses.map((address) => `group/${address}`)]);
    }
  });
  return held;
}
