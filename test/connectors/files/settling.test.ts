import { appendFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { openFiles } from "../../fixtures/connectors/files.ts";

const deals = (count: number): string =>
  `id,account,stage,amount\n${Array.from({ length: count }, (_, at) => `D${at},Acme,Won,$120000\n`).join("")}`;

test("a call waits for a file that is being overwritten, and sees all of it", async () => {
  const { folder, list } = openFiles({ "deals.csv": deals(10) });
  await list("deals");
  const file = path.join(folder, "deals.csv");
  const cut = deals(3).length - 4;
  writeFileSync(file, deals(12).slice(0, cut));
  const listing = list("deals");
  await sleep(200);
  appendFileSync(file, deals(12).slice(cut));
  expect(await listing).toHaveLength(12);
});

test("a file that stops in mid-line is served from its last whole reading, which is said", async () => {
  const { folder, of } = openFiles({ "deals.csv": deals(10) });
  await of("Acme");
  writeFileSync(path.join(folder, "deals.csv"), deals(3).slice(0, -4));
  const { ids, gaps } = await of("Acme");
  expect(ids).toHaveLength(10);
  expect(gaps).toEqual(["deals.csv is being written, so its last whole reading was used."]);
});

test("a new file that never settles is named as changing", async () => {
  const { folder, of } = openFiles({ "deals.csv": deals(1) });
  await of("Acme");
  const file = path.join(folder, "tickets.csv");
  writeFileSync(file, "id,account,subject\n");
  const writer = setInterval(() => appendFileSync(file, "1,Acme,Hi\n"), 1);
  onTestFinished(() => clearInterval(writer));
  await sleep(100);
  expect(await of("Acme")).toEqual({ ids: ["D0"], gaps: [expect.stringMatching(/tickets.csv.*still being written/)] });
});
