import type { ComponentChildren, JSX } from "preact";
import { useErrorBoundary } from "preact/hooks";
import type { Loaded } from "../loading.ts";
import { Icon, type IconName } from "./icon.tsx";

interface Children {
  children: ComponentChildren;
}

export function Empty({ icon, title, children }: Children & { icon: IconName; title: string }): JSX.Element {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

/** Shows nothing when it has nothing to say. */
export function Problem({ children, retry }: Children & { retry?: () => void }): JSX.Element | null {
  if (!children) return null;
  return (
    <div class="notice bad" role="alert">
      <Icon name="alert" />
      <p>{children}</p>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Notice({ tone, children }: Children & { tone: "good" | "warn" | "info" }): JSX.Element {
  return (
    <div class={`notice ${tone}`} role="status">
      <Icon name={tone === "good" ? "check" : "alert"} />
      <p>{children}</p>
    </div>
  );
}

export function Loading(): JSX.Element {
  return (
    <div class="loading" role="status">
      <span class="unseen">Loading</span>
      <i />
      <i />
      <i />
    </div>
  );
}

interface AwaitProps<Data> {
  loaded: Loaded<Data>;
  children: (data: Data) => ComponentChildren;
}

/** The loading and error states of anything that is loaded. */
export function Await<Data>({ loaded: { data, error, reload }, children }: AwaitProps<Data>): JSX.Element {
  return (
    <>
      <Problem retry={reload}>{error}</Problem>
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}

export function Guarded({ instead, children }: Children & { instead: ComponentChildren }): JSX.Element {
  const [error] = useErrorBoundary();
  return <>{error ? instead : children}</>;
}
