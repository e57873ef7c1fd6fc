import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";
import { formatInstant, fromNow } from "../format.ts";
import { Icon } from "./icon.tsx";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

interface PageHeadProps {
  title: string;
  lead?: ComponentChildren;
  back?: [title: string, href: string];
  /** The page's actions. */
  children?: ComponentChildren;
}

export function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Attaché`), [title]);
}

export function PageHead({ title, lead, back, children }: PageHeadProps): JSX.Element {
  useTitle(title);
  return (
    <div class="page-head">
      <div>
        {back && (
          <a class="back" href={back[1]}>
            <Icon name="back" />
            {back[0]}
          </a>
        )}
        <h1>{title}</h1>
        {lead && <p class="lead">{lead}</p>}
      </div>
      <div class="actions">{children}</div>
    </div>
  );
}

export function Tabs({ tabs }: { tabs: [title: string, href: string, current: boolean][] }): JSX.Element {
  return (
    <nav class="tabs" aria-label="Views">
      {tabs.map(([title, href, current]) => (
        <a key={href} href={href} aria-current={current ? "page" : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}

export function Card({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <section class="card">
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Ago({ time }: { time: string }): JSX.Element {
  return (
    <time dateTime={time} title={formatInstant(time)}>
      {fromNow(time)}
    </time>
  );
}

export type Figure = [label: string, value: ComponentChildren, note?: ComponentChildren];

export function Figures({ figures }: { figures: Figure[] }): JSX.Element {
  return (
    <dl class="figures">
      {figures.map(([label, value, note]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd class="value">{value}</dd>
          {note && <dd class="note">{note}</dd>}
        </div>
      ))}
    </dl>
  );
}

/** Facts with no value are left out. */
export function Facts({ facts }: { facts: [label: string, value: ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value || value === 0)
        .map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Codes({ values }: { values: string[] }): JSX.Element {
  return (
    <span class="codes">
      {values.map((value) => (
        <code key={value}>{value}</code>
      ))}
    </span>
  );
}
