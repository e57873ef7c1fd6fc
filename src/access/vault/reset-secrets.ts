import type { Db } from "../../storage/tables.ts";

/** What a reset drops, and so what must be given again. */
export interface LostSecrets {
  /** Connections that were added through the API, whose settings are sealed with their credentials. */
  connections: { workspace: string; name: string; connector: string }[];
  pushConfigs: { workspace: string; task: string; id: string; origin: string }[];
  /** OAuth apps, the tokens that connections were issued, and the key that signs the agent card. */
  secrets: { workspace: string; name: string }[];
}

export async function storedSecrets(db: Db): Promise<LostSecrets> {
  const connections = db.selectFrom("connections").select(["workspace", "name", "connector"]);
  const pushConfigs = db.selectFrom("push_outbox").select(["workspace", "task_id as task", "id", "origin"]);
  const secrets = db.selectFrom("secrets").select(["workspace", "name"]);
  return {
    connections: await connections.orderBy("workspace").orderBy("name").execute(),
    pushConfigs: await pushConfigs.orderBy("workspace").orderBy("task_id").execute(),
    secrets: await secrets.orderBy("workspace").orderBy("name").execute(),
  };
}

/** Drops all that the master key protected, in one transaction, so that the database takes a new key. */
export function resetSecrets(db: Db): Promise<LostSecrets> {
  return db.transaction().execute(async (tx) => {
    const lost = await storedSecrets(tx);
    // A start that found these replicas without their connections would take them for removed, corrections and all.
    for (const { workspace, name } of lost.connections) {
      await tx
        .updateTable("context_sources")
        .set({ identity: null, due_at: 0 })
        .where((eb) => eb.and({ workspace, connection: name }))
        .execute();
    }
    for (const table of ["connections", "push_outbox", "secrets", "oauth_flows"] as const)
      await tx.deleteFrom(table).execute();
    await tx.updateTable("workspaces").set({ data_key: null }).execute();
    return lost;
  });
}
