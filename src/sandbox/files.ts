// The files that go into a program's folder, and those that come out of it.
import { isUtf8 } from "node:buffer";
import path from "node:path";
import type { Part } from "../tasks/task-api.ts";
import { clip, quoted } from "../text/wording.ts";
import type { Files, MadeFile } from "./program.ts";

/** Where a program starts, in its own file system. */
export const FOLDER = "/work";
const MAX_NAME_LENGTH = 100;
const MAX_PATH_LENGTH = 300;

/** Types that a browser would run, such as HTML and SVG, are left out, so those files are plain text. */
const TEXT_TYPES = new Map([
  [".csv", "text/csv"],
  [".tsv", "text/tab-separated-values"],
  [".md", "text/markdown"],
  [".json", "application/json"],
  [".jsonl", "application/x-ndjson"],
  [".yaml", "application/yaml"],
  [".yml", "application/yaml"],
]);
const BINARY_TYPES = new Map([
  [".png", "image/png"],
  [".jpg", "image/jpeg"],
  [".jpeg", "image/jpeg"],
  [".pdf", "application/pdf"],
  [".zip", "application/zip"],
  [".gz", "application/gzip"],
  [".tar", "application/x-tar"],
]);
const FORMULA = /(?:^|[,;\t])"? *(?:[=@]|[+-][\d +-]*[a-z]+[(|])/im;

/** A name with no folder, control character or leading dot, which is not yet taken. */
function safeName(given: string, isTaken: (name: string) => boolean): string {
  const plain = (given.split(/[/\\]/).at(-1) ?? "")
    .replace(/[^\p{L}\p{M}\p{N} ._()+-]/gu, "_")
    .slice(-MAX_NAME_LENGTH)
    .replace(/^[ .\p{Cs}-]+/u, "");
  const { name: stem, ext } = path.posix.parse(plain.replace(/[ .]+$/, "") || "file");
  let name = stem + ext;
  for (let number = 2; isTaken(name); number++) name = `${stem}-${number}${ext}`;
  return name;
}

/** Adds a message's files to `files`, and gives notes on those that are missing or have another name. */
export function addInputFiles(files: Files, parts: Part[]): string[] {
  const isTaken = (name: string): boolean => [...files.keys()].some((file) => file.split("/")[0] === name);
  return parts.flatMap(({ filename, raw, text, url }) => {
    if (url !== undefined)
      return `${filename ? quoted(filename) : "A file"} was sent as a URL, which the sandbox does not fetch. Send its bytes.`;
    const content = raw ?? (filename ? text : undefined);
    if (content === undefined) return [];
    const name = safeName(filename || "input", isTaken);
    files.set(name, Buffer.from(content, raw === undefined ? "utf8" : "base64"));
    return filename && name !== filename ? `The file ${quoted(filename)} is named ${quoted(name)} in the sandbox.` : [];
  });
}

export function madeFiles(files: Files, note: (words: string) => void): MadeFile[] {
  const names = new Set<string>();
  return [...files].map(([file, content]) => {
    // A client saves a file under its name, so folders become part of the name.
    const inside = file.replace(/^(?:\.\.\/)+/, "");
    const name = safeName(inside.replace(/[/\\]/g, "_"), (one) => names.has(one.toLowerCase()));
    const place =
      name === file
        ? {}
        : { path: clip(inside === file ? file : `/${inside}`, MAX_PATH_LENGTH).replace(/\p{C}/gu, "_") };
    names.add(name.toLowerCase());
    const ending = path.posix.extname(name).toLowerCase();
    const buffer = Buffer.from(content);
    const bytes = buffer.length;
    if (BINARY_TYPES.has(ending) || !isUtf8(buffer) || buffer.includes(0))
      return {
        name,
        ...place,
        mediaType: BINARY_TYPES.get(ending) ?? "application/octet-stream",
        bytes,
        raw: buffer.toString("base64"),
      };
    const text = buffer.toString();
    if (/^\.[ct]sv$/.test(ending) && FORMULA.test(text))
      note(`${name} has a cell that a spreadsheet would run as a formula. Import it as text.`);
    return { name, ...place, mediaType: TEXT_TYPES.get(ending) ?? "text/plain", bytes, text };
  });
}
