import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { useList } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Key } from "../shapes.ts";
import { remember } from "../storage.ts";
import { Confirm } from "../ui/dialog.tsx";
import { type Choice, Select } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Ago, Badge, Codes, PageHead } from "../ui/layout.tsx";
import { Empty, Notice } from "../ui/states.tsx";
import { type Column, ListTable } from "../ui/table.tsx";
import { NewKey, Secret } from "./new-key.tsx";

type Step = { is: "new" } | { is: "secret"; secret: string } | { is: "rotate" | "revoke"; key: Key };

const PAGE_SIZE = 100;
const GRACES: Choice[] = [
  ["3600", "In an hour"],
  ["86400", "In a day"],
  ["0", "At once"],
];

function isLive({ revokedAt, expiresAt }: Key): boolean {
  return revokedAt === null && (expiresAt === null || Date.parse(expiresAt) > Date.now());
}

function Standing({ of: key }: { of: Key }): JSX.Element {
  if (!isLive(key)) return <Badge tone="plain">{key.revokedAt ? "Revoked" : "Expired"}</Badge>;
  return (
    <>
      <Badge tone="good">Active</Badge>
      {key.expiresAt && (
        <small>
          Expires <Ago time={key.expiresAt} />
        </small>
      )}
    </>
  );
}

export function KeysPage(): JSX.Element {
  const session = useSession();
  const list = useList<Key>("/keys", {}, PAGE_SIZE);
  const [step, setStep] = useState<Step>();
  const [grace, setGrace] = useState("3600");
  const isOwn = ({ id }: Key): boolean => session.caller.split("/")[0] === id;
  // The list is read only now: if the viewer's own secret just ended, that signs them out, and would hide the new one.
  function close(): void {
    setStep(undefined);
    list.reload();
  }
  async function rotate(key: Key): Promise<void> {
    const made = await api<{ key: string }>("POST", route`/keys/${key.id}/rotate`, { graceSeconds: Number(grace) });
    if (isOwn(key) && session.kind === "key") remember("credential", made.key);
    setStep({ is: "secret", secret: made.key });
  }
  const actions = (key: Key): JSX.Element | false =>
    isLive(key) && (
      <span class="actions">
        <button type="button" aria-label={`Rotate ${key.name}`} onClick={() => setStep({ is: "rotate", key })}>
          Rotate
        </button>
        <button type="button" aria-label={`Revoke ${key.name}`} onClick={() => setStep({ is: "revoke", key })}>
          Revoke
        </button>
      </span>
    );
  const columns: Column<Key>[] = [
    [
      "Key",
      (key) => (
        <>
          <strong>{key.name}</strong> {isOwn(key) && <Badge tone="info">Yours</Badge>}
          <small>{[key.role, key.user, key.id].filter(Boolean).join(" · ")}</small>
        </>
      ),
      "wide",
    ],
    ["Scopes", ({ scopes }) => <Codes values={scopes} />, "wide"],
    ["Status", (key) => <Standing of={key} />],
    ["Made", ({ createdAt }) => <Ago time={createdAt} />],
    ["Actions", actions, "number"],
  ];
  const empty = (
    <Empty icon="key" title="No keys yet">
      Make one for each agent or person that calls this server.
    </Empty>
  );
  return (
    <>
      <PageHead title="Keys" lead="Each agent or person that calls Attaché has a key of its own.">
        <button type="button" class="primary" onClick={() => setStep({ is: "new" })}>
          <Icon name="plus" />
          New key
        </button>
      </PageHead>
      {session.kind === "none" && <Notice tone="warn">This server has auth: none, so it checks no key.</Notice>}
      <ListTable label="Keys" list={list} columns={columns} keyOf={({ id }) => id} empty={empty} />
      {step?.is === "new" && <NewKey onMade={(secret) => setStep({ is: "secret", secret })} onClose={close} />}
      {step?.is === "secret" && <Secret secret={step.secret} onClose={close} />}
      {step?.is === "rotate" && (
        <Confirm title={`Rotate ${step.key.name}?`} verb="Rotate" act={() => rotate(step.key)} onClose={close}>
          <p>The key gets a new secret. It keeps its id and its tasks.</p>
          <Select label="The old secret stops working" choices={GRACES} value={grace} onChange={setGrace} />
        </Confirm>
      )}
      {step?.is === "revoke" && (
        <Confirm
          title={`Revoke ${step.key.name}?`}
          verb="Revoke"
          act={() => api("DELETE", route`/keys/${step.key.id}`).then(close)}
          onClose={close}
        >
          <p>Its tokens, streams and unfinished tasks end with it. This cannot be undone.</p>
          {isOwn(step.key) && <Notice tone="warn">You are signed in with this key, and will be signed out.</Notice>}
        </Confirm>
      )}
    </>
  );
}
