import { DEFAULT_WORKSPACE } from "../../access/principal.ts";
import { loadMasterKey } from "../../access/vault/master-key.ts";
import { resetSecrets, storedSecrets } from "../../access/vault/reset-secrets.ts";
import { firstDataKey, opensDatabase } from "../../access/vault/stored-key.ts";
import { AttacheError } from "../../support/errors.ts";
import { count } from "../../text/wording.ts";
import { CommandError } from "../failure.ts";
import type { GlobalOptions } from "../options.ts";
import { printJson } from "../output.ts";
import { keySource } from "../stored-vault.ts";
import { withStorage } from "../with-storage.ts";
import { auditLocally } from "./access.ts";

export async function resetSecretsCommand(options: GlobalOptions & { yes?: boolean }): Promise<void> {
  await withStorage(options, async (storage, location) => {
    const { db } = storage;
    if (!location.database) await storage.claimAsServer();
    if ((await firstDataKey(db)) === null)
      throw new AttacheError("conflict", "This database has no secret key yet, so there is nothing to reset.");
    const source = keySource(location);
    if (source && (await opensDatabase(db, loadMasterKey(location)))) {
      const instead = "To change the key, run `attache secrets rotate`.";
      throw new AttacheError("conflict", `${source} opens the stored secrets, so nothing was dropped. ${instead}`);
    }
    if (!options.yes) {
      const { connections, pushConfigs } = await storedSecrets(db);
      const names = connections.map(({ workspace, name }) => `${workspace}/${name}`).join(", ") || "none";
      throw new CommandError(
        "confirmation_required",
        `This drops every stored secret, ${count(pushConfigs.length, "push config")}, and the connections that were added through the API (${names}). Nothing was done. Add --yes to go ahead.`,
      );
    }
    const dropped = await resetSecrets(db);
    const detail = `connections: ${dropped.connections.length}, push configs: ${dropped.pushConfigs.length}`;
    await auditLocally(db, DEFAULT_WORKSPACE, "secrets.reset", detail);
    const key = source
      ? `Start the server. From now on its key is ${source}.`
      : location.database
        ? "Set ATTACHE_SECRET_KEY to a new key on every node, and start them: openssl rand -base64 32"
        : "Start the server. It makes a new key, unless ATTACHE_SECRET_KEY is set.";
    printJson({
      ...dropped,
      next: [
        key,
        "Add these connections and OAuth apps again. Callers must give these push configs again.",
        "A configured connection whose tokens were dropped may need a new refresh token.",
        "The agent card is signed with a new key.",
      ],
    });
  });
}
