import type { JSX } from "preact";
import { route } from "../api.ts";
import { UPLOAD } from "../files/upload-page.tsx";
import { labelOf } from "../format.ts";
import { useGet } from "../loading.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Badge, Codes, Facts, type Tone } from "../ui/layout.tsx";
import { Await, Notice } from "../ui/states.tsx";
import { ConnectButton } from "./connect-button.tsx";

export interface CatalogEntry {
  name: string;
  title?: string;
  version: string | null;
  description: string;
  job?: string;
  supportLevel?: string;
  state: string;
  source: string;
}

interface Description {
  access?: { summary?: string; scopes?: string[]; writeScopes?: string[] };
  perPersonPermissions?: boolean;
  offersSharing?: boolean;
  entities: { name: string }[];
}

const LEVELS: Record<string, [tone: Tone, meaning: string]> = {
  stable: ["good", "It has run against a live account, or needs none."],
  beta: ["info", "It is tested, but not against a live account."],
  custom: ["plain", "It was added by whoever runs this server."],
};

export function LevelBadge({
  catalogEntry: { supportLevel = "custom", state },
}: {
  catalogEntry: CatalogEntry;
}): JSX.Element {
  if (state !== "published") return <Badge tone="warn">{labelOf(state)}</Badge>;
  return <Badge tone={LEVELS[supportLevel]?.[0] ?? "plain"}>{labelOf(supportLevel)}</Badge>;
}

function HowToConnect({
  catalogEntry: { name, title = name, source, state },
}: {
  catalogEntry: CatalogEntry;
}): JSX.Element {
  const { may } = useSession();
  if (state !== "published") return <Notice tone="warn">It is {state}, so it takes no new connections.</Notice>;
  if (!may("connect", "manage")) return <Notice tone="info">Connecting needs a key with the scope connect.</Notice>;
  if (name === "files") {
    return (
      <>
        <p>
          <a class="button primary" href={UPLOAD}>
            Upload exports
          </a>
        </p>
        <p>Or name a folder on the server in attache.yaml:</p>
        <pre>{"connections:\n  crm:\n    connector: files\n    config: { path: ./exports }"}</pre>
      </>
    );
  }
  if (name === "postgres") {
    return (
      <Notice tone="info">
        It needs your queries, so an operator adds it in attache.yaml or with <code>attache connections add</code>.
      </Notice>
    );
  }
  if (source === "built-in") return <ConnectButton label={`Connect ${title}`} target={{ connector: name }} />;
  return (
    <Notice tone="info">
      The connect page has only the built-in connectors. Add this one with <code>attache connections add</code>, or in
      attache.yaml.
    </Notice>
  );
}

export function ConnectorPanel({
  catalogEntry,
  onClose,
}: {
  catalogEntry: CatalogEntry;
  onClose: () => void;
}): JSX.Element {
  const { name, title = name, description, version, supportLevel = "custom" } = catalogEntry;
  const loaded = useGet<Description>(route`/catalog/${name}`);
  const codes = (values: string[] = []): JSX.Element | false => values.length > 0 && <Codes values={values} />;
  return (
    <Dialog side title={title} onClose={onClose}>
      <p>{description}</p>
      <HowToConnect catalogEntry={catalogEntry} />
      <h3>What it accesses</h3>
      <Await loaded={loaded}>
        {({ access, perPersonPermissions, offersSharing, entities }) => (
          <Facts
            facts={[
              ["Access", access?.summary],
              ["Scopes to read", codes(access?.scopes)],
              ["Scopes to write", codes(access?.writeScopes)],
              [
                "Who may read",
                perPersonPermissions
                  ? "Each person, as the source allows"
                  : `The whole workspace${offersSharing ? ", or each person with config.sharing: true" : ""}`,
              ],
              ["Entities", codes(entities.map((entity) => entity.name))],
              ["Support", [<LevelBadge catalogEntry={catalogEntry} />, " ", LEVELS[supportLevel]?.[1]]],
              ["Version", version],
            ]}
          />
        )}
      </Await>
    </Dialog>
  );
}
