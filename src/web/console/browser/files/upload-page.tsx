import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { useSession } from "../session.ts";
import { Input } from "../ui/fields.tsx";
import { PageHead } from "../ui/layout.tsx";
import { Notice } from "../ui/states.tsx";
import { DropZone } from "./drop-zone.tsx";

export const UPLOAD = "#/connections?view=upload";

/** Makes a connection out of the first files that are dropped. */
export function UploadPage(): JSX.Element {
  const { may } = useSession();
  const [name, setName] = useState("exports");
  const [domains, setDomains] = useState("");
  const [partly, setPartly] = useState<string>();
  const made = useRef<string>(undefined);

  async function target(): Promise<string> {
    const config = { uploads: true, ownDomains: domains.split(/[\s,]+/).filter(Boolean) };
    if (made.current !== name) await api("POST", "/connections", { name, connector: "files", config });
    return (made.current = name);
  }
  function onSent(connection: string, refused: number): void {
    const page = route`#/connections/${connection}`;
    if (refused > 0) setPartly(page);
    else location.hash = page;
  }
  return (
    <>
      <PageHead
        title="Upload exports"
        back={["Connections", "#/connections"]}
        lead="You will see how each file was read, and can correct it. Everyone in this workspace can read the records."
      />
      {may("manage") ? (
        <div class="stack">
          <div class="card mapping">
            <Input
              label="Name"
              value={name}
              onChange={setName}
              hint="Briefs cite it as their source. Lower case, with no spaces."
            />
            <Input
              label="Your company's email domains"
              value={domains}
              onChange={setDomains}
              placeholder="example.com"
              hint="Optional. They tell your people from the customer's in calls."
            />
          </div>
          <DropZone target={target} onSent={onSent} />
          {partly && (
            <Notice tone="info">
              <a href={partly}>Go on with the files that were stored</a>
            </Notice>
          )}
        </div>
      ) : (
        <Notice tone="info">Uploading needs a key with the scope manage. Ask an operator.</Notice>
      )}
    </>
  );
}
