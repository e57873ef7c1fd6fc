import type { Storage } from "../../storage/database.ts";
import type { PolicyRule } from "../../support/config/access-schema.ts";
import type { Principal } from "../principal.ts";
import { RecentReads } from "../recent-reads.ts";
import { Policy } from "./policy.ts";

const TOPIC = "policies";

/** The configuration's rules, which bind every workspace, and each workspace's own. */
export class Policies {
  readonly #storage: Storage;
  readonly #configured: PolicyRule[];
  readonly #recent: RecentReads<PolicyRule[]>;

  constructor(storage: Storage, configured: PolicyRule[]) {
    this.#storage = storage;
    this.#configured = configured;
    this.#recent = new RecentReads(storage.notifications, TOPIC);
  }

  async of(principal: Principal): Promise<Policy> {
    return new Policy([...this.#configured, ...(await this.rulesOf(principal.workspace))], principal);
  }

  rulesOf(workspace: string): Promise<PolicyRule[]> {
    return this.#recent.get(workspace, async () => {
      const stored = this.#storage.db.selectFrom("policies").select("rules").where("workspace", "=", workspace);
      return JSON.parse((await stored.executeTakeFirst())?.rules ?? "[]") as PolicyRule[];
    });
  }

  async replace(workspace: string, given: PolicyRule[]): Promise<void> {
    const rules = JSON.stringify(given);
    await this.#storage.db
      .insertInto("policies")
      .values({ workspace, rules })
      .onConflict((conflict) => conflict.column("workspace").doUpdateSet({ rules }))
      .execute();
    this.#storage.notifications.publish(TOPIC, workspace);
  }
}
