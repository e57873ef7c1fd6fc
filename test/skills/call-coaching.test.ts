import { expect, test } from "vitest";
import { talkStats } from "../../src/skills/call-coaching/talk-stats.ts";
import { ask, recorder } from "../fixtures/agent/reports.ts";
import { record } from "../fixtures/agent/research.ts";

test("coaching is exact, and shows the scorecard", async () => {
  const { as } = await recorder("workspace");
  const { report, claims } = await ask(await as("rep"), "coach me on call 11");
  expect(report.metrics.calls[0]).toMatchObject({
    basis: "time",
    ourTalkPercent: 75,
    speakers: [{ name: "Rae Rep", questions: 1, longestMonologue: { seconds: 15 } }, { talkPercent: 25 }],
  });
  expect(claims("scorecards")).toEqual([expect.stringContaining("“Why?”: 4")]);
});

test("a scorecard goes to those who may see its call, and to nobody else", async () => {
  const { gong, call, as } = await recorder("source");
  gong.addCall("12", { ...call, started: new Date(Date.now() - 1000).toISOString(), said: [["1", "Hello."]] });
  gong.reviews.push({ answeredScorecardId: 6, callId: 12, answers: [{ questionId: 1, score: 2 }] });
  const { report, claims } = await ask(await as("rep"), "coach me on call 11");
  expect(claims("scorecards")).toEqual([expect.stringContaining("“Why?”: 4")]);
  expect(report.coverage[0].status).toBe("ok");
  const parts = [{ data: { entity: "answeredScorecards", action: "list" } }];
  const listed = async (name: string) => (await (await as(name)).send({ parts })).artifacts[0].parts[1].data;
  expect((await listed("rep")).data).toHaveLength(2);
  expect(await listed("peer")).toMatchObject({ data: [], meta: { cursor: null } });
});

test("talk is counted in words when a turn has no end", () => {
  const turns = [
    { speaker: "A", side: "internal", startMs: 0, text: "one two three" },
    { speaker: "B", side: "external", startMs: 90_000, text: "four" },
  ];
  expect(talkStats(record("call", { turns }) as any)).toMatchObject({
    basis: "words",
    talk: 4,
    speakers: [{ talk: 3 }, { talk: 1 }],
  });
});
