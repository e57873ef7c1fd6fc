import { describe, expect, test } from "vitest";
import { parseTranscript } from "../../../../src/connectors/files/formats/transcript.ts";
import { openFiles } from "../../../fixtures/connectors/files.ts";

const ACCOUNTS = { "accounts.csv": "id,name,domain\nB,Rusk Marine,rusk.example" };
const TALK = "Ann Lee: How is it?\nBo Ek: Too dear.\nAnn Lee: I see.";

async function read(name: string, text: string) {
  const opened = openFiles({ ...ACCOUNTS, [name]: text }, { ownDomains: ["fernway.example"] });
  return { calls: await opened.list("calls"), problems: await opened.problems() };
}
const said = (text: string) => parseTranscript(text).turns.map((turn) => [turn.speaker, turn.startMs, turn.text]);

test.each([
  ["labels mark changes", ["Ann: Hi.", "All well?", "Bo: No.", "The trouble is: money."], "Ann Ann Bo Bo"],
  ["nobody has spoken yet", ["Hello?", "Ann: Hi.", "All well?", "Bo: No."], "- Ann Ann Bo"],
  ["a mark shows a new speaker", ["Ann: Hi.", "Well?", "Bo: No.", "Sorry.", ">> Yes.", "Go."], "Ann Ann Bo Bo - -"],
  ["labels repeat", ["Ann: Hi.", "Ann: Well?", "Too dear.", "Bo: No."], "Ann Ann - Bo"],
  ["nearly all are labelled", ["Ann: A.", "Bo: B.", "Ann: C.", "Bo: D.", "E.", "Ann: F."], "Ann Bo Ann Bo - Ann"],
  ["only one has a label", ["Ann: Hi.", "Well?", "Too dear."], "Ann - -"],
  ["voices are tagged", ["<v Ann>Hi.</v>", "Too dear.", "<v Bo>No.</v>"], "Ann - Bo"],
  ["a sentence goes on", ["<v Ann>It is</v>", "too dear.", "<v Bo>No.</v>"], "Ann Bo"],
])("the speaker of an unlabelled cue when %s", (_, cues, expected) => {
  const text = cues.map((cue, at) => `${at + 1}\n00:00:0${at},000 --> 00:00:0${at},900\n${cue}`).join("\n\n");
  expect(
    said(text)
      .map(([speaker]) => speaker ?? "-")
      .join(" "),
  ).toBe(expected);
});

test.each([
  "One.\n  ACTION ITEM: Ask ACME: when - WATCH: https://f.example/1?timestamp=4.9  Two.",
  "One. SCREEN SHARING: Bo started - WATCH: https://f.example/1  BOOKMARK: x - WATCH: https://f.example/2 Two.",
  "One.\n  PAIN POINT: Berths - WATCH: https://f.example/1  Two.",
  "One.\n  **ACTION ITEM: Call - [WATCH](https://f.example/1)** Two.",
])("speech around Fathom's markers is kept: %j", (words) => {
  expect(said(`0:01 - Ann Lee\n  Hi.\n\n0:04 - Bo Ek\n  ${words}`)[1]).toEqual(["Bo Ek", 4000, "One. Two."]);
});

test.each([
  ["2025/Renewal - March 04.txt", "", "2025-03-04"],
  ["Calls 2025/x/a.txt", "Renewal - 4th March\n", "2025-03-04"],
  ["2025/a.txt", "Date: Tue, Mar 4\n", "2025-03-04"],
  ["2025/Gen 2 roll out 3.txt", "", null],
  ["2025/a May 4.txt", "", "2025-05-04"],
  ["FY2025/March 04.txt", "", null],
])("the year of %s, headed %j", async (name, heading, startedAt) => {
  expect((await read(name, heading + TALK)).calls).toMatchObject([{ startedAt }]);
});

test.each(["", "\n"])("text copied from Teams has its times, and none of the pane's labels", (gap) => {
  const text = `AI-generated content may be incorrect\nAL\n\nAnn Lee\n0 minutes 3 seconds${gap}0:03\nAnn Lee 0 minutes 3 seconds
How long?\nAnn Lee 1 minute\nOK\n\nBo Ek\n1 hour 2 minutes 3 seconds${gap}1:02:03\nBo Ek 1 hour 2 minutes 3 seconds\nAbout 5 minutes
AL\n\nAnn Lee\n1 hour 3 minutes${gap}1:03:00\nGood.`;
  expect(parseTranscript(text).header).toEqual({});
  expect(said(text)).toEqual([
    ["Ann Lee", 3000, "How long?"],
    ["Ann Lee", 60_000, "OK"],
    ["Bo Ek", 3_723_000, "About 5 minutes"],
    ["Ann Lee", 3_780_000, "Good."],
  ]);
});

test.each([
  "Attendees: Bo, me\nWeather: grim\nRivals: maybe another yard?",
  "Account: Rusk Marine\n\nDecision Maker: The harbour master.\nPain Points: We are too dear.",
  "Attendees: Bo Ek\n\nBo: Too dear.\nVibe: Tense.",
])("the labels of notes are not speakers: %j", async (text) => {
  const { calls, problems } = await read("Rusk Marine 2026-03-04.md", text);
  expect(calls).toEqual([]);
  expect(problems).toEqual([expect.stringMatching(/was not read: .*no speaker/)]);
});

describe("attendees", () => {
  test.each([
    ["Attendees\nCy Oh, Ann Lee, Ann Lee's Presentation, Di Fox", ["Cy Oh", "Ann Lee", "Di Fox"]],
    ["Attendees: Ann Lee, Ann Lee's Presentation, Bo Ek", ["Ann Lee", "Bo Ek"]],
    ["SPEAKERS\nAnn Lee, Bo Ek", ["Ann Lee", "Bo Ek"]],
    ["Attendees\nBo Ek, Finance Director, Rusk Marine", ["Bo Ek"]],
    ["Attendees\n\nCy Oh\nBo Ek, CFO\nAnn Lee, Fernway Labs", ["Cy Oh", "Bo Ek", "Ann Lee"]],
  ])("%j", async (list, names) => {
    const { calls } = await read("a.txt", `Renewal\n${list}\nTranscript\n${TALK}`);
    expect(calls[0].participants.map(({ name }) => name)).toEqual(names);
  });

  test.each(["\n", "\n\n"])("a company's heading gives the side, and a first name the one attendee", async (gap) => {
    const list = [
      "Participants",
      "Fernway\nAnn Lee, Account Executive",
      "Rusk Marine\nBo Ek, CFO\nCy Oh\nCy Fox, Buyer",
    ];
    const talk = "Transcript\n0:01 | Ann\nHi.\n0:04 | Bo\nToo dear.\n0:09 | Cy\nYes.";
    const [call] = (await read("Rusk Marine.txt", [...list, talk].join(gap))).calls;
    expect(call.participants.map(({ name }) => name)).toEqual(["Ann Lee", "Bo Ek", "Cy Oh", "Cy Fox"]);
    expect(call.turns).toMatchObject([
      { speaker: "Ann Lee", side: "internal" },
      { speaker: "Bo Ek", side: "external" },
      { speaker: "Cy", side: "external" },
    ]);
  });
});

describe("a table of start, end and text", () => {
  test.each([
    ["tsv", "start\tend\ttext\n21000\t22500\tHello.\n45000\t47000\tWell, too dear.", null],
    ["csv", 'Speaker,Start Time,End Time,Text\nAnn,21,22.5,Hello.\nBo,45,47,"Well, too dear."', "Bo"],
    ["csv", "start,end,speaker,text\n00:00:21,00:00:22,0,Hello.\n00:00:45,00:00:47,1,Well, too dear.", "Speaker 1"],
  ])("is one call: %s %j", async (extension, text, speaker) => {
    const { calls, problems } = await read(`recordings/Rusk Marine 2026-03-04.${extension}`, text);
    const turns = [{ startMs: 21_000 }, { speaker, startMs: 45_000, endMs: 47_000, text: "Well, too dear." }];
    expect(calls).toMatchObject([{ account: { ids: ["B"] }, startedAt: "2026-03-04", turns }]);
    expect(problems).toEqual([]);
  });

  test("is several calls when its times are dates", async () => {
    const text = "id,start,end,transcript\n1,2026-03-04,2026-03-04,Hello.\n2,2026-03-05,2026-03-05,Hi.";
    expect((await read("calls.csv", text)).calls).toHaveLength(2);
  });
});

test("a short call in which each person speaks once is read", async () => {
  const call = "Account: Acme\nDate: 2026-01-05\n\nAnn: Hello.\nBo: The price is too high.\nCy Ek: agreed";
  const [{ turns }] = await openFiles({ "intro.txt": call }).list("calls");
  expect(turns.map(({ speaker }) => speaker)).toEqual(["Ann", "Bo", "Cy Ek"]);
});
