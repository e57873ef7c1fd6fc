import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { groupDigits, labelOf } from "../format.ts";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import { Confirm, Dialog } from "../ui/dialog.tsx";
import { Codes, Facts } from "../ui/layout.tsx";
import { Notice, Problem } from "../ui/states.tsx";
import { Picker, upload } from "./drop-zone.tsx";
import { Editor, HistoryWarning, type ReadingProps } from "./file-editor.tsx";
import { inPlainWords } from "./plain-words.ts";
import { correct, correctionsOf, type FileReading, isCorrected, nameOf, takesUploads } from "./reading.ts";

function Mapping({ reading: { columns = {} } }: { reading: FileReading }): JSX.Element | null {
  if (Object.keys(columns).length === 0) return null;
  return (
    <>
      <h3>How it is read</h3>
      <Facts facts={Object.entries(columns).map(([field, header]) => [labelOf(field), <Codes values={[header]} />])} />
    </>
  );
}

interface PanelProps extends ReadingProps {
  onChange: () => void;
  onClose: () => void;
}

export function FilePanel({ connection, reading, entities, onChange, onClose }: PanelProps): JSX.Element {
  const { name, source } = connection;
  const { file, ledger, reason, problems, unusedColumns = [] } = reading;
  const mayCorrect = useSession().may("manage") && source === "api";
  const { busy, error, run } = useAction();
  const [done, setDone] = useState("");
  const [asking, setAsking] = useState<"remove" | "undo">();
  function change(outcome: string, work: () => Promise<unknown>): void {
    setDone("");
    run(() =>
      work()
        .then(() => setDone(outcome))
        .finally(onChange),
    );
  }
  const remove = (): Promise<unknown> =>
    api("DELETE", route`/connections/${name}/files/${file}`).then(onClose).finally(onChange);
  async function undo(): Promise<void> {
    await correct(name, { file }, [[[], undefined]]).finally(onChange);
    setAsking(undefined);
    setDone("The corrections are undone.");
  }
  const corrections = correctionsOf(connection, reading);
  const worded = (text = ""): string => (source === "api" ? inPlainWords(text) : text);
  const figure = (rows: number): string | false => rows > 0 && groupDigits(rows);
  return (
    <Dialog side title={nameOf(reading)} onClose={onClose}>
      <Facts
        facts={[
          ["Read as", reading.entity ? labelOf(reading.entity) : `Not read: ${worded(reason)}`],
          ["Rows", figure(ledger.rows)],
          ["With no account", figure(ledger.unlinked)],
          ["Merged as repeats", figure(ledger.repeated)],
          ["Titles, totals, deleted", figure(ledger.skipped)],
          ["Not read", figure(ledger.notRead)],
          ["Other columns", unusedColumns.length > 0 && <Codes values={unusedColumns} />],
        ]}
      />
      {problems.length > 0 && <h3>Not understood</h3>}
      {problems.length > 0 && <ProblemList problems={problems.map(worded)} />}
      {mayCorrect ? (
        <Editor
          key={JSON.stringify([reading, corrections])}
          {...{ connection, reading, entities }}
          save={(changes) => change("Saved.", () => correct(name, reading, changes))}
        />
      ) : (
        <Mapping reading={reading} />
      )}
      <Problem>{error}</Problem>
      {done && <Notice tone="good">{done}</Notice>}
      {mayCorrect && (
        <div class="file-actions" inert={busy}>
          {isCorrected(connection, file) && (
            <button type="button" onClick={() => setAsking("undo")}>
              Undo corrections
            </button>
          )}
          {takesUploads(connection) && (
            <>
              <Picker
                label="Replace"
                takes="file"
                onPick={([one]) => one && change("Replaced.", () => upload(name, file, one))}
              />
              <button type="button" onClick={() => setAsking("remove")}>
                Remove file
              </button>
            </>
          )}
        </div>
      )}
      {asking === "undo" && (
        <Confirm
          title={`Undo all corrections to ${file}?`}
          verb="Undo them"
          act={undo}
          onClose={() => setAsking(undefined)}
        >
          <HistoryWarning {...{ connection, reading, entities }} settings={corrections.map(([setting]) => setting)} />
        </Confirm>
      )}
      {asking === "remove" && (
        <Confirm title={`Remove ${file}?`} verb="Remove it" act={remove} onClose={() => setAsking(undefined)}>
          <p>The file and the records that were read from it are deleted.</p>
        </Confirm>
      )}
    </Dialog>
  );
}

export function ProblemList({ problems }: { problems: string[] }): JSX.Element {
  return (
    <ul class="problems">
      {problems.map((problem) => (
        <li key={problem}>{problem}</li>
      ))}
    </ul>
  );
}
