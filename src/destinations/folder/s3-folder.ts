// A prefix of an S3 bucket. An object appears whole, and a large one is sent in parts so that memory is bounded.
import { AttacheError } from "../../support/errors.ts";
import type { BuiltInTarget } from "../built-in.ts";
import type { FolderSettings } from "../settings.ts";
import type { Entry, Folder } from "./folder.ts";
import { elements, type S3Reply, s3Client, textOf } from "./s3-client.ts";

/** Some stores want every part but the last to have the same size. */
const PART_BYTES = 8 * 1024 * 1024;
const MAX_LISTING_ENTRIES = 500_000;
/** A page may be empty, so entries alone would not end a listing. */
const MAX_LISTING_PAGES = 5000;
const MAX_LISTING_BYTES = 256 * 2 ** 20;

/** The last part is the only short one, and may be empty. */
async function* inParts(body: Uint8Array | AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let held: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body instanceof Uint8Array ? [body] : body) {
    held.push(chunk);
    size += chunk.length;
    if (size < PART_BYTES) continue;
    let rest = Buffer.concat(held);
    for (; rest.length >= PART_BYTES; rest = rest.subarray(PART_BYTES)) yield rest.subarray(0, PART_BYTES);
    [held, size] = [[rest], rest.length];
  }
  yield Buffer.concat(held);
}

function required(value: string | null | undefined, what: string): string {
  if (value) return value;
  throw new AttacheError("unavailable", `The storage's answer has no ${what}. Check s3.endpoint.`);
}

export function s3Folder(target: BuiltInTarget<FolderSettings>): Folder {
  const [bucket = "", ...rest] = target.config.path.slice("s3://".length).split("/");
  if (!/^[a-z\d][\w.-]*$/i.test(bucket) || rest.some((part) => part === "." || part === ".."))
    throw new AttacheError("invalid_config", '"path" must be s3://BUCKET/PREFIX, with no "." or ".." in the prefix.');
  const root = rest.map((part) => part && `${part}/`).join("");
  const send = s3Client(target, bucket);

  async function list(folder: string): Promise<Entry[]> {
    const prefix = root + folder.replace(/(?<=[^/])$/, "/");
    const entries: Entry[] = [];
    const tooLong = (limit: string): AttacheError =>
      new AttacheError(
        "limit_exceeded",
        `The listing of s3://${bucket}/${prefix} has more than ${limit}. Move old files away, or check s3.endpoint.`,
      );
    const tokens = new Set<string>();
    let [page, listed] = [{}, 0];
    for (;;) {
      const { bytes } = await send({ method: "GET", key: "", query: { "list-type": "2", prefix, ...page } });
      if ((listed += bytes.length) > MAX_LISTING_BYTES) throw tooLong(`${MAX_LISTING_BYTES / 2 ** 20} MB`);
      const xml = bytes.toString();
      for (const item of elements(xml, "Contents")) {
        const key = required(textOf(item, "Key"), "Key");
        const size = Number(required(textOf(item, "Size")?.match(/^\d+$/)?.[0], "Size"));
        const modifiedAt = Date.parse(required(textOf(item, "LastModified"), "LastModified"));
        // Consoles stand for a folder with an empty object.
        if (!key.endsWith("/")) entries.push({ name: key.slice(root.length), size, modifiedAt });
      }
      if (entries.length > MAX_LISTING_ENTRIES) throw tooLong(`${MAX_LISTING_ENTRIES} entries`);
      if (required(textOf(xml, "IsTruncated"), "listing") !== "true") return entries;
      const token = required(textOf(xml, "NextContinuationToken"), "NextContinuationToken");
      if (tokens.has(token))
        throw new AttacheError("unavailable", "The storage's listing repeats a page. Check s3.endpoint.");
      if (tokens.add(token).size === MAX_LISTING_PAGES) throw tooLong(`${MAX_LISTING_PAGES} pages`);
      page = { "continuation-token": token };
    }
  }

  async function read(name: string, range?: { start: number; end: number }): Promise<Uint8Array | undefined> {
    if (range && range.end <= range.start) return new Uint8Array();
    const headers: Record<string, string> = range ? { range: `bytes=${range.start}-${range.end - 1}` } : {};
    const { failed, status, bytes } = await send({ method: "GET", key: root + name, headers, expected: ["NoSuchKey"] });
    if (failed) return undefined;
    return range && status !== 206 ? bytes.subarray(range.start, range.end) : bytes;
  }

  const write: Folder["write"] = async (name, body, options) => {
    const key = root + name;
    const condition = options?.ifAbsent ? { headers: { "if-none-match": "*" }, expected: [412] } : {};
    const tags: string[] = [];
    let uploadId: string | undefined;
    let reply: S3Reply | undefined;
    let size = 0;
    try {
      for await (const part of inParts(body)) {
        size += part.length;
        if (size < PART_BYTES) {
          reply = await send({ method: "PUT", key, body: part, ...condition });
          // The object in the way may be this one, from an attempt whose answer was lost.
          if (reply.failed && reply.wasRetried && (await read(name).then((held) => held && part.equals(held))))
            return size;
        } else if (part.length > 0) {
          uploadId ??= required(
            textOf((await send({ method: "POST", key, query: { uploads: "" } })).bytes.toString(), "UploadId"),
            "UploadId",
          );
          const partNumber = String(tags.length + 1);
          const { headers } = await send({ method: "PUT", key, query: { partNumber, uploadId }, body: part });
          tags.push(
            `<Part><PartNumber>${partNumber}</PartNumber><ETag>${required(headers.get("etag"), "ETag")}</ETag></Part>`,
          );
        }
      }
      if (uploadId !== undefined) {
        const parts = Buffer.from(`<CompleteMultipartUpload>${tags.join("")}</CompleteMultipartUpload>`);
        reply = await send({ method: "POST", key, query: { uploadId }, body: parts, ...condition });
      }
      if (reply?.failed) throw new AttacheError("conflict", `${name} already exists.`);
      return size;
    } catch (error) {
      // The first failure is the one to report. Parts that stay are never seen by readers.
      if (uploadId !== undefined)
        await Promise.allSettled([send({ method: "DELETE", key, query: { uploadId }, isCleanup: true })]);
      throw error;
    }
  };

  return {
    locationOf: (name) => `s3://${bucket}/${root}${name}`,
    list,
    read,
    write,
    async remove(names) {
      for (const name of names) await send({ method: "DELETE", key: root + name, expected: ["NoSuchKey"] });
    },
  };
}
