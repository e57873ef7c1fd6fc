// Some vendors send the secret itself, unsigned. Anyone could do the same, so it is only kept for an operator to see.
import { z } from "zod";
import type { Vault } from "../../access/vault/vault.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";

const MAX_OFFERS = 5;
const MAX_OFFER_AGE_MS = 3_600_000;

export const offersSchema = z.array(z.object({ at: z.string(), secret: z.string() }));
type Offers = z.output<typeof offersSchema>;

export const offersName = (connection: string): string => `webhook-offers:${connection}`;

/** Newest first. One that has been made the secret is never shown again. */
export async function offeredSecrets(
  vault: Vault,
  { workspace, connection, config }: WorkspaceConnection,
): Promise<Offers> {
  const stored = await vault.read(workspace, offersName(connection.name));
  const inUse = [config.webhook?.secret, config.webhook?.previous?.secret];
  return (stored === undefined ? [] : offersSchema.parse(JSON.parse(stored))).filter(
    ({ at, secret }) => Date.now() - Date.parse(at) < MAX_OFFER_AGE_MS && !inUse.includes(secret),
  );
}

export async function keepOffer(vault: Vault, entry: WorkspaceConnection, secret: string): Promise<void> {
  const earlier = (await offeredSecrets(vault, entry)).filter((offer) => offer.secret !== secret);
  const offers = [{ at: new Date().toISOString(), secret }, ...earlier].slice(0, MAX_OFFERS);
  await vault.write(entry.workspace, offersName(entry.connection.name), JSON.stringify(offers));
}
