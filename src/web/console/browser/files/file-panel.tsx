import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api, route } from "../api.ts";
import { groupDigits, labelOf } from "../format.ts";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Connection, Unclear } from "../shapes.ts";
import { Confirm, Dialog } from "../ui/dialog.tsx";
import { type Choice, Select } from "../ui/fields.tsx";
import { Codes, Facts } from "../ui/layout.tsx";
import { Notice, Problem } from "../ui/states.tsx";
import { Picker, upload } from "./drop-zone.tsx";
import {
  type Change,
  correct,
  type FileReading,
  type FilesDescription,
  isCorrected,
  nameOf,
  takesUploads,
} from "./reading.ts";

interface EditorProps {
  reading: FileReading;
  entities: FilesDescription["entities"];
  save: (changes: Change[]) => void;
}

function headersOf({ columns = {}, unusedColumns = [] }: FileReading): string[] {
  return [...new Set([...Object.values(columns), ...unusedColumns])];
}

function optionTitle(option: Unclear["options"][number]): string {
  return option === null ? "None of them" : typeof option === "boolean" ? (option ? "Yes" : "No") : option;
}

/** Nothing is saved until asked, since arrow keys change a closed list at every press. */
function Editor({ reading, entities, save }: EditorProps): JSX.Element {
  const [changes, setChanges] = useState(new Map<string, Change>());
  const headers = headersOf(reading);
  const fields = entities.find(({ name }) => name === reading.entity)?.mappableFields ?? [];

  function field(label: string, setting: string[], now: Change[1], offered: [Change[1], string][]): JSX.Element {
    const key = JSON.stringify(setting);
    const options: typeof offered = offered.some(([one]) => one === now) ? offered : [[now, "Choose…"], ...offered];
    const chosen = changes.has(key) ? changes.get(key)?.[1] : now;
    function choose(at: string): void {
      const [value] = options[Number(at)] ?? [];
      const next = new Map(changes);
      if (value === now) next.delete(key);
      else next.set(key, [setting, value]);
      setChanges(next);
    }
    const choices = options.map(([, title], at): Choice => [String(at), title]);
    const value = String(options.findIndex(([one]) => one === chosen));
    return <Select key={key} label={label} value={value} choices={choices} onChange={choose} />;
  }
  const question = ({ question: text, setting, options }: Unclear): JSX.Element =>
    field(
      text,
      setting,
      undefined,
      (options.length > 0 ? options : headers).map((one) => [one, optionTitle(one)]),
    );
  const column = (name: string): JSX.Element =>
    field(labelOf(name), ["columns", name], reading.columns?.[name] ?? null, [
      [null, "No column"],
      ...headers.map((header): [string, string] => [header, header]),
    ]);
  const kinds = entities.map(({ name }): [string, string] => [name, labelOf(name)]);
  const questions = new Map(reading.unclear.map((one) => [JSON.stringify(one.setting), one]));
  const { true: filled = [], false: empty = [] } = Object.groupBy(
    fields,
    (name) => `${name in (reading.columns ?? {})}` as const,
  );
  return (
    <>
      {questions.size > 0 && <h3>To settle</h3>}
      {[...questions.values()].map(question)}
      <h3>How it is read</h3>
      {!questions.has('["entity"]') &&
        field("This file holds", ["entity"], reading.entity, [...kinds, ["ignore", "Nothing to read"]])}
      {filled.length > 0 && <div class="mapping">{filled.map(column)}</div>}
      {headers.length > 0 && empty.length > 0 && (
        <details>
          <summary>Fields with no column</summary>
          <div class="mapping">{empty.map(column)}</div>
        </details>
      )}
      <div class="file-actions saving">
        <button type="button" class="primary" disabled={changes.size === 0} onClick={() => save([...changes.values()])}>
          Save and read again
        </button>
      </div>
    </>
  );
}

function Mapping({ reading: { columns = {} } }: { reading: FileReading }): JSX.Element | null {
  if (Object.keys(columns).length === 0) return null;
  return (
    <>
      <h3>How it is read</h3>
      <Facts facts={Object.entries(columns).map(([field, header]) => [labelOf(field), <Codes values={[header]} />])} />
    </>
  );
}

interface PanelProps extends Omit<EditorProps, "save"> {
  connection: Connection;
  onChange: () => void;
  onClose: () => void;
}

export function FilePanel({ connection, reading, entities, onChange, onClose }: PanelProps): JSX.Element {
  const { name, source } = connection;
  const { file, ledger, reason, problems, unusedColumns = [] } = reading;
  const mayCorrect = useSession().may("manage") && source === "api";
  const { busy, error, run } = useAction();
  const [done, setDone] = useState("");
  const [removing, setRemoving] = useState(false);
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
  const figure = (rows: number): string | false => rows > 0 && groupDigits(rows);
  return (
    <Dialog side title={nameOf(reading)} onClose={onClose}>
      <Facts
        facts={[
          ["Read as", reading.entity ? labelOf(reading.entity) : `Not read: ${reason}`],
          ["Rows", figure(ledger.rows)],
          ["With no account", figure(ledger.unlinked)],
          ["Merged as repeats", figure(ledger.repeated)],
          ["Titles, totals, deleted", figure(ledger.skipped)],
          ["Not read", figure(ledger.notRead)],
          ["Other columns", unusedColumns.length > 0 && <Codes values={unusedColumns} />],
        ]}
      />
      {problems.length > 0 && <h3>Not understood</h3>}
      {problems.length > 0 && <ProblemList problems={problems} />}
      {mayCorrect ? (
        <Editor
          key={JSON.stringify(reading)}
          reading={reading}
          entities={entities}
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
            <button
              type="button"
              onClick={() => change("The corrections are undone.", () => correct(name, { file }, [[[], undefined]]))}
            >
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
              <button type="button" onClick={() => setRemoving(true)}>
                Remove file
              </button>
            </>
          )}
        </div>
      )}
      {removing && (
        <Confirm title={`Remove ${file}?`} verb="Remove it" act={remove} onClose={() => setRemoving(false)}>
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
