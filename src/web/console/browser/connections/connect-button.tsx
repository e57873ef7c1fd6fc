import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.ts";
import { useAction } from "../loading.ts";
import { Icon } from "../ui/icon.tsx";
import { Ago } from "../ui/layout.tsx";
import { OutLink } from "../ui/links.tsx";
import { Notice, Problem } from "../ui/states.tsx";

interface Link {
  url: string;
  expiresAt: string;
}

/** Credentials are typed only on the connect page, so the console never holds one. */
export function ConnectButton({
  label,
  target,
}: {
  label: string;
  target: { connector: string } | { name: string };
}): JSX.Element {
  const [link, setLink] = useState<Link>();
  const { busy, error, run } = useAction();
  async function connect(): Promise<void> {
    const made = await api<Link>("POST", "/connect/links", target);
    setLink(made);
    open(made.url, "_blank", "noopener");
  }
  return (
    <>
      <p>
        <button type="button" class="primary" aria-disabled={busy} onClick={() => run(connect)}>
          <Icon name="out" />
          {label}
        </button>
      </p>
      <Problem>{error}</Problem>
      {link && (
        <Notice tone="info">
          Finish in the new tab. If none opened, <OutLink href={link.url}>open the connect page</OutLink>. The link
          works once, and expires <Ago time={link.expiresAt} />.
        </Notice>
      )}
    </>
  );
}
