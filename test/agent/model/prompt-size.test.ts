import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/support/package-root.ts";

test("the fixed prompt, with every built-in skill and twelve connections, is under 2,000 tokens", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [packagePath("bench/prompt-size.ts")]);
  expect(Number(/fixed prompt, \d+ tools: (\d+)/.exec(stdout)?.[1])).toBeLessThan(2000);
});
