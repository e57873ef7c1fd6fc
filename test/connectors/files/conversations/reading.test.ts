import { describe, expect, test } from "vitest";
import { openFiles } from "../../../fixtures/connectors/files.ts";

const CRM = {
  "accounts.csv": "id,name,domain,owner\nA,Quillon Dairy,quillon.example,Nora Quist\nB,Rusk Marine,rusk.example,Sam Oh",
  "contacts.csv":
    "contact id,account id,name,email\n1,B,Emil Varga,emil@rusk.example\n2,B,Sam Brook,sam@rusk.example\n3,A,Bea Holt,bea@quillon.example",
};
const TALK = "Ann Lee: How is it?\nBo Ek: Too dear.\nAnn Lee: I see.";

async function read(files: Record<string, string>) {
  const opened = openFiles({ ...CRM, ...files }, { ownDomains: ["fernway.example"] });
  return { calls: await opened.list("calls"), problems: await opened.problems() };
}

describe("JSON", () => {
  const said = { speaker: "Bea Holt", text: "Too dear.", startMs: 5000, side: "external" };
  const fireflies = {
    id: "f1",
    title: "Renewal",
    date: Date.UTC(2026, 11, 10, 14),
    participants: ["nora@fernway.example,bea@quillon.example"],
    summary: { overview: "They find it dear." },
    sentences: [{ speaker_name: "Bea Holt", text: "Too dear.", start_time: 5, end_time: 6.5 }],
  };
  const fathom = {
    title: "Renewal",
    recording_start_time: "2026-12-10T14:00:00Z",
    calendar_invitees: [{ name: "Bea Holt", email: "bea@quillon.example", is_external: true }],
    transcript: [{ speaker: { display_name: "Bea Holt" }, text: "Too dear.", timestamp: "00:00:05" }],
  };
  const gong = {
    metaData: { id: "g1", title: "Renewal", started: "2026-12-10T14:00:00Z" },
    parties: [{ speakerId: "77", name: "Bea Holt", emailAddress: "bea@quillon.example", affiliation: "External" }],
    transcript: [{ speakerId: "77", sentences: [{ start: 5000, end: 5400, text: "Too dear." }] }],
  };
  test.each([
    ["Fireflies", "a.json", { data: { transcript: fireflies } }],
    ["Fathom", "a.json", { items: [fathom], next_cursor: null }],
    ["Gong", "a.json", { calls: [gong] }],
    [
      "Fireflies' download",
      "2026-12-10.json",
      [{ sentence: "Too dear.", startTime: "00:05", speaker_name: "Bea Holt" }],
    ],
    [
      "WhisperX",
      "2026-12-10.json",
      { segments: [{ start: 5, end: 6.1, text: " Too dear.", speaker: "Bea Holt" }], word_segments: [] },
    ],
  ])("%s", async (_, name, json) => {
    const { calls, problems } = await read({ [name]: JSON.stringify(json) });
    expect(calls).toMatchObject([
      { account: { ids: ["A"] }, startedAt: expect.stringMatching(/^2026-12-10/), turns: [said] },
    ]);
    expect(problems).toEqual([]);
  });

  test("other JSON with segments is no call", async () => {
    const segments = [{ name: "Enterprise", text: "Over 500 staff" }];
    expect((await read({ "plan.json": JSON.stringify({ segments }) })).calls).toEqual([]);
  });
});

test("a meeting's files are one call, without its private chat", async () => {
  const folder = "Quillon Dairy/2026-12-10 14.00.00 Renewal";
  const { calls, problems } = await read({
    [`${folder}/meeting_saved_closed_caption.txt`]: "[Nora Quist] 14:00:04\nHow is it?\n[Bea Holt] 14:00:11\nToo dear.",
    [`${folder}/meeting_saved_chat.txt`]:
      "14:01:00 From Bea Holt to Everyone:\n\tOur PO is 12.\n14:02:00 From Nora Quist to Sam Oh(Direct Message):\n\tI will cut the price.",
    "transcripts/2026-12-11 Rusk Marine.txt": "Hello there.\nIt is too dear.",
    "transcripts/2026-12-11 Rusk Marine.srt":
      "1\n00:00:01,000 --> 00:00:02,000\nHello there.\n\n2\n00:00:02,000 --> 00:00:03,000\nIt is too dear.",
  });
  expect(calls).toHaveLength(2);
  expect(calls.find(({ account }) => account.ids[0] === "A")).toMatchObject({
    startedAt: "2026-12-10",
    turns: [
      { side: "internal", startMs: 0 },
      { side: "external", startMs: 7000 },
      { text: "Our PO is 12.", startMs: null },
    ],
  });
  expect(problems).toEqual([]);
});

test.each([
  ["GMT20261210-140000_Recording.txt", "", "2026-12-10"],
  ["2026/12/10/a.txt", "", "2026-12-10"],
  ["Dec 10, 2026/a.txt", "", "2026-12-10"],
  ["a 25.11.2026.txt", "", "2026-11-25"],
  ["2026-12-18/a.txt", "Discovery\nRecorded on Mar 4, 2024 via Zoom, 2m\n", "2024-03-04"],
  ["2026-04-03.txt", "Date: 03/04/2026\n", "2026-04-03"],
  ["a 03-04-2026.txt", "", /order of day and month is unclear/],
  ["a.txt", "Renewal - May 12\n", /a\.txt has no date/],
])("the date of %s, headed %j", async (name, heading, expected) => {
  const { calls, problems } = await read({ [`Rusk Marine/${name}`]: heading + TALK });
  const isKnown = typeof expected === "string";
  expect(calls).toMatchObject([{ startedAt: isKnown ? expected : null }]);
  expect(problems).toEqual(isKnown ? [] : [expect.stringMatching(expected)]);
});

test.each([
  ["its title", `Fernway <> Rusk Marine: pricing\n\n${TALK}`, ["B"]],
  ["a speaker's company", TALK.replace("Bo Ek", "Bo Ek (Rusk Marine)"), ["B"]],
  ["a speaker who is a contact", TALK.replace("Bo Ek", "Varga, Emil"), ["B"]],
  ["no first name", TALK.replace("Bo Ek", "Emil"), []],
  ["no contacts of two accounts", `${TALK}\nEmil Varga: Yes.\nBea Holt: No.`, []],
])("the account is found from %s", async (_, text, ids) => {
  expect((await read({ "2026-12-10.txt": text })).calls).toMatchObject([{ account: { ids } }]);
});

test("a speaker has a side only when one person or company fits", async () => {
  const sides = {
    Nora: "internal",
    Emil: "external",
    Sam: "unknown",
    "Sam B.": "external",
    "Sam (Fernway)": "internal",
    "Kit Ray (Rusk)": "external",
    "Emil Other": "unknown",
    "Speaker 1": "unknown",
  };
  const talk = Object.keys(sides).map((speaker) => `[00:01] ${speaker}: Hello.`);
  const { calls } = await read({ "a.txt": `Account: Rusk Marine\n${talk.join("\n")}` });
  expect(Object.fromEntries(calls[0].turns.map(({ speaker, side }) => [speaker, side]))).toEqual(sides);
});

test("what seems to be a call and has no speakers is reported, and other text is not", async () => {
  const { calls, problems } = await read({
    "Rusk Marine/call 2026-12-10.txt": "we went over the berths and they want a new quote.",
    "calls/README.md": `# Calls\n\n${TALK}`,
    "ideas.md": "# Ideas\n\nPricing: raise it.\nHiring: later.",
    "export.txt": "12:00:01 INFO: Started.\n12:00:02 WARN: Slow.\n12:00:03 INFO: Done.",
  });
  expect(calls).toEqual([]);
  expect(problems).toEqual([expect.stringMatching(/call 2026-12-10.txt was not read: .*no speaker.*"entity"/)]);
});

describe("an invitee who did not speak was not on the call, but links it", () => {
  const [bo, vera] = [
    { name: "Bo Ek", email: "bo@quillon.example" },
    { name: "Vera Kohl", email: "vera@quillon.example" },
  ];
  const people = [bo, vera].map(({ name, email }) => `${name} <${email}>`);
  const transcript = ["Ann Lee", "Bo Ek"].map((display_name) => ({ speaker: { display_name }, text: "Too dear." }));
  test.each([
    ["a.txt", `Date: 2026-12-10\nInvited: ${people.join(", ")}\n\n${TALK}`],
    ["b.md", `Date: 2026-12-10\n\n## Invitees\n- ${people.join("\n- ")}\n\n## Transcript\n${TALK}`],
    ["c.txt", `Date: 2026-12-10\nInvited: ${people.join(", ")}\nAttendees: Bo Ek\n\n${TALK}`],
    ["d.json", JSON.stringify({ date: "2026-12-10", calendar_invitees: [bo, vera], transcript })],
  ])("in %s", async (name, text) => {
    const { calls, problems } = await read({ [name]: text });
    expect(calls).toMatchObject([{ account: { ids: ["A"] }, participants: [{ ...bo, side: "external" }] }]);
    expect(problems).toEqual([]);
  });
});
