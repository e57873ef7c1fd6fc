import { expect, test } from "vitest";
import { ask, sample } from "../fixtures/agent/reports.ts";

test("competitors are counted by month, listed or not", async () => {
  const client = await sample();
  expect((await ask(client, "competitor watch")).report.metrics.competitors).toMatchObject([
    { name: "Quorvex", mentions: 3, byMonth: { "2026-09": 1, "2026-12": 2 } },
    { name: "Zentrova", mentions: 3, accounts: ["Acme Corporation", "The Open Door Company"] },
    { name: "Pathmora", mentions: 1 },
  ]);
  const narrow = await ask(client, "mentions of Zentrova at Acme Corporation in the last 30 days");
  expect(narrow.report.metrics.competitors).toMatchObject([{ name: "Zentrova", mentions: 1 }]);
});
