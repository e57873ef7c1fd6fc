import type { JSX } from "preact";
import { formatJson } from "../format.ts";
import type { Part } from "../shapes.ts";
import { Icon } from "../ui/icon.tsx";
import { download, OutLink } from "../ui/links.tsx";
import { Markdown } from "../ui/markdown.tsx";

export function textOf(parts: Part[], separator = "\n"): string {
  return parts.flatMap(({ text }) => text ?? []).join(separator);
}

export function dataOf(parts: Part[]): unknown {
  return parts.find(({ data }) => data !== undefined)?.data;
}

function File({ part: { url, raw = "", filename } }: { part: Part }): JSX.Element {
  if (url !== undefined) return <OutLink href={url}>{filename ?? url}</OutLink>;
  const bytes = (): Uint8Array<ArrayBuffer> =>
    Uint8Array.from(atob(raw.replaceAll("-", "+").replaceAll("_", "/")), (char) => char.charCodeAt(0));
  return (
    <button type="button" onClick={() => download(filename ?? "file", bytes())}>
      <Icon name="download" />
      {filename ?? "Download the file"}
    </button>
  );
}

/** Any parts that a skill can send. An artifact's text comes in chunks, which are one text. */
export function Parts({ parts }: { parts: Part[] }): JSX.Element {
  const text = textOf(parts, "");
  const isMarkdown = parts.every((part) => part.text === undefined || /^$|markdown/.test(part.mediaType ?? ""));
  return (
    <div class="stack">
      {text && (isMarkdown ? <Markdown text={text} /> : <p class="plain">{text}</p>)}
      {parts.map((part) =>
        part.data !== undefined ? (
          <details open={text === ""}>
            <summary>Data</summary>
            <pre>{formatJson(part.data)}</pre>
          </details>
        ) : (
          part.text === undefined && (
            <p>
              <File part={part} />
            </p>
          )
        ),
      )}
    </div>
  );
}
