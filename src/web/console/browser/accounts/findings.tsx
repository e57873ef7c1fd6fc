import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { formatDay, labelOf } from "../format.ts";
import { useAction } from "../loading.ts";
import { describe, SourceButton } from "../report/citation.tsx";
import { useSession } from "../session.ts";
import type { AccountPage } from "../shapes.ts";
import { Badge, Card, type Tone } from "../ui/layout.tsx";
import { Notice, Problem } from "../ui/states.tsx";

type Finding = AccountPage["findings"][number];
type WordsProps = Pick<AccountPage["dismissed"][number], "source" | "speaker"> & {
  action: ComponentChildren;
  children?: ComponentChildren;
};

const STATUS_TONES: Record<NonNullable<Finding["status"]>, Tone> = { open: "info", overdue: "bad", met: "good" };
const SIDES: Record<Finding["side"], string> = { internal: "Ours", external: "Theirs", unknown: "Side unknown" };

function Words({ source, speaker, action, children }: WordsProps): JSX.Element {
  return (
    <li>
      <div>
        <p class="actions">{children}</p>
        <p>“{source.quote}”</p>
        <small>
          {speaker && `${speaker} · `}
          <SourceButton source={source}>{describe(source)}</SourceButton>
        </small>
      </div>
      {action}
    </li>
  );
}

/** What a candidate means is not known, so it has no label. */
function Labels({ asserted, type, name, status, side, due, times }: Finding): JSX.Element | null {
  if (!asserted) return null;
  return (
    <>
      <strong>{type === "commitment" ? SIDES[side] : labelOf(type) + (name ? `: ${name}` : "")}</strong>
      {status && <Badge tone={STATUS_TONES[status]}>{labelOf(status)}</Badge>}
      {due && <small>Due {formatDay(due)}</small>}
      {times > 1 && <small>Said in {times} conversations</small>}
    </>
  );
}

function isOwed({ asserted, type, status }: Finding): boolean {
  return asserted && type === "commitment" && status !== "met";
}

export function Findings({ page, reload }: { page: AccountPage; reload: () => void }): JSX.Element {
  const mayChange = useSession().may("manage");
  const { busy, error, run } = useAction();
  const [done, setDone] = useState("");
  function button(verb: string, quote: string | null, work: () => Promise<unknown>, words: string): JSX.Element | null {
    const act = async (): Promise<void> => {
      await work();
      setDone(words);
      reload();
    };
    if (!mayChange) return null;
    return (
      <button type="button" aria-label={`${verb}: ${quote}`} aria-disabled={busy} onClick={() => run(act)}>
        {verb}
      </button>
    );
  }
  const list = (findings: Finding[], none: string): JSX.Element =>
    findings.length === 0 ? (
      <p class="soft">{none}</p>
    ) : (
      <ul class="findings">
        {findings.map((finding) => {
          const { connection, entity, recordId: id, quote } = finding.source;
          const body = { entity, id, quote, type: finding.type, competitor: finding.name ?? undefined };
          const dismiss = (): Promise<unknown> => api("POST", route`/connections/${connection}/dismissals`, body);
          const words = "Dismissed for everyone. Briefs, risk and alerts now leave it out. You can restore it below.";
          return (
            <Words key={JSON.stringify(body)} {...finding} action={button("Dismiss", quote, dismiss, words)}>
              <Labels {...finding} />
            </Words>
          );
        })}
      </ul>
    );
  const others = page.findings.filter((one) => !isOwed(one));
  const candidates = others.filter(({ asserted }) => !asserted);
  return (
    <>
      <Problem>{error}</Problem>
      {done && !error && <Notice tone="good">{done}</Notice>}
      {page.brief.notes?.map((note) => (
        <p class="soft">{note}</p>
      ))}
      <Card title="Open commitments">
        {list(page.findings.filter(isOwed), "None was found in recent conversations.")}
      </Card>
      <Card title="Findings">
        {list(
          others.filter(({ asserted }) => asserted),
          "Nothing else was found in recent conversations.",
        )}
      </Card>
      {candidates.length > 0 && <Card title="Other words that may matter">{list(candidates, "")}</Card>}
      {page.dismissed.length > 0 && (
        <Card title="Dismissed">
          <ul class="findings">
            {page.dismissed.map((one) => {
              const restore = (): Promise<unknown> => api("DELETE", route`/dismissals/${one.id}`);
              return (
                <Words key={one.id} {...one} action={button("Restore", one.source.quote, restore, "Restored.")}>
                  <small>Dismissed on {formatDay(one.createdAt)}</small>
                </Words>
              );
            })}
          </ul>
        </Card>
      )}
    </>
  );
}
