import type { JSX } from "preact";
import { UPLOAD } from "../files/upload-page.tsx";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icon.tsx";
import { PageHead, Tabs } from "../ui/layout.tsx";

export const CATALOG = "#/connections?view=catalog";

export function ConnectionsHead({ inCatalog }: { inCatalog: boolean }): JSX.Element {
  const { may } = useSession();
  return (
    <>
      <PageHead title="Connections" lead="The systems that Attaché reads for this workspace.">
        {may("manage") && (
          <a class="button" href={UPLOAD}>
            <Icon name="up" />
            Upload exports
          </a>
        )}
        {!inCatalog && may("connect", "manage") && (
          <a class="button primary" href={CATALOG}>
            <Icon name="plus" />
            Add a connection
          </a>
        )}
      </PageHead>
      <Tabs
        tabs={[
          ["Connected", "#/connections", !inCatalog],
          ["Catalog", CATALOG, inCatalog],
        ]}
      />
    </>
  );
}

export function Monogram({ name }: { name: string }): JSX.Element {
  const shade = Array.from(name).reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 1009, 0) % 6;
  return (
    <span class={`monogram series-${shade}`} aria-hidden="true">
      {name.charAt(0).toUpperCase()}
    </span>
  );
}
