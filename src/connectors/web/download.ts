import { promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";

export const USER_AGENT = "AttacheBot";
const MAX_PAGE_BYTES = 3 * 1024 * 1024;
const MAX_REQUEST_MS = 8000;
const [unbrotli, gunzip] = [promisify(brotliDecompress), promisify(unzip)];

export interface Download {
  status: number;
  location: string | undefined;
  type: string;
  bytes: Buffer;
}

/** One GET, with no cookie or credential. It follows no redirect. */
export async function download(url: URL, outbound: Outbound, stop: AbortSignal | undefined): Promise<Download> {
  const timeout = AbortSignal.timeout(MAX_REQUEST_MS);
  const tooLarge = new AttacheError("limit_exceeded", `${url.href} is larger than ${MAX_PAGE_BYTES} bytes.`);
  try {
    const {
      statusCode: status,
      headers,
      body,
    } = await outbound.request(url, {
      method: "GET",
      headers: {
        "user-agent": USER_AGENT,
        accept: "text/html, text/plain;q=0.9, */*;q=0.1",
        "accept-encoding": "gzip, br",
      },
      signal: stop ? AbortSignal.any([stop, timeout]) : timeout,
    });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > MAX_PAGE_BYTES) throw tooLarge;
      chunks.push(chunk);
    }
    const [location, type = "", encoding = "identity"] = ["location", "content-type", "content-encoding"].map(
      (name) => [headers[name]].flat()[0],
    );
    const sent = Buffer.concat(chunks);
    const unpack = encoding === "br" ? unbrotli : gunzip;
    const bytes =
      encoding === "identity" || size === 0 ? sent : await unpack(sent, { maxOutputLength: MAX_PAGE_BYTES });
    return { status, location, type, bytes };
  } catch (error) {
    stop?.throwIfAborted();
    if (error instanceof AttacheError) throw error;
    const { code = "no answer" } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE") throw tooLarge;
    throw new AttacheError("unavailable", `${url.href} could not be read (${timeout.aborted ? "timed out" : code}).`);
  }
}

/** The text in the charset that its byte-order mark, header or meta tag names. */
export function decoded({ bytes, type }: Download): string {
  const start = bytes.toString("latin1", 0, 2048);
  const marked = [
    ["\xef\xbb\xbf", "utf-8"],
    ["\xff\xfe", "utf-16le"],
    ["\xfe\xff", "utf-16be"],
  ].find(([mark = ""]) => start.startsWith(mark));
  const charset =
    marked?.[1] ??
    /charset=["']?([\w-]+)/i.exec(type)?.[1] ??
    /<meta[^>]*charset\s*=\s*["']?([\w-]+)/i.exec(start)?.[1];
  try {
    return new TextDecoder(charset, { fatal: charset === undefined }).decode(bytes);
  } catch {
    // Browsers read a page that names no charset, and is not UTF-8, as windows-1252.
    if (charset === undefined) return new TextDecoder("windows-1252").decode(bytes);
    throw new AttacheError("invalid_request", `The page's charset, ${charset}, is not known.`);
  }
}
