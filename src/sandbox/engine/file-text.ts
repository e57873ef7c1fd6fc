// What a file's bytes say as text, by the rules that exports are read by.
import { isUtf8 } from "node:buffer";
import { quoted } from "../../text/wording.ts";
import type { Files } from "../program.ts";

/** Controls that text does not have. Tabs, line ends, form feeds, Ctrl-Z and escapes are left out. */
// oxlint-disable-next-line no-control-regex
const BINARY = /[^\P{Cc}\t\n\v\f\r\x1a\x1b]|\ufffd|^%PDF-/u;
const MIN_UNMARKED_BYTES = 8;
const SAMPLE_BYTES = 4096;

export type FileText = { text: string; encoding: string } | { refusal: string; isBinary: boolean };

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether the bytes are UTF-8 with no byte order mark, and cannot be UTF-16. */
function isPlain(bytes: Uint8Array): boolean {
  return isUtf8(bytes) && !bytes.includes(0) && bufferOf(bytes).toString("hex", 0, 3) !== "efbbbf";
}

export function notText(name: string): FileText {
  return { refusal: `The file ${quoted(name)} is not text.`, isBinary: true };
}

/** Loads now what `textOf` would load when it is needed, since just-bash lets nothing load while a program runs. */
export async function loadDecoders(): Promise<void> {
  const { decodeBytes } = await import("../../connectors/files/formats/decode.ts");
  await decodeBytes(Buffer.from([0xe0, 0xe1, 0xe2]), undefined);
}

/** The text of each of the files that is not plain UTF-8, by its bytes. */
export async function textsOf(files: Files): Promise<Map<Uint8Array, FileText>> {
  const texts = new Map<Uint8Array, FileText>();
  for (const [name, bytes] of files) if (!isPlain(bytes)) texts.set(bytes, await textOf(name, bytes));
  return texts;
}

export async function textOf(name: string, bytes: Uint8Array): Promise<FileText> {
  const buffer = bufferOf(bytes);
  const isMarked = /^(?:fffe|feff)/.test(buffer.toString("hex", 0, 2));
  const isWide = isMarked || buffer.includes(0);
  if (!isWide && isUtf8(buffer)) return { text: new TextDecoder().decode(buffer), encoding: "utf-8" };
  if (isWide && (buffer.length % 2 === 1 || (!isMarked && buffer.length < MIN_UNMARKED_BYTES))) return notText(name);
  const { decodeBytes } = await import("../../connectors/files/formats/decode.ts");
  // Guessing an encoding is slow, and a binary file shows itself early.
  if (!isWide && BINARY.test(buffer.toString("latin1", 0, SAMPLE_BYTES).replace(/[\x80-\xff]/g, "")))
    return notText(name);
  const { text, encoding, sure } = await decodeBytes(buffer, undefined);
  if (sure || isWide) return BINARY.test(text) ? notText(name) : { text, encoding };
  const refusal = `The file ${quoted(name)} is not Unicode, and its encoding cannot be told. Send it as UTF-8.`;
  return { refusal, isBinary: false };
}

/** A Unicode encoding is certain, and any other is inferred from the letters. */
export function encodingNote(name: string, encoding: string): string | undefined {
  return /^utf-\w+$/.test(encoding) ? undefined : `The file ${quoted(name)} is not UTF-8, and was read as ${encoding}.`;
}
