import { expect, test } from "vitest";
import type { Change, History } from "../../src/records/changes.ts";
import { compileDossier } from "../../src/research/dossier/dossier.ts";
import { scopeOf } from "../../src/research/dossier/family.ts";
import { spanFrom, writeChanges } from "../../src/research/history/changes-report.ts";
import { lastAsked } from "../../src/research/history/last-asked.ts";
import type { ReportTask } from "../../src/research/report/report-task.ts";
import { AS_OF, account } from "../fixtures/agent/research.ts";

const SYNCED = "2026-12-17T09:00:00.000Z";

/** A dossier whose connection has had `count` changes, or could not be read. */
function dossierWith(count: number | "failed") {
  const coverage = { connection: "crm", status: count === "failed" ? "failed" : "ok", detail: "" } as const;
  const history: History | false = count !== "failed" && {
    connection: "crm",
    begins: { deals: "2026-01-01T00:00:00.000Z" },
    checkedAt: SYNCED,
    position: [1, count],
    gap: null,
    changes: Array.from({ length: count }, (_, at) => ({ seq: at + 1, seenAt: SYNCED }) as Change),
  };
  const source = { records: [], coverage, ...(history && { history }) };
  return compileDossier(account("Acme"), [source], { asOf: AS_OF, chosen: false });
}

async function brief(count: number | "failed", marks: { earlier?: unknown; own?: unknown }) {
  let mark: unknown;
  const task = {
    marks: async () => ({ name: "mark", ...marks }),
    remember: async (_: string, value: unknown) => (mark = value),
  };
  const last = await lastAsked(task as unknown as ReportTask, dossierWith(count), false);
  await last.save();
  return { told: last.changes.map(({ seq }) => seq), mark };
}

test("a replay tells what its first run told, and a failed source keeps its place", async () => {
  const first = await brief(1, {});
  expect(first.told).toEqual([]);
  const failed = await brief("failed", { earlier: first.mark });
  const second = await brief(3, { earlier: failed.mark });
  expect(second.told).toEqual([2, 3]);
  expect(await brief(5, { earlier: failed.mark, own: second.mark })).toEqual(second);
  expect((await brief(5, { earlier: second.mark })).told).toEqual([4, 5]);
});

test("nothing is said to be unchanged beyond the last sync", () => {
  const since = (day: string) => writeChanges(scopeOf(dossierWith(0)), spanFrom(day)).report;
  expect(since("2026-12-10").notes).toEqual([
    "Nothing changed at Acme since 10 Dec 2026, up to the last sync on 17 Dec 2026 at 09:00 UTC.",
  ]);
  expect(since("2026-12-18")).toMatchObject({
    coverage: [{ status: "partial", detail: "It has not been synced since the period began." }],
    notes: [expect.stringContaining("there may have been some")],
  });
});
