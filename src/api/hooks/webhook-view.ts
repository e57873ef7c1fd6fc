import { z } from "zod";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import { webhookOf } from "../../connectors/webhooks/generic.ts";
import { syncSettings } from "../../context/replica/sources.ts";
import { type WebhookSettings, webhookSettingsSchema } from "../../support/config/webhook-setting.ts";
import { AttacheError } from "../../support/errors.ts";
import { HOOKS_PATH } from "../../support/http/paths.ts";
import { isoTime } from "../../support/time.ts";
import type { ApiCall } from "../operation.ts";
import { offeredSecrets, offersSchema } from "./offered-secrets.ts";

const MAX_KEEP_PREVIOUS_SECONDS = 30 * 86_400;

const happening = z.object({ at: z.string(), detail: z.string() }).nullable();

export const webhookViewSchema = z.object({
  url: z.string(),
  enabled: z.boolean().describe("Whether it has a secret."),
  previousSecretUntil: z.string().nullable(),
  setup: z.array(z.string()),
  deliveries: z.int(),
  notUnderstood: z.int(),
  waiting: z.int().describe("Records and syncs that deliveries asked for, and that are still to come."),
  lastDelivery: happening,
  lastNotUnderstood: happening,
  lastRefusal: happening,
  readError: z.string().nullable(),
  offeredSecrets: offersSchema.describe("What arrived unsigned in the last hour. Anyone may have sent it."),
});

export const webhookChangeSchema = webhookSettingsSchema.extend({
  keepPreviousSeconds: z
    .int()
    .positive()
    .max(MAX_KEEP_PREVIOUS_SECONDS)
    .optional()
    .describe("Take the secret that this one replaces too, for so long."),
});

/** The settings that a change leaves. The earlier secret cannot be read back, so the caller cannot send it again. */
export function webhookAfter(
  earlier: WebhookSettings | undefined,
  { keepPreviousSeconds, ...settings }: z.output<typeof webhookChangeSchema>,
): WebhookSettings {
  if (keepPreviousSeconds === undefined) return settings;
  if (earlier?.secret === undefined || settings.secret === undefined || settings.previous)
    throw new AttacheError("invalid_input", "keepPreviousSeconds needs an earlier secret, a new one, and no previous.");
  // A repeated request must not put the new secret in the old one's place.
  const secret = settings.secret === earlier.secret ? (earlier.previous ?? earlier).secret : earlier.secret;
  return {
    ...settings,
    previous: { secret: secret ?? earlier.secret, until: isoTime(Date.now() + keepPreviousSeconds * 1000) },
  };
}

/** What a change does to the secret, in words for the audit. */
export function secretChange(before: WebhookSettings | undefined, after: WebhookSettings | undefined): string | null {
  if (before?.secret === after?.secret && before?.previous?.secret === after?.previous?.secret) return null;
  if (after?.secret === undefined) return "removed";
  const verb = before?.secret === undefined ? "set" : before.secret === after.secret ? "kept" : "rotated";
  return after.previous ? `${verb}; the previous one is taken until ${after.previous.until}` : verb;
}

function happened(at: number | null | undefined, detail: string | null | undefined): z.input<typeof happening> {
  return at && detail ? { at: isoTime(at), detail } : null;
}

/** Undefined for a connection with no replica, which takes no deliveries. */
export async function webhookView(
  entry: WorkspaceConnection,
  { context, vault, publicUrl }: ApiCall,
): Promise<z.input<typeof webhookViewSchema> | undefined> {
  if (!syncSettings(entry)) return undefined;
  const { workspace, connection, config } = entry;
  const { setup, secretArrivesAs } = webhookOf(connection);
  const seen = await context.hooks.status(entry);
  const until = config.webhook?.previous?.until;
  return {
    url: `${publicUrl()}${HOOKS_PATH}/${workspace}/${connection.name}`,
    enabled: config.webhook?.secret !== undefined,
    previousSecretUntil: until !== undefined && Date.parse(until) > Date.now() ? until : null,
    setup,
    deliveries: seen.deliveries ?? 0,
    notUnderstood: seen.doubts ?? 0,
    waiting: seen.waiting,
    lastDelivery: happened(seen.delivered_at, seen.outcome),
    lastNotUnderstood: happened(seen.doubted_at, seen.doubt),
    lastRefusal: happened(seen.refused_at, seen.refusal),
    readError: seen.read_error ?? null,
    offeredSecrets: secretArrivesAs ? await offeredSecrets(vault, entry) : [],
  };
}
