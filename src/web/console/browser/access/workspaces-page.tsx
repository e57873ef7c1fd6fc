import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { useAction, useList } from "../loading.ts";
import { useSession } from "../session.ts";
import { Confirm, Dialog } from "../ui/dialog.tsx";
import { Input, submitting } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Ago, Badge, PageHead } from "../ui/layout.tsx";
import { Problem } from "../ui/states.tsx";
import { type Column, ListTable } from "../ui/table.tsx";
import { Secret } from "./new-key.tsx";

interface Workspace {
  name: string;
  createdAt: string;
  state: "active" | "deleting";
}

type Step = { is: "new" } | { is: "secret"; secret: string } | { is: "delete"; name: string };

const PAGE_SIZE = 100;

export function WorkspacesPage(): JSX.Element {
  const session = useSession();
  const list = useList<Workspace>("/workspaces", {}, PAGE_SIZE);
  const [step, setStep] = useState<Step>();
  const [typed, setTyped] = useState("");
  const [creating, keying] = [useAction(), useAction()];
  function close(): void {
    setStep(undefined);
    setTyped("");
    list.reload();
  }
  async function makeKey(workspace: string): Promise<void> {
    const { key } = await api<{ key: string }>("POST", "/keys", { name: "operator", role: "operator", workspace });
    setStep({ is: "secret", secret: key });
  }
  async function remove(name: string): Promise<void> {
    if (typed !== name) throw new Error("Type the workspace's name to delete it.");
    await api("DELETE", route`/workspaces/${name}`).then(close);
  }
  const actions = ({ name, state }: Workspace): JSX.Element | false =>
    state === "active" &&
    name !== session.workspace && (
      <span class="actions">
        <button
          type="button"
          aria-label={`Make an operator key for ${name}`}
          onClick={() => keying.run(() => makeKey(name))}
        >
          Operator key
        </button>
        <button type="button" aria-label={`Delete ${name}`} onClick={() => setStep({ is: "delete", name })}>
          Delete
        </button>
      </span>
    );
  const columns: Column<Workspace>[] = [
    [
      "Workspace",
      ({ name, state }) => (
        <>
          <strong>{name}</strong> {name === session.workspace && <Badge tone="info">Yours</Badge>}
          {state === "deleting" && <Badge tone="warn">Being deleted</Badge>}
        </>
      ),
      "wide",
    ],
    ["Made", ({ createdAt }) => <Ago time={createdAt} />],
    ["Actions", actions, "number"],
  ];
  return (
    <>
      <PageHead
        title="Workspaces"
        lead="Each has its own keys, connections, tasks and audit. Sign in with its key to work in one."
      >
        <button type="button" class="primary" onClick={() => setStep({ is: "new" })}>
          <Icon name="plus" />
          New workspace
        </button>
      </PageHead>
      <Problem>{keying.error}</Problem>
      <ListTable label="Workspaces" list={list} columns={columns} keyOf={({ name }) => name} empty={<></>} />
      {step?.is === "new" && (
        <Dialog title="New workspace" onClose={close}>
          <form
            class="stack"
            onSubmit={submitting(() => creating.run(() => api("POST", "/workspaces", { name: typed }).then(close)))}
          >
            <Input label="Name" required maxLength={64} value={typed} onChange={setTyped} />
            <Problem>{creating.error}</Problem>
            <div class="actions end">
              <button type="submit" class="primary" aria-disabled={creating.busy}>
                Create workspace
              </button>
            </div>
          </form>
        </Dialog>
      )}
      {step?.is === "secret" && <Secret secret={step.secret} onClose={close} />}
      {step?.is === "delete" && (
        <Confirm title={`Delete ${step.name}?`} verb="Delete" act={() => remove(step.name)} onClose={close}>
          <p>Its records, tasks, keys, audit and encryption key are erased. This cannot be undone.</p>
          <Input label="Type its name" value={typed} onChange={setTyped} />
        </Confirm>
      )}
    </>
  );
}
