import { expect, test } from "vitest";
import { record, research } from "../fixtures/agent/research.ts";

test("a quote links to its moment in the form that its source uses", () => {
  const turns = [{ side: "external", text: "The price is too high.", startMs: 65_000, endMs: 70_000 }];
  const { brief } = research([
    record("call", { startedAt: "2026-12-10", url: "https://app.gong.io/call?id=1", turns }),
  ]);
  const url = new URL(brief.evidence.find(({ quote }) => quote)?.url ?? "");
  expect(url.hash).toBe("");
  expect(JSON.parse(url.searchParams.get("highlights") ?? "")).toEqual([{ type: "SHARE", from: 65, to: 70 }]);
});
