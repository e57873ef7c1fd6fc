import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { route } from "../api.ts";
import { gapsOf } from "../connections/health.tsx";
import { count, groupDigits, labelOf } from "../format.ts";
import { useGet } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Connection } from "../shapes.ts";
import { Badge, Card } from "../ui/layout.tsx";
import { Await, Notice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { DropZone } from "./drop-zone.tsx";
import { FilePanel, ProblemList } from "./file-panel.tsx";
import { inPlainWords } from "./plain-words.ts";
import { type FileReading, type FilesDescription, nameOf, takesUploads } from "./reading.ts";

const FILES_AT_ONCE = 25;

/** The share of a file that reaches no brief. Any problem puts it above the files that have none. */
function harm({ status, problems, ledger: { rows, unlinked, notRead } }: FileReading): number {
  if (status === "failed") return 3;
  return Math.sign(problems.length) + (status === "read" ? (unlinked + notRead) / Math.max(rows, 1) : 0.5);
}

function Outcome({ reading: { status, problems } }: { reading: FileReading }): JSX.Element {
  if (status === "failed" || (status === "ignored" && problems.length > 0)) return <Badge tone="bad">Not read</Badge>;
  if (problems.length > 0) return <Badge tone="warn">{count(problems.length, "problem")}</Badge>;
  return status === "read" ? <Badge tone="good">Read</Badge> : <Badge tone="plain">Passed over</Badge>;
}

function linkedShare({ entity, ledger: { linked, unlinked } }: FileReading): string {
  return entity === "accounts" || linked + unlinked === 0
    ? "–"
    : `${Math.floor((100 * linked) / (linked + unlinked))}%`;
}

interface TableProps {
  files: FileReading[];
  worded: (text: string) => string;
  open: (name: string) => void;
}

function FilesTable({ files, worded, open }: TableProps): JSX.Element {
  const [shown, setShown] = useState(FILES_AT_ONCE);
  const fileCell = (one: FileReading): JSX.Element => (
    <>
      <button type="button" class="file-name" onClick={() => open(nameOf(one))}>
        {nameOf(one)}
      </button>
      <small>
        {one.entity ? labelOf(one.entity) : worded(one.reason ?? "")}
        {one.ledger.repeated > 0 && ` · ${count(one.ledger.repeated, "row")} merged into others`}
      </small>
    </>
  );
  return (
    <section class="card flush">
      <h2>Files</h2>
      <Table
        label="Files"
        rows={files.toSorted((a, b) => harm(b) - harm(a)).slice(0, shown)}
        keyOf={(_, at) => at}
        columns={[
          ["File", fileCell, "wide"],
          ["Outcome", (one) => <Outcome reading={one} />],
          ["Rows", ({ ledger }) => groupDigits(ledger.rows), "number"],
          ["Linked", linkedShare, "number"],
          ["Not read", ({ ledger }) => groupDigits(ledger.notRead), "number"],
        ]}
      />
      {files.length > shown && (
        <div class="file-actions padded">
          <button type="button" onClick={() => setShown(shown * 4)}>
            Show more of {count(files.length, "file")}
          </button>
        </div>
      )}
    </section>
  );
}

/** How each file of a files connection was read, worst first. */
export function FilesCard({ connection, onChange }: { connection: Connection; onChange: () => void }): JSX.Element {
  const { may } = useSession();
  const { name, source } = connection;
  const loaded = useGet<FilesDescription>(route`/connections/${name}/describe`);
  const [opened, setOpened] = useState<string>();
  function reload(): void {
    loaded.reload();
    onChange();
  }
  // Gaps that only a sync finds are listed once the files have no problem of their own.
  const gaps = connection.sync?.pending ? [] : gapsOf(connection);
  const worded = (text: string): string => (source === "api" ? inPlainWords(text) : text);
  function show({ files = [], problems: own = [], entities }: FilesDescription): JSX.Element {
    const problems = own.length > 0 ? own : gaps;
    const reading = files.find((one) => nameOf(one) === opened);
    return (
      <>
        {takesUploads(connection) && may("tasks") && files.some(({ entity }) => entity) && (
          <Notice tone="info">
            Open a file to check how it was read. Then <a href="#/accounts">pick an account for its brief</a>.
          </Notice>
        )}
        {files.length > 0 && <FilesTable files={files} worded={worded} open={setOpened} />}
        {problems.length > 0 && (
          <Card title="Problems in the files">
            {source === "config" && (
              <p class="soft">
                On the server, <code>attache connectors map</code> finds the settings that mend them.
              </p>
            )}
            {source === "api" && may("manage") && <p class="soft">Open a file above to mend it.</p>}
            <ProblemList problems={problems.map(worded)} />
          </Card>
        )}
        {reading && (
          <FilePanel {...{ connection, reading, entities }} onChange={reload} onClose={() => setOpened(undefined)} />
        )}
      </>
    );
  }
  return (
    <>
      <Await loaded={loaded}>{show}</Await>
      {takesUploads(connection) && <DropZone target={() => Promise.resolve(name)} onSent={reload} />}
    </>
  );
}
