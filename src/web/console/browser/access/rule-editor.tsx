import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../loading.ts";
import type { PolicyRule } from "../shapes.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Input, submitting } from "../ui/fields.tsx";
import { Problem } from "../ui/states.tsx";

type Lists = Record<string, string[] | undefined>;
type Field = [path: string, label: string, example: string];

const CALLERS = { keys: "support-bot", users: "ann@example.com", roles: "agent", workspaces: "default" };
const callerFields = (side: string, word: string): Field[] =>
  Object.entries(CALLERS).map(([list, example]) => [`${side}.${list}`, `${word} ${list}`, example]);
const LIMITS: Field[] = [
  ["hide", "Hidden fields", "crm/deals/amount"],
  ["deny", "Denied", "billing, */*/delete"],
  ["allow", "Only allowed", "support, crm/accounts"],
  ["skills", "Only these skills", "account-research"],
  ["skipApproval", "Writes sent without asking", "crm/notes/create"],
];
const GROUPS: [legend: string, fields: Field[]][] = [
  ["Whom it binds. With none given, every caller", callerFields("for", "For")],
  ["Whom it leaves out", callerFields("except", "Except")],
  ["What it does", LIMITS],
];
const FIELDS = GROUPS.flatMap(([, fields]) => fields);

function listAt(rule: PolicyRule, path: string): string[] | undefined {
  const [first = "", second] = path.split(".");
  return second ? (rule as Record<string, Lists | undefined>)[first]?.[second] : (rule as Lists)[first];
}

/** Each list that a rule has. An empty one means "none", which differs from having no such list. */
export function listsOf(rule: PolicyRule): [label: string, values: string[]][] {
  return FIELDS.flatMap(([path, label]) => {
    const values = listAt(rule, path);
    return values ? [[label, values]] : [];
  });
}

interface Props {
  rule: PolicyRule | undefined;
  save: (rule: PolicyRule) => Promise<void>;
  onClose: () => void;
}

export function RuleEditor({ rule, save, onClose }: Props): JSX.Element {
  const [typed, setTyped] = useState<Record<string, string>>({});
  const { busy, error, run } = useAction();
  async function submit(): Promise<void> {
    const made: Record<string, unknown> = {};
    for (const [path] of FIELDS) {
      // A list that was not touched stays as it is, since it may be empty or hold commas.
      const items = typed[path]
        ?.split(",")
        .map((item) => item.trim())
        .filter(Boolean);
      const values = items ? items.length > 0 && items : listAt(rule ?? {}, path);
      const [first = "", second] = path.split(".");
      if (values) made[first] = second ? { ...(made[first] as Lists), [second]: values } : values;
    }
    if (Object.keys(made).every((key) => key === "for" || key === "except")) throw new Error("Say what the rule does.");
    await save(made);
  }
  return (
    <Dialog side title={rule ? "Edit the rule" : "New rule"} onClose={onClose}>
      <form class="stack" onSubmit={submitting(() => run(submit))}>
        <p>Put commas between the items of a list. An operation is connection/entity/action, or its start.</p>
        {GROUPS.map(([legend, fields]) => (
          <fieldset key={legend}>
            <legend>{legend}</legend>
            <div class="filters many">
              {fields.map(([path, label, example]) => (
                <Input
                  key={path}
                  label={label}
                  placeholder={`e.g. ${example}`}
                  value={typed[path] ?? listAt(rule ?? {}, path)?.join(", ")}
                  onChange={(to) => setTyped((last) => ({ ...last, [path]: to }))}
                />
              ))}
            </div>
          </fieldset>
        ))}
        <Problem>{error}</Problem>
        <div class="actions end">
          <button type="submit" class="primary" aria-disabled={busy}>
            Save the rule
          </button>
        </div>
      </form>
    </Dialog>
  );
}
