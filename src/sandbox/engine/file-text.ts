// What a file's bytes say as text, by the rules that exports are read by.
import { isUtf8 } from "node:buffer";
import { quoted } from "../../text/wording.ts";

/** Controls that text does not have. Tabs, line ends, form feeds, Ctrl-Z and escapes are left out. */
const BINARY = /[^\P{Cc}\t\n\v\f\r\x1a\x1b]|\ufffd|^%PDF-/u;
const MIN_UNMARKED_BYTES = 8;
const SAMPLE_BYTES = 4096;

export type FileText = { text: string; encoding: string } | { refusal: string; isBinary: boolean };

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether the bytes are UTF-8 with no byte order mark, and cannot be UTF-16. */
export function isPlain(bytes: Uint8Array): boolean {
  return isUtf8(bytes) && !bytes.includes(0) && bufferOf(bytes).toString("hex", 0, 3) !== "efbbbf";
}

export function notText(name: string): FileText {
  return { refusal: `The file ${quoted(name)} is not text.`, isBinary: true };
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
