import type { ComponentChildren, JSX } from "preact";

const KEPT_FOR_DOWNLOAD_MS = 60_000;

export function webAddress(address: unknown): string | undefined {
  if (typeof address !== "string" || !URL.canParse(address)) return undefined;
  const { protocol, href } = new URL(address);
  return protocol === "https:" || protocol === "http:" ? href : undefined;
}

interface OutLinkProps {
  href: unknown;
  style?: string;
  children: ComponentChildren;
}

/** Every address that came from a record or a model goes through here. Any but a web address stays text. */
export function OutLink({ href, style, children }: OutLinkProps): JSX.Element {
  const address = webAddress(href);
  if (!address) return <>{children}</>;
  return (
    <a href={address} title={address} class={style} target="_blank" rel="noopener noreferrer">
      {children}
    </a>
  );
}

/** The type is fixed, so that the browser saves the content and never shows it. */
export function download(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR_DOWNLOAD_MS);
}
