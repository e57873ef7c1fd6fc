// A stand-in for S3 that checks each signature, lists two keys to a page, and can be told to fail.
import { createHmac, hash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { afterAll } from "vitest";

export const SECRET = "fictional-secret";
const strict = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`);

function isSigned({ method, headers }: IncomingMessage, url: URL, body: Buffer): boolean {
  const [, scope, names, signature] = /Credential=\w+\/(.+), SignedHeaders=(.+), Signature=(.+)/.exec(
    headers.authorization!,
  )!;
  const query = [...url.searchParams]
    .map(([name, value]) => `${name}=${strict(value)}`)
    .sort()
    .join("&");
  const lines = names!
    .split(";")
    .map((name) => `${name}:${String(headers[name])}\n`)
    .join("");
  const path = decodeURIComponent(url.pathname).split("/").map(strict).join("/");
  const request = [method, path, query, lines, names, hash("sha256", body)].join("\n");
  const text = ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, hash("sha256", request)].join("\n");
  const signed = [...scope!.split("/"), text].reduce(
    (key, part) => createHmac("sha256", key).update(part).digest(),
    Buffer.from(`AWS4${SECRET}`),
  );
  return signed.toString("hex") === signature;
}

/** Call it at the top of a test file. */
export async function s3StandIn() {
  const objects = new Map<string, Buffer>();
  const uploads = new Map<string, Buffer[]>();
  const failures: number[] = [];

  function listing(query: URLSearchParams): string {
    const keys = [...objects.keys()].filter((key) => key.startsWith(query.get("prefix")!)).sort();
    const from = Number.parseInt(query.get("continuation-token") ?? "0", 10);
    const items = keys
      .slice(from, from + 2)
      .map(
        (key) =>
          `<Contents><Key>${key.replaceAll("&", "&amp;")}</Key><Size>${objects.get(key)!.length}</Size><LastModified>2026-01-01T00:00:00Z</LastModified></Contents>`,
      );
    return `${items.join("")}<IsTruncated>${from + 2 < keys.length}</IsTruncated><NextContinuationToken>${from + 2}+/=</NextContinuationToken>`;
  }

  function answer(request: IncomingMessage, body: Buffer): [number, (string | Buffer)?] {
    const url = new URL(request.url!, "http://s3.example");
    const [key, query, { method }] = [
      decodeURIComponent(url.pathname).slice("/lake/".length),
      url.searchParams,
      request,
    ];
    if (failures.length > 0) return [failures.shift()!];
    if (!isSigned(request, url, body)) return [403, "<Error><Code>SignatureDoesNotMatch</Code></Error>"];
    if (query.has("list-type")) return [200, listing(query)];
    if (method === "GET")
      return objects.has(key) ? [200, objects.get(key)!] : [404, "<Error><Code>NoSuchKey</Code></Error>"];
    if (request.headers["if-none-match"] && objects.has(key)) return [412];
    if (query.has("uploads")) uploads.set(key, []);
    else if (query.has("partNumber")) uploads.get(key)!.push(body);
    else if (query.has("uploadId")) {
      if (method === "POST") objects.set(key, Buffer.concat(uploads.get(key)!));
      uploads.delete(key);
    } else if (method === "PUT") objects.set(key, body);
    else objects.delete(key);
    return [200, "<UploadId>u+1</UploadId>"];
  }

  const server = createServer((request, response) => {
    void buffer(request).then((body) => {
      const [status, reply] = answer(request, body);
      return response.writeHead(status, { etag: '"tag"', location: "/elsewhere" }).end(reply);
    });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  afterAll(() => void server.close());

  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  let places = 0;
  const config = (secretAccessKey = SECRET) => ({
    path: `s3://lake/place${++places}`,
    s3: { endpoint, accessKeyId: "KEY", secretAccessKey },
  });

  return { objects, uploads, failures, endpoint, config };
}
