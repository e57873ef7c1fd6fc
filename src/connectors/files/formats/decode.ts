import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { FileProblem } from "../limits.ts";
import { inferEncoding } from "./legacy-encoding.ts";

interface Decoded {
  text: string;
  encoding: string;
  /** False when the bytes would also fit another encoding, or do not fit this one. */
  sure: boolean;
}

const BYTE_ORDER_MARKS = {
  efbbbf: "utf-8",
  fffe0000: "utf-32le",
  "0000feff": "utf-32be",
  fffe: "utf-16le",
  feff: "utf-16be",
};
const UTF8_LETTER_OR_STRAY = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export const MIXED_ENCODING = "utf-8 and windows-1252";

export function encodingDoubt(file: string, encoding: string): string {
  return `${file} is not Unicode and was read as ${encoding}, so some letters may be wrong. Set "encoding".`;
}

/** Fixed-width exports pad with NUL, and old tools end a file with Ctrl-Z. */
export function withoutPadding(text: string): string {
  return text.replaceAll("\0", "").replaceAll("\x1a", "");
}

export async function decode(bytes: Buffer, configured: string | undefined): Promise<Decoded> {
  const decoded = await decodeBytes(bytes, configured);
  const text = withoutPadding(decoded.text);
  const start = text.slice(0, 4000);
  if (start.replace(/[^\P{Cc}\s]/gu, "").length < start.length * 0.95) {
    throw new FileProblem('it is not text. Export it again, or set "encoding"');
  }
  return { ...decoded, text: withoutCodeFence(text) };
}

export async function decodeBytes(bytes: Buffer, configured: string | undefined): Promise<Decoded> {
  const start = bytes.toString("hex", 0, 4);
  const marked = Object.entries(BYTE_ORDER_MARKS).find(([mark]) => start.startsWith(mark))?.[1];
  const stated = marked ?? configured ?? unmarkedUtf16(bytes);
  if (stated !== undefined && stated !== "utf-8")
    return { text: iconv.decode(bytes, stated), encoding: stated, sure: true };
  if (isUtf8(bytes)) return { text: iconv.decode(bytes, "utf-8"), encoding: "utf-8", sure: true };
  if (stated === "utf-8" || isMostlyUtf8(bytes))
    return { text: decodeMixed(bytes), encoding: MIXED_ENCODING, sure: true };
  const inferred = await inferEncoding(bytes);
  return { ...inferred, text: iconv.decode(bytes, inferred.encoding) };
}

function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, 400);
  const zeros = (parity: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > sample.length / 8 + zeros(0)) return "utf-16le";
  return zeros(0) > sample.length / 8 + zeros(1) ? "utf-16be" : undefined;
}

function isMostlyUtf8(bytes: Buffer): boolean {
  const letters = bytes.toString("latin1", 0, 1 << 20).match(UTF8_LETTER_OR_STRAY) ?? [];
  return letters.filter(({ length }) => length > 1).length * 2 >= letters.length && letters.length > 0;
}

/** Decodes a UTF-8 file that was edited or added to in a Windows program. */
export function decodeMixed(bytes: Buffer): string {
  return bytes
    .toString("latin1")
    .replace(UTF8_LETTER_OR_STRAY, (letter) =>
      iconv.decode(Buffer.from(letter, "latin1"), letter.length > 1 ? "utf-8" : "windows-1252"),
    );
}

/** Removes a Markdown code fence but keeps its line breaks, so that line numbers stay true. */
function withoutCodeFence(text: string): string {
  if (!text.startsWith("```")) return text;
  return text
    .replace(/^```\w*/, "")
    .trimEnd()
    .replace(/```$/, "");
}
