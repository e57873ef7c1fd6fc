import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { messageOf, request, route, withQuery } from "../api.ts";
import { count } from "../format.ts";
import { useAction } from "../loading.ts";
import { Icon } from "../ui/icon.tsx";
import { Problem } from "../ui/states.tsx";

const UPLOAD_MINUTES = 30;
/** What a folder holds that nobody means to send. */
const CLUTTER = /(^|\/)(\.|~\$|(__MACOSX|node_modules|Thumbs\.db|desktop\.ini)(\/|$))/;

type Picked = [name: string, file: File];

async function filesUnder(entry: FileSystemEntry): Promise<Picked[]> {
  if (CLUTTER.test(entry.name)) return [];
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Picked[] = [];
  // A browser gives a folder's entries a hundred at a time.
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return found;
    for (const one of some) found.push(...(await filesUnder(one)));
  }
}

async function dropped({ items }: DataTransfer): Promise<Picked[]> {
  const found = Array.from(items, async (item): Promise<Picked[]> => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry ? filesUnder(entry) : file ? [[file.name, file]] : [];
  });
  return (await Promise.all(found)).flat();
}

export function upload(connection: string, name: string, file: File): Promise<unknown> {
  const modifiedAt = new Date(file.lastModified).toISOString();
  const path = withQuery(route`/api/v1/connections/${connection}/files/${name}`, { modifiedAt });
  return request("PUT", path, { body: file, signal: AbortSignal.timeout(UPLOAD_MINUTES * 60_000) });
}

interface PickerProps {
  label: string;
  takes: "file" | "files" | "folder";
  onPick: (files: File[]) => void;
}

export function Picker({ label, takes, onPick }: PickerProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  function open(): void {
    if (!input.current) return;
    input.current.webkitdirectory = takes === "folder";
    input.current.click();
  }
  function pick({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    const files = Array.from(currentTarget.files ?? []);
    // Otherwise choosing the same file again, once it is edited, would not count as a change.
    currentTarget.value = "";
    if (files.length > 0) onPick(files);
  }
  return (
    <>
      <button type="button" class={takes === "files" ? "primary" : undefined} onClick={open}>
        {label}
      </button>
      <input ref={input} type="file" hidden multiple={takes === "files"} onChange={pick} />
    </>
  );
}

interface DropProps {
  /** Gives the connection's name, and makes the connection if need be. */
  target: () => Promise<string>;
  onSent: (connection: string, refused: number) => void;
}

export function DropZone({ target, onSent }: DropProps): JSX.Element {
  const { busy, error, run } = useAction();
  const [isOver, setOver] = useState(false);
  const [progress, setProgress] = useState("");
  const [refusals, setRefusals] = useState<string[]>([]);

  async function send(picked: Picked[]): Promise<void> {
    const files = picked.filter(([name]) => !CLUTTER.test(name));
    if (files.length === 0) throw new Error("There was no file to send. Hidden files are left out.");
    const connection = await target();
    const refused: string[] = [];
    setRefusals([]);
    for (const [at, [name, file]] of files.entries()) {
      setProgress(`Sending ${at + 1} of ${files.length}: ${name}`);
      await upload(connection, name, file).catch((cause: unknown) =>
        refused.push(`${name} was not stored. ${messageOf(cause)}`),
      );
    }
    setProgress(`Stored ${count(files.length - refused.length, "file")}.`);
    setRefusals(refused);
    onSent(connection, refused.length);
  }
  const pick = (files: File[]): void =>
    run(() => send(files.map((file) => [file.webkitRelativePath || file.name, file])));
  function hover(event: DragEvent): void {
    event.preventDefault();
    setOver(event.type === "dragover");
    const { type, dataTransfer } = event;
    if (type === "drop" && dataTransfer) run(() => dropped(dataTransfer).then(send));
  }
  return (
    <>
      <section class={isOver ? "drop over" : "drop"} onDragOver={hover} onDragLeave={hover} onDrop={hover}>
        <Icon name="up" />
        <h2>Drop your exports here</h2>
        <p class="soft">
          CSV, Excel or JSON from a CRM, helpdesk or billing system, and call transcripts. Up to 100 MB each. A file
          replaces one of the same name.
        </p>
        <div class="file-actions" inert={busy}>
          <Picker label="Choose files" takes="files" onPick={pick} />
          <Picker label="Choose a folder" takes="folder" onPick={pick} />
        </div>
        <small role="status">{progress}</small>
      </section>
      <Problem>{error}</Problem>
      {refusals.map((refusal) => (
        <Problem key={refusal}>{refusal}</Problem>
      ))}
    </>
  );
}
