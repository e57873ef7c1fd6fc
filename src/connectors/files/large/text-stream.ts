import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import iconv from "iconv-lite";
import { decode, decodeMixed, MIXED_ENCODING, withoutPadding } from "../formats/decode.ts";

const CHUNK_BYTES = 256 * 1024;
/** How much of a file that is not UTF-8 is looked at to tell its encoding. */
const MAX_TELLING_CHUNKS = 16;

export interface TextFile {
  digest: string;
  encoding: string;
  sure: boolean;
  /** The first lines. */
  start: string;
}

/** A file's bytes, cut after an ASCII character where there is one, so that no UTF-8 letter is split. */
async function* chunksOf(location: string): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const read of createReadStream(location, { highWaterMark: CHUNK_BYTES })) {
    const bytes = Buffer.concat([rest, read as Buffer]);
    const end = bytes.findLastIndex((byte) => byte < 0x30) + 1 || bytes.findLastIndex((byte) => byte >= 0xc0);
    const cut = end > 0 && bytes.length - end < CHUNK_BYTES ? end : bytes.length;
    rest = bytes.subarray(cut);
    yield bytes.subarray(0, cut);
  }
  yield rest;
}

/** Reads a file through once, to tell its encoding from its start and from the parts that are not UTF-8. */
export async function inspectText(location: string, configured: string | undefined): Promise<TextFile> {
  const digest = createHash("sha256");
  const telling: Buffer[] = [];
  for await (const chunk of chunksOf(location)) {
    digest.update(chunk);
    if (telling.length === 0 || (telling.length < MAX_TELLING_CHUNKS && !isUtf8(chunk))) telling.push(chunk);
  }
  const { text, encoding, sure } = await decode(Buffer.concat(telling), configured);
  const isFenced = telling[0]?.toString("latin1", 0, 6).includes("```");
  return { digest: digest.digest("hex"), encoding, sure, start: isFenced ? "" : text.slice(0, CHUNK_BYTES / 2) };
}

/** The text that a file starts with, read without going through the rest. */
export async function startOf(location: string, configured: string | undefined): Promise<string> {
  return (await decode(await buffer(createReadStream(location, { end: CHUNK_BYTES - 1 })), configured)).text;
}

export async function digestOf(location: string): Promise<string> {
  const digest = createHash("sha256");
  for await (const chunk of createReadStream(location)) digest.update(chunk as Buffer);
  return digest.digest("hex");
}

/** The file's text in pieces, each with the number of bytes that have been read by then. */
export async function* textOf(location: string, encoding: string): AsyncGenerator<{ text: string; bytes: number }> {
  const decoder = encoding === MIXED_ENCODING ? undefined : iconv.getDecoder(encoding);
  let bytes = 0;
  for await (const chunk of chunksOf(location)) {
    bytes += chunk.length;
    yield { text: withoutPadding(decoder ? decoder.write(chunk) : decodeMixed(chunk)), bytes };
  }
  yield { text: withoutPadding(decoder?.end() ?? ""), bytes };
}
