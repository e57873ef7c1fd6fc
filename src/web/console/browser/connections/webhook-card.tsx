import type { JSX } from "preact";
import { groupDigits } from "../format.ts";
import type { Connection } from "../shapes.ts";
import { Ago, Card, Facts } from "../ui/layout.tsx";

type Webhook = NonNullable<Connection["webhook"]>;

function happened(last: Webhook["lastDelivery"]): JSX.Element | null {
  return (
    last && (
      <>
        <Ago time={last.at} />. {last.detail}
      </>
    )
  );
}

export function WebhookCard({ webhook }: { webhook: Webhook }): JSX.Element {
  const { url, enabled, previousSecretUntil, setup, deliveries, notUnderstood, waiting, offeredSecrets } = webhook;
  const offers = offeredSecrets.map(({ at, secret }) => (
    <p key={secret}>
      <code>{secret}</code> <Ago time={at} />. It came unsigned, so use it only if the vendor accepts it.
    </p>
  ));
  const counted = `${groupDigits(deliveries)}, of which ${groupDigits(notUnderstood)} not understood`;
  return (
    <Card title="Webhook">
      <div class="stack">
        <Facts
          facts={[
            ["Address", <code>{url}</code>],
            ["Secret", enabled ? "Set" : "None, so deliveries are refused"],
            ["Previous secret", previousSecretUntil && `Taken until ${new Date(previousSecretUntil).toLocaleString()}`],
            ["Deliveries", deliveries > 0 && counted],
            ["Last delivery", happened(webhook.lastDelivery) ?? (enabled && "None yet")],
            ["Last not understood", happened(webhook.lastNotUnderstood)],
            ["Last refusal", happened(webhook.lastRefusal)],
            ["Waiting to be read", waiting > 0 && groupDigits(waiting)],
            ["Last read failed", webhook.readError],
            ["Offered secrets", offers.length > 0 && <>{offers}</>],
          ]}
        />
        <details open={enabled && deliveries === 0}>
          <summary>Set-up steps</summary>
          <ol>
            {setup.map((step) => (
              <li key={step}>{step}</li>
            ))}
          </ol>
        </details>
      </div>
    </Card>
  );
}
