import { expect, test } from "vitest";
import { call, scriptedModel } from "../../fixtures/model.ts";
import { installation } from "../../fixtures/process.ts";
import { SAMPLE } from "../../fixtures/sample.ts";
import { eventually } from "../../fixtures/wait.ts";

test("after SIGKILL, background reading goes on, and takes up the request that was under way", async () => {
  const none = call("report_findings", { findings: [] });
  const { seen, settings } = await scriptedModel([() => new Promise(() => {}), none]);
  const connections = { calls: { connector: "files", config: { path: `${SAMPLE}/calls` } } };
  const { serve } = await installation({ model: settings, findings: { model: "all" }, connections });
  const server = await serve();
  // The first round is four conversations, and does not end while one of them hangs.
  await eventually(() => expect(seen).toHaveLength(4));
  await server.stop("SIGKILL");
  await serve();
  await eventually(() => expect(seen.filter(({ text }) => text === seen[0].text)).toHaveLength(2));
  await eventually(() => expect(new Set(seen.map(({ text }) => text)).size).toBeGreaterThan(4));
});
