import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { api, messageOf, request, route, withQuery } from "../api.ts";
import { count } from "../format.ts";
import { useAction } from "../loading.ts";
import type { Page } from "../shapes.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Problem } from "../ui/states.tsx";
import { originalsOf } from "./copies.ts";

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

async function storedNames(connection: string): Promise<string[]> {
  const names: string[] = [];
  for (let cursor: string | null = ""; cursor !== null; ) {
    const path = withQuery(route`/connections/${connection}/files`, { limit: 1000, cursor });
    const page: Page<{ file: string }> = await api("GET", path);
    names.push(...page.data.map(({ file }) => file));
    cursor = page.meta.cursor;
  }
  return names;
}

interface Offer {
  /** The stored file that each arriving one seems a copy of. */
  originals: Map<string, string>;
  answer: (choice: "replace" | "keep" | "cancel") => void;
}

function ReplaceOffer({ originals, answer }: Offer): JSX.Element {
  const [first] = originals.values();
  const title = `Replace ${originals.size === 1 ? first : count(originals.size, "file")}?`;
  return (
    <Dialog title={title} onClose={() => answer("cancel")}>
      {[...originals].map(([name, original]) => (
        <p key={name}>
          <strong>{name}</strong> looks like another download of <strong>{original}</strong>.
        </p>
      ))}
      <p class="soft">
        Replacing keeps the name, corrections and history. If you keep both, a record that is in both counts once.
      </p>
      <div class="actions end">
        <button type="button" onClick={() => answer("keep")}>
          Keep both
        </button>
        <button type="button" class="primary" onClick={() => answer("replace")}>
          Replace
        </button>
      </div>
    </Dialog>
  );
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
  const [offer, setOffer] = useState<Offer>();

  /** The names to store the files under. Null if the person backs out. */
  async function settleNames(files: Picked[], connection: string): Promise<Picked[] | null> {
    const arriving = files.map(([name, file]) => ({ name, time: file.lastModified }));
    const originals = originalsOf(arriving, await storedNames(connection));
    if (originals.size === 0) return files;
    const choice = await new Promise((answer) => setOffer({ originals, answer }));
    setOffer(undefined);
    if (choice === "cancel") return null;
    return choice === "keep" ? files : files.map(([name, file]) => [originals.get(name) ?? name, file]);
  }
  async function send(picked: Picked[]): Promise<void> {
    const wanted = picked.filter(([name]) => !CLUTTER.test(name));
    if (wanted.length === 0) throw new Error("There was no file to send. Hidden files are left out.");
    const connection = await target();
    const files = await settleNames(wanted, connection);
    if (!files) return setProgress("Nothing was sent.");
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
      {offer && <ReplaceOffer {...offer} />}
      <Problem>{error}</Problem>
      {refusals.map((refusal) => (
        <Problem key={refusal}>{refusal}</Problem>
      ))}
    </>
  );
}
