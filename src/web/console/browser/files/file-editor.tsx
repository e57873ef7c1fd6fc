import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { withQuery } from "../api.ts";
import { labelOf } from "../format.ts";
import { useGet } from "../loading.ts";
import type { Connection, Page, Unclear } from "../shapes.ts";
import { type Choice, Input, Select } from "../ui/fields.tsx";
import { Notice } from "../ui/states.tsx";
import { type Change, correctionsOf, type FileReading, type FilesDescription } from "./reading.ts";
import { FORMATS, fieldsReadBy, meaningsOf, type Option, optionOf, titleOf } from "./settings.ts";

export interface ReadingProps {
  connection: Connection;
  reading: FileReading;
  entities: FilesDescription["entities"];
}

/** Says what history a change of these settings costs. Nothing, while no change to such records is known. */
export function HistoryWarning(props: ReadingProps & { settings: string[][] }): JSX.Element | null {
  const { connection, reading, entities, settings } = props;
  const kind = entities.find(({ name }) => name === reading.entity)?.kind;
  const { data, error } = useGet<Page<unknown>>(withQuery("/changes", { connection: connection.name, kind, limit: 1 }));
  const mayHaveHistory = error !== undefined || (data && (data.data.length > 0 || data.meta.cursor !== null));
  if (!kind || !mayHaveHistory || settings.length === 0) return null;
  const fields = [...new Set(settings.map(fieldsReadBy))];
  return (
    <Notice tone="warn">
      {fields.includes(null)
        ? `Where this makes other records of the rows, the history of these ${reading.entity} is lost, with the signals that rest on it.`
        : `This forgets the earlier values of ${fields.join(" and ")} for all of this connection's ${reading.entity}, since they were read another way. Signals about changes to them go too. Other fields keep their history.`}
    </Notice>
  );
}

/** Nothing is saved until asked, since arrow keys change a closed list at every press. */
export function Editor({ save, ...props }: ReadingProps & { save: (changes: Change[]) => void }): JSX.Element {
  const { connection, reading, entities } = props;
  const [changes, setChanges] = useState(new Map<string, Change>());
  const { columns = {}, unusedColumns = [] } = reading;
  const headers = [...new Set([...Object.values(columns), ...unusedColumns])];
  const fields = entities.find(({ name }) => name === reading.entity)?.mappableFields ?? [];
  const kinds = [...entities.map(({ name }) => name), "ignore"];
  const corrections = correctionsOf(connection, reading);

  function bind(setting: string[], now: Change[1]): [chosen: Change[1], choose: (value: Change[1]) => void] {
    const key = JSON.stringify(setting);
    function choose(value: Change[1]): void {
      const next = new Map(changes);
      if (value === now) next.delete(key);
      else next.set(key, [setting, value]);
      setChanges(next);
    }
    return [changes.has(key) ? changes.get(key)?.[1] : now, choose];
  }
  function field(label: string, setting: string[], now: Change[1], values: Change[1][], none?: string): JSX.Element {
    const [chosen, choose] = bind(setting, now);
    const all = now === undefined || values.includes(now) ? values : [now, ...values];
    const unset: Option[] = (none ?? now === undefined) ? [[undefined, none ?? "Choose…"]] : [];
    const offered = all.map((value) => optionOf(setting, value));
    const options = now === undefined ? [...unset, ...offered] : [...offered, ...unset];
    const shown = options.some(([one]) => one === chosen) ? chosen : now;
    return (
      <Select
        key={JSON.stringify(setting)}
        label={label}
        value={String(options.findIndex(([one]) => one === shown))}
        choices={options.map(([, title], at): Choice => [String(at), title])}
        onChange={(at) => choose(options[Number(at)]?.[0])}
      />
    );
  }
  function valuesOf([first = "", second = ""]: string[], now: Change[1]): Change[1][] {
    if (first === "entity") return kinds;
    if (first === "columns") return [null, ...headers];
    if (first === "labels") return meaningsOf(second, reading.entity, now);
    return FORMATS[first]?.[1]?.map(([value]) => value) ?? [];
  }
  function stored([setting, now]: Change): JSX.Element {
    const [label, format] = [titleOf(setting), FORMATS[setting[0] ?? ""]];
    const none = now === undefined ? "As the file shows" : "Remove this correction";
    if (!format || format[1]) return field(label, setting, now, valuesOf(setting, now), none);
    const [chosen, choose] = bind(setting, now);
    return <Input key={label} label={label} value={String(chosen ?? "")} onChange={(to) => choose(to || undefined)} />;
  }
  const question = ({ question: text, setting, options }: Unclear): JSX.Element =>
    field(text, setting, undefined, options.length > 0 ? options : headers);
  const column = (name: string): JSX.Element =>
    field(labelOf(name), ["columns", name], columns[name] ?? null, [null, ...headers]);
  const questions = new Map(reading.unclear.map((one) => [JSON.stringify(one.setting), one]));
  const { true: filled = [], false: empty = [] } = Object.groupBy(fields, (name) => `${name in columns}` as const);
  const formats = Object.keys(FORMATS).filter(
    (name) => !questions.has(JSON.stringify([name])) && !corrections.some(([[first]]) => first === name),
  );
  return (
    <>
      {questions.size > 0 && <h3>To settle</h3>}
      {[...questions.values()].map(question)}
      {corrections.length > 0 && <h3>Your corrections</h3>}
      {corrections.length > 0 && <div class="mapping">{corrections.map(stored)}</div>}
      <h3>How it is read</h3>
      {!questions.has('["entity"]') && field("This file holds", ["entity"], reading.entity, kinds)}
      {filled.length > 0 && <div class="mapping">{filled.map(column)}</div>}
      {headers.length > 0 && empty.length > 0 && (
        <details>
          <summary>Fields with no column</summary>
          <div class="mapping">{empty.map(column)}</div>
        </details>
      )}
      <details>
        <summary>Dates, numbers, encoding and account</summary>
        <div class="mapping">{formats.map((name) => stored([[name], undefined]))}</div>
      </details>
      <div class="file-actions saving">
        <HistoryWarning {...props} settings={[...changes.values()].map(([setting]) => setting)} />
        <button type="button" class="primary" disabled={changes.size === 0} onClick={() => save([...changes.values()])}>
          Save and read again
        </button>
      </div>
    </>
  );
}
