import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/support/package-root.ts";
import { call, MODEL_KEY, scriptedModel } from "../../fixtures/model.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

/** It fails unless the example ends by itself, which shows that `close` leaves nothing open. */
async function run(name: string, env = {}) {
  const options = { cwd: tempFolder({}), env, timeout: 50_000 };
  return (await promisify(execFile)(process.execPath, [packagePath(`examples/library/${name}`)], options)).stdout;
}

test("server.mjs runs its typed skill over the sample", async () => {
  expect(await run("server.mjs")).toMatch(/^(.+: \d{4}-\d\d-\d\d\n){2}$/);
});

test("express.mjs serves the card under its prefix, beside the app's route", async () => {
  expect(await run("express.mjs")).toMatch(/127\.0\.0\.1:\d+\/agent\/a2a\nHello from the app\n$/);
});

test("tools.mjs reads directly, and through a model", async () => {
  const { settings } = await scriptedModel(
    [
      call("crm_execute", { entity: "accounts", action: "list", select: ["name"] }),
      ({ outputs }) => ({ content: `The first is ${JSON.parse(outputs[0]).data[0].name}.` }),
    ],
    "responses",
  );
  const printed = await run("tools.mjs", { OPENAI_API_KEY: MODEL_KEY, OPENAI_BASE_URL: settings.baseUrl });
  expect(printed).toMatch(/ACC-101.*The first is Acme Corporation\./s);
});
