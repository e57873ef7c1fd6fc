import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { api } from "../api.ts";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Scope } from "../shapes.ts";
import { Dialog } from "../ui/dialog.tsx";
import { type Choice, Input, Select, submitting } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Notice, Problem } from "../ui/states.tsx";

const SCOPES: Record<Scope, string> = {
  tasks: "Delegate, and follow its own tasks",
  read: "Read through connections directly",
  write: "Ask for writes",
  connect: "Connect accounts",
  "act-as": "Act for any person",
  manage: "Manage this workspace",
  deployment: "Manage every workspace",
};
const AGENT_SCOPES: Scope[] = ["tasks", "read", "write"];
const ROLES: Choice[] = [
  ["agent", "Agent"],
  ["operator", "Operator"],
];
const LIVES: Choice[] = [
  ["", "Never"],
  ...[7, 30, 90, 365].map((days): Choice => [String(days * 86_400), `In ${days} days`]),
];

export function NewKey({ onMade, onClose }: { onMade: (key: string) => void; onClose: () => void }): JSX.Element {
  const session = useSession();
  const usual = (role: string): Scope[] =>
    session.scopes.filter((one) => role === "operator" || AGENT_SCOPES.includes(one));
  const [form, setForm] = useState({
    name: "",
    role: "agent",
    user: session.user ?? "",
    life: "",
    scopes: usual("agent"),
  });
  const { name, role, user, life, scopes } = form;
  const { busy, error, run } = useAction();
  const change = (changes: Partial<typeof form>): void => setForm((last) => ({ ...last, ...changes }));
  const toggle = (scope: Scope): void =>
    change({ scopes: scopes.includes(scope) ? scopes.filter((one) => one !== scope) : [...scopes, scope] });
  async function create(): Promise<void> {
    if (scopes.length === 0) throw new Error("A key needs at least one scope.");
    const fields = { name, role, scopes, user: user || undefined, expiresIn: Number(life) || undefined };
    onMade((await api<{ key: string }>("POST", "/keys", fields)).key);
  }
  return (
    <Dialog title="New key" onClose={onClose}>
      <form class="stack" onSubmit={submitting(() => run(create))}>
        <Input label="Name" required maxLength={200} value={name} onChange={(to) => change({ name: to })} />
        <div class="filters">
          <Select
            label="Role"
            choices={ROLES}
            value={role}
            onChange={(to) => change({ role: to, scopes: usual(to) })}
          />
          <Select label="Expires" choices={LIVES} value={life} onChange={(to) => change({ life: to })} />
        </div>
        <Input
          label="Acts for"
          type="email"
          hint="Optional. With a person's email, the key reads what that person may read in each source."
          value={user}
          onChange={(to) => change({ user: to })}
        />
        <fieldset>
          <legend>Scopes</legend>
          {session.scopes.map((scope) => (
            <label key={scope}>
              <input type="checkbox" checked={scopes.includes(scope)} onChange={() => toggle(scope)} />
              <code>{scope}</code> <small>{SCOPES[scope]}</small>
            </label>
          ))}
        </fieldset>
        <Problem>{error}</Problem>
        <div class="actions end">
          <button type="submit" class="primary" aria-disabled={busy}>
            Create key
          </button>
        </div>
      </form>
    </Dialog>
  );
}

export function Secret({ secret, onClose }: { secret: string; onClose: () => void }): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  const [copied, setCopied] = useState(false);
  const { error, run } = useAction();
  async function copy(): Promise<void> {
    field.current?.select();
    try {
      await navigator.clipboard.writeText(secret);
    } catch {
      throw new Error("The browser refused to copy. The key is selected, so copy it with the keyboard.");
    }
    setCopied(true);
  }
  return (
    <Dialog title="Copy the key now" onClose={onClose}>
      <p>It is shown only this once. The server keeps just its hash.</p>
      <input ref={field} class="secret" aria-label="The key" readOnly value={secret} />
      <Problem>{error}</Problem>
      {copied && <Notice tone="good">Copied.</Notice>}
      <div class="actions end">
        <button type="button" onClick={() => run(copy)}>
          <Icon name="copy" />
          Copy
        </button>
        <button type="button" class="primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Dialog>
  );
}
