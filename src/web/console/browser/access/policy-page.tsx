import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.ts";
import { useGet } from "../loading.ts";
import type { PolicyRule } from "../shapes.ts";
import { Confirm } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Card, Codes, Facts, PageHead } from "../ui/layout.tsx";
import { Await, Empty, Notice } from "../ui/states.tsx";
import { listsOf, RuleEditor } from "./rule-editor.tsx";

type Policy = { rules: PolicyRule[]; warnings?: string[] };
/** `at` is past the last rule for a new one. */
type Step = { is: "edit" | "remove"; at: number };

function Rule({ rule }: { rule: PolicyRule }): JSX.Element {
  const lists = listsOf(rule).map(([label, values]): [string, JSX.Element | string] => [
    label,
    values.length > 0 ? <Codes key={label} values={values} /> : "None",
  ]);
  const isForAll = Object.keys(rule.for ?? {}).length === 0;
  return <Facts facts={[["For", isForAll && "Every caller"], ...lists]} />;
}

export function PolicyPage(): JSX.Element {
  const policy = useGet<Policy>("/policy");
  const [step, setStep] = useState<Step>();
  const rules = policy.data?.rules ?? [];
  function warningsOf(at: number): string[] {
    const start = `Rule ${at + 1}: `;
    return (policy.data?.warnings ?? []).flatMap((one) => (one.startsWith(start) ? one.slice(start.length) : []));
  }
  function close(): void {
    setStep(undefined);
    policy.reload();
  }
  /** The API replaces the whole policy, which would undo what someone else saved since this page was read. */
  async function put(at: number, ...replacement: PolicyRule[]): Promise<void> {
    if (JSON.stringify((await api<Policy>("GET", "/policy")).rules) !== JSON.stringify(rules))
      throw new Error("Someone else has changed the policy. Close this to see it, and try again.");
    await api("PUT", "/policy", { rules: rules.toSpliced(at, 1, ...replacement) });
    close();
  }
  return (
    <>
      <PageHead
        title="Policy"
        lead="Rules narrow what callers may do. Every rule that names a caller applies, and so do those in the server's configuration, which are not shown here."
      >
        {policy.data && (
          <button type="button" class="primary" onClick={() => setStep({ is: "edit", at: rules.length })}>
            <Icon name="plus" />
            New rule
          </button>
        )}
      </PageHead>
      <Await loaded={policy}>
        {() =>
          rules.length === 0 ? (
            <Empty icon="lock" title="This workspace has no rules">
              Add one to hide a field, close a connection or limit a key to some skills.
            </Empty>
          ) : (
            <div class="stack">
              {rules.map((rule, at) => (
                <Card key={at} title={`Rule ${at + 1}`}>
                  <div class="stack">
                    <Rule rule={rule} />
                    {warningsOf(at).map((warning) => (
                      <Notice key={warning} tone="warn">
                        {warning}
                      </Notice>
                    ))}
                    <div class="actions end">
                      <button
                        type="button"
                        aria-label={`Edit rule ${at + 1}`}
                        onClick={() => setStep({ is: "edit", at })}
                      >
                        Edit
                      </button>
                      <button
                        type="button"
                        aria-label={`Remove rule ${at + 1}`}
                        onClick={() => setStep({ is: "remove", at })}
                      >
                        Remove
                      </button>
                    </div>
                  </div>
                </Card>
              ))}
            </div>
          )
        }
      </Await>
      {step?.is === "edit" && <RuleEditor rule={rules[step.at]} save={(rule) => put(step.at, rule)} onClose={close} />}
      {step?.is === "remove" && (
        <Confirm title={`Remove rule ${step.at + 1}?`} verb="Remove" act={() => put(step.at)} onClose={close}>
          <p>Its callers get back at once whatever only this rule kept from them.</p>
        </Confirm>
      )}
    </>
  );
}
