import { afterEach, describe, expect, it, vi } from "vitest";
import jsonl from "../../../src/destinations/files/jsonl.ts";
import { openFolder } from "../../../src/destinations/folder/open-folder.ts";
import { destinationSuite, testTarget } from "../suite.ts";
import { SECRET, s3StandIn } from "./s3-stand-in.ts";

const { objects, uploads, failures, endpoint, config } = await s3StandIn();
afterEach(() => void vi.unstubAllEnvs());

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
