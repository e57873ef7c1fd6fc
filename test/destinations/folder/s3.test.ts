// A stand-in for S3 that checks each signature, lists two keys to a page, and can be told to fail.
import { createHmac, hash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { afterAll, afterEach, describe, expect, it, vi } from "vitest";
import jsonl from "../../../src/destinations/files/jsonl.ts";
import { openFolder } from "../../../src/destinations/folder/open-folder.ts";
import { destinationSuite, testTarget } from "../suite.ts";

const SECRET = "fictional-secret";
const objects = new Map<string, Buffer>();
const uploads = new Map<string, Buffer[]>();
const failures: number[] = [];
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
  const [key, query, { method }] = [decodeURIComponent(url.pathname).slice("/lake/".length), url.searchParams, request];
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
afterEach(() => void vi.unstubAllEnvs());

const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
let places = 0;
const config = (secretAccessKey = SECRET) => ({
  path: `s3://lake/place${++places}`,
  s3: { endpoint, accessKeyId: "KEY", secretAccessKey },
});

describe("jsonl on S3", () =>
  destinationSuite({
    destination: jsonl,
    config,
    read: async (target, table) =>
      [...objects]
        .filter(([key]) => `s3://lake/${key}`.startsWith(`${target.config.path}/${table}/`))
        .flatMap(([, bytes]) =>
          bytes
            .toString()
            .split("\n")
            .slice(0, -1)
            .map((line) => JSON.parse(line)),
        ),
  }));

it("keeps odd names, pages a listing, retries, and writes only if absent", async () => {
  const folder = await openFolder(testTarget(config()));
  const names = ["t/a b+c", "t/b&%20(é)?#", "t/c*'!"];
  failures.push(503, 500);
  for (const name of [...names, "t2/other"]) await folder.write(name, Buffer.from("abcd"), { ifAbsent: true });
  expect((await folder.list("t")).map(({ name }) => name)).toEqual(names);
  expect(await folder.read(names[1]!, { start: 1, end: 3 })).toEqual(Buffer.from("bc"));
  await expect(folder.write(names[0]!, Buffer.from("x"), { ifAbsent: true })).rejects.toMatchObject({
    code: "conflict",
  });
});

it("sends a large file in parts, and aborts the upload when its body fails", async () => {
  const folder = await openFolder(testTarget(config()));
  const bytes = Buffer.alloc(9 * 2 ** 20, "abcdefg");
  await folder.write("t/big", bytes);
  expect(bytes.equals((await folder.read("t/big"))!)).toBe(true);
  async function* failing() {
    yield bytes;
    throw new Error("cut off");
  }
  await expect(folder.write("t/half", failing())).rejects.toThrow("cut off");
  expect([uploads.size, await folder.read("t/half")]).toEqual([0, undefined]);
});

it("names wrong keys, follows no redirect, and keeps the environment's keys from a workspace", async () => {
  await expect(jsonl.check(testTarget(config("wrong")), ["deals"])).rejects.toThrow("403 SignatureDoesNotMatch");
  failures.push(307);
  await expect(jsonl.check(testTarget(config()), ["deals"])).rejects.toThrow("Check s3.region");
  vi.stubEnv("AWS_ACCESS_KEY_ID", "KEY").stubEnv("AWS_SECRET_ACCESS_KEY", SECRET).stubEnv("AWS_SESSION_TOKEN", "");
  const target = testTarget({ path: "s3://lake/env", s3: { endpoint } });
  await expect(jsonl.check(target, ["deals"])).rejects.toThrow("Set s3.accessKeyId");
  expect(await jsonl.check({ ...target, isConfigured: true }, ["deals"])).toEqual({ deals: null });
});
