import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { type AccountRecord, type Company, recordKey } from "../linking/company.ts";
import { Relations } from "../linking/relations.ts";
import { AccountGraph, keysOfAccount } from "./account-graph.ts";
import type { ReadContext } from "./read-context.ts";
import { MAX_SUBSIDIARIES } from "./replica-reads.ts";

/** How many levels of subsidiaries are followed. */
const MAX_DEPTH = 10;

export interface Subsidiary {
  account: Account;
  /** The account record that names its parent. */
  record: AccountRecord;
  /** The name of its parent, where that is itself a subsidiary. */
  through: string | null;
}

export interface Family {
  /** Nearest first. */
  subsidiaries: Subsidiary[];
  /** Why there may be more. */
  gaps: Coverage[];
}

/** The companies below `head`, level by level. Each comes once, so a cycle of parents ends. */
function descendants(head: Company, relations: Relations): Map<Company, Company> {
  const parents = new Map([[head, head]]);
  for (const parent of parents.keys()) {
    for (const child of relations.subsidiariesOf(parent)) if (!parents.has(child)) parents.set(child, parent);
  }
  return parents;
}

/** The subsidiaries of an account that the caller may see, and theirs in turn. */
export async function findFamily(context: ReadContext, account: Account): Promise<Family> {
  const views = context.views.filter((view) => view.mayHold("account"));
  const graph = new AccountGraph(context);
  await graph.explore(keysOfAccount(account));
  const asked = new Set<string>();
  const gaps = new Map<string, Coverage>();
  const note = (connection: string, detail: string): unknown =>
    gaps.set(connection, { connection, status: "partial", detail });
  for (let depth = 0; ; depth++) {
    const { company: head, companies } = graph.resolve(account);
    const relations = new Relations(companies);
    const parents = descendants(head, relations);
    const fresh = [...parents.keys()].flatMap(({ members }) => members).filter((one) => !asked.has(recordKey(one)));
    if (fresh.length > 0 && depth <= MAX_DEPTH && parents.size <= MAX_SUBSIDIARIES) {
      for (const record of fresh) asked.add(recordKey(record));
      const found = await Promise.all(
        views.map(async (view) => {
          const { records, whole } = await view.subsidiaries(fresh);
          if (!whole) note(view.name, "The search for subsidiaries did not finish, so some may be missing.");
          return records;
        }),
      );
      graph.add(found.flat());
      await graph.explore(graph.leadsFrom(found.flat()), { replicaOnly: true });
      continue;
    }
    for (const { connection } of fresh) {
      note(connection, `Subsidiaries are followed for ${MAX_DEPTH} levels and ${MAX_SUBSIDIARIES} companies only.`);
    }
    for (const { members } of [...parents.keys()].filter((company) => relations.mayHaveMore(company))) {
      const doubt = "An account gives its parent by a name that several companies bear, so it is in no group.";
      if (members[0]) note(members[0].connection, doubt);
    }
    const subsidiaries = [...parents].slice(1).flatMap(([company, parent]) => {
      const record = company.members.find(({ parentId, parentName }) => parentId !== null || parentName !== null);
      const through = parent === head ? null : (parent.members[0]?.name ?? null);
      return record ? [{ account: relations.accountOf(company), record, through }] : [];
    });
    return { subsidiaries, gaps: [...gaps.values()] };
  }
}
