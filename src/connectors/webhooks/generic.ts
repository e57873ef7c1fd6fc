import type { Connection } from "../connection.ts";
import type { Webhook } from "./schema.ts";

/** The Standard Webhooks scheme, for a connector that declares none. */
const GENERIC: Webhook = {
  setup: [
    "Make a secret, such as whsec_ and then the output of `openssl rand -base64 32`, and set it as webhook.secret.",
    "Have the source POST to the address when a record changes, signed as the Standard Webhooks specification says.",
    'Send {"entity": "NAME", "id": "ID"} to have one record read again, a list of those, or {} for a sync.',
  ],
  verify: {
    type: "hmac",
    header: "webhook-signature",
    prefix: "v1,",
    separator: " ",
    algorithm: "sha256",
    encoding: "base64",
    key: "whsec",
    signs: "{header:webhook-id}.{timestamp}.{body}",
    timestamp: { header: "webhook-timestamp", prefix: "", unit: "seconds", toleranceSeconds: 300 },
  },
  events: "=$exists(data) ? data : $",
  rules: [
    { entity: "=entity", id: "=id" },
    { when: '=$type($) = "object" and $count($keys($)) = 0', do: "sync" },
  ],
  reads: {},
};

export function webhookOf(connection: Connection): Webhook {
  return connection.webhook ?? GENERIC;
}
