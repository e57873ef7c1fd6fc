import type { IncomingMessage } from "node:http";
import { AttacheError, messageOf } from "../errors.ts";

const JSON_TYPE = /^application\/(a2a\+)?json\s*(;|$)/i;
const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Refuses as soon as the limit is passed. Express's parser first reads the whole body, however long it is. */
export function readBytes(request: IncomingMessage, limit: number, limitName = "limits.bodyBytes"): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void =>
      reject(new AttacheError("too_large", `The request body is over ${limit} bytes (${limitName}).`));
    if (Number(request.headers["content-length"]) > limit) return refuse();
    const chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      const before = size;
      size += chunk.length;
      if (size <= limit) chunks.push(chunk);
      else if (before <= limit) refuse();
    };
    const cutShort = (): void => reject(new AttacheError("invalid_request", "The request was cut short."));
    request.on("data", take).on("error", cutShort);
    request.once("end", () => {
      // The listeners would keep the body alive for as long as a stream stays open.
      request.off("data", take).off("error", cutShort);
      resolve(Buffer.concat(chunks));
    });
  });
}

/** A request's JSON body, or undefined when it has none. */
export async function readJsonBody(request: IncomingMessage & { body?: unknown }, limit: number): Promise<unknown> {
  // An app that mounts this one may have parsed the body already.
  if (request.readableEnded) return request.body;
  const bytes = await readBytes(request, limit);
  if (bytes.length === 0) return undefined;
  const { "content-type": type, "content-encoding": encoding = "identity" } = request.headers;
  if ((type !== undefined && !JSON_TYPE.test(type)) || encoding !== "identity") {
    throw new AttacheError(
      "content_type_unsupported",
      "Send the body uncompressed, as Content-Type: application/json.",
    );
  }
  try {
    return JSON.parse(utf8.decode(bytes));
  } catch (cause) {
    // The parser's own text can quote the body, which may hold a secret.
    const place = /at position \d+/.exec(messageOf(cause))?.[0];
    throw new AttacheError("invalid_json", `The request body is not valid JSON in UTF-8${place ? ` (${place})` : ""}.`);
  }
}

function isDeeperThan(value: unknown, levels: number): boolean {
  if (value === null || typeof value !== "object") return false;
  return levels === 0 || Object.values(value).some((child) => isDeeperThan(child, levels - 1));
}

export function checkNesting(value: unknown, levels: number, subject: string): void {
  if (!isDeeperThan(value, levels)) return;
  throw new AttacheError("invalid_input", `${subject} is nested more than ${levels} levels deep (limits.nesting).`);
}
