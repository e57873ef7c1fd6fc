import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { afterAll, expect, it } from "vitest";
import { openFolder } from "../../../src/destinations/folder/open-folder.ts";
import { RestClient } from "../../../src/destinations/iceberg/catalogs/rest-client.ts";
import { testTarget } from "../suite.ts";

let [requests, status] = [0, 200];
let reply: () => Iterable<string | Buffer>;
const server = createServer((_request, response) => {
  requests++;
  // The client is meant to hang up on a reply with no end.
  void Promise.allSettled([pipeline(Readable.from(reply()), response.writeHead(status))]);
}).listen(0, "127.0.0.1");
await once(server, "listening");
afterAll(() => server.close().closeAllConnections());

const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
const target = () =>
  testTarget({ path: "s3://lake/t", s3: { endpoint, accessKeyId: "KEY", secretAccessKey: "fictional" } });
const MEGABYTE = Buffer.alloc(2 ** 20, " ");
const ENTRY = "<Contents><Key>t/a</Key><Size>1</Size><LastModified>2026</LastModified></Contents>";
const more = (token: unknown) =>
  `<IsTruncated>true</IsTruncated><NextContinuationToken>${String(token)}</NextContinuationToken>`;

function* endless() {
  for (;;) yield MEGABYTE;
}

function answering(body: typeof reply, code = 200) {
  [reply, status, requests] = [body, code, 0];
  return openFolder(target());
}

it("hangs up on a reply with no end, and does not ask again", async () => {
  await expect((await answering(endless)).list("a")).rejects.toThrow("more than 16 MB");
  await expect((await answering(endless, 500)).read("a")).rejects.toThrow("more than 16 MB");
  await expect((await answering(endless)).read("a")).rejects.toThrow("GET t/a with more than 256 MB");
  expect(requests).toBe(1);
  const catalog = new RestClient({ type: "rest", url: endpoint }, target());
  await expect(catalog.send("config")).rejects.toThrow("more than 64 MB in one answer");
});

it.each([
  ["repeats a page", () => [more("same")]],
  ["more than 500000 entries", () => [ENTRY.repeat(100_001), more(requests)]],
  ["more than 256 MB", () => [...Array.from({ length: 15 }, () => MEGABYTE), more(requests)]],
  ["has no listing", () => ["<Contents>".repeat(500_000)]],
  ["has no Size", () => [ENTRY.replace(">1<", ">&#99999999;<")]],
])("ends a listing with: %s", async (says, body) => {
  await expect((await answering(body)).list("a")).rejects.toThrow(says);
});

it("ends a listing whose pages are all empty", async () => {
  let pages = 0;
  const folder = await openFolder({ ...target(), fetch: async () => new Response(more(++pages)) });
  await expect(folder.list("a")).rejects.toThrow("more than 5000 pages");
});
